import type { TsmpObservations } from '../../config/tsmp/observations.js';
import type { Rules } from './rules.js';
import { footprints, interpolated, type Site } from './sites.js';

/** What one observation file holds for the subsurface. Its damping factors hold for its own analysis only. */
export interface Survey {
  readonly sites: readonly Site[];
  readonly dampfac_state?: number;
  readonly dampfac_param?: number;
}

/** `file` has been checked against the grid and the rules. */
export function surveyOf(file: TsmpObservations, rules: Rules): Survey {
  if (file.kind !== 'parflow') return { sites: [] };
  const { idx, ix, iy, errors, var_id, ix_interp_d, iy_interp_d, dampfac_state, dampfac_param } = file;
  let sites = Array.from(file.values, (value, i): Site => {
    const site: Site = {
      value,
      deviation: rules.ownErrors && errors ? errors[i] : rules.rms_obs,
      terms: [[idx[i] - 1, 1]],
      x: ix[i] - 1,
      y: iy[i] - 1,
      reach: 0,
      ofPressure: file.gw_indicator?.[i] === 1,
    };
    const between = rules.obs_interp_switch === 1 && ix_interp_d && iy_interp_d;
    return between ? interpolated(site, rules.grid.nx, ix_interp_d[i], iy_interp_d[i]) : site;
  });
  if (rules.point_obs === 0 && var_id) {
    sites = rules.compat ? sites.filter((_, i) => var_id[i] > 0) : footprints(sites, var_id);
  }
  return { sites, dampfac_state, dampfac_param };
}
