import type { ControlValues } from '../../config/tsmp/keys.js';
import type { Grid } from '../subsurface/medium.js';

/** What the control file, under its own names, and the flags say about the subsurface's update. */
export type Rules = ControlValues['PF'] &
  ControlValues['DA'] & {
    readonly grid: Grid;
    readonly members: number;
    /** Whether to give the results of TSMP-PDAF where they differ. */
    readonly compat: boolean;
    /** With `olfmasking` 2: 1 for each cell of a river. */
    readonly river?: Uint8Array;
    readonly rms_obs: number;
    /** Whether the errors in an observation file replace `rms_obs`. */
    readonly ownErrors: boolean;
    /** Those of a local filter. */
    readonly radii?: { readonly cradius: number; readonly sradius: number };
  };

export const cellCount = ({ nx, ny, nz }: Grid): number => nx * ny * nz;
