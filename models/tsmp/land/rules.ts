import type { ControlValues } from '../../../config/tsmp/keys.js';
import type { Site } from '../../land/site.js';
import type { Rules } from '../rules.js';

export type LandGrid = Pick<Site, 'nx' | 'ny' | 'longitude' | 'latitude' | 'active' | 'thickness' | 'depth'>;

/** What the control file, under its own names, and the flags say about the land's update. */
export type LandRules = Pick<
  ControlValues['CLM'],
  'update_swc' | 'update_texture' | 'print_swc' | 'print_et' | 'statevec_max_layer' | 'watmin_switch'
> &
  Pick<Rules, 'point_obs' | 'obs_interp_switch' | 'members' | 'compat' | 'rms_obs' | 'ownErrors' | 'radii'> & {
    readonly grid: LandGrid;
    /** The organic matter of pure peat, kg/m³. */
    readonly organicMax: number;
  };
