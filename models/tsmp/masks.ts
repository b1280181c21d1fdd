import { cellCount, type Rules } from './rules.js';
import type { Site } from './sites.js';

/** Whether a cell with this forecast pressure keeps its forecast, under a value of `olfmasking` or `olfmasking_param`. */
export function isOverland(rules: Rules, olfmasking: number, cell: number, pressure: number): boolean {
  const { olfmasking_depth, grid, compat } = rules;
  if (olfmasking === 0) return false;
  if (olfmasking === 2) return rules.river?.[cell] === 1;
  if (cell < cellCount(grid) - olfmasking_depth * grid.nx * grid.ny) return false;
  if (olfmasking === 1) return compat || pressure >= 0;
  return pressure > 0 || (compat && rules.updateflag === 2);
}

/** `gwmasking` 1: whether a cell is on the side of the water table that is written back. */
export function isOnUpdatedSide({ gwmasking, updateflag }: Rules, pressure: number): boolean {
  return gwmasking !== 1 || (updateflag === 1 ? pressure >= 0 : pressure <= 0);
}

/** `gwmasking` 2: a cell whose pressure is observed holds pressure, and so do all below it. */
export function withObservedPressure(mask: Uint8Array, sites: readonly Site[], { grid }: Rules): Uint8Array {
  const corrected = mask.slice();
  for (const { terms } of sites.filter(({ ofPressure }) => ofPressure)) {
    for (const [cell] of terms) for (let below = cell; below >= 0; below -= grid.nx * grid.ny) corrected[below] = 1;
  }
  return corrected;
}
