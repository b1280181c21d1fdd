import { pressureAt } from '../subsurface/solver/van-genuchten.js';
import type { Fields } from './column.js';
import { isOnUpdatedSide, isOverland } from './masks.js';
import { KSAT, PARAMETERS, setParameter } from './parameters.js';
import type { Rules } from './rules.js';

/** The pressure head is −∞ at the residual saturation, so the saturation is kept this far above it. */
const DRIEST_MARGIN = 0.003;

/** One member's analysis. */
interface Analysed {
  /** The block that is written back: pressure, water content or, by `holdsPressure`, some of each. */
  readonly state: Float64Array;
  readonly holdsPressure: (cell: number) => boolean;
  /** Transformed; none if the parameters are not due. */
  readonly parameters: readonly Float64Array[];
}

/** Inverts van Genuchten's curve. A full cell says nothing of its pressure, and keeps the forecast's. */
function setWaterContent(fields: Fields, cell: number, content: number): void {
  const [residual, full, n] = [fields.residualSaturation[cell], fields.fullSaturation[cell], fields.n[cell]];
  if (fields.porosity[cell] === 0) return;
  const saturation = Math.max(content / fields.porosity[cell], residual + DRIEST_MARGIN);
  fields.saturation[cell] = saturation;
  // The filter's rounding must not drain a cell that is full in every member of its head.
  if (saturation >= full - 1e-13) return;
  fields.pressure[cell] = pressureAt(saturation, fields.alpha[cell], n, residual, full);
}

/** Parameters go first: the masks are those of the forecast, and a water content is inverted in the analysed soil. */
export function writeBack(fields: Fields, { state, holdsPressure, parameters }: Analysed, rules: Rules): void {
  const { pressure } = fields;
  parameters.forEach((values, index) => {
    const parameter = PARAMETERS[rules.paramupdate][index];
    for (let cell = 0; cell < values.length; cell++) {
      let value = values[cell];
      if (parameter === KSAT) {
        if (!isOnUpdatedSide(rules, pressure[cell]) || (rules.gwmasking === 2 && !holdsPressure(cell))) continue;
        if (rules.paramupdate === 1 && isOverland(rules, rules.olfmasking_param, cell, pressure[cell]))
          value = KSAT.transform(fields.kx[cell]);
      }
      setParameter(parameter, fields, cell, value, rules);
    }
  });
  for (let cell = 0; cell < state.length; cell++) {
    if (!isOnUpdatedSide(rules, pressure[cell]) || isOverland(rules, rules.olfmasking, cell, pressure[cell])) continue;
    if (holdsPressure(cell)) pressure[cell] = state[cell];
    else setWaterContent(fields, cell, state[cell]);
  }
}
