import { kuramotoSivashinskyEquation } from '../kuramoto-sivashinsky.js';
import { addWaves, evenGrid, halvedGrids, lineLevels } from './periodic-line.js';
import type { TwinModel } from './twin-model.js';

const COEFFICIENTS = { Lx: 12 * Math.PI, sweeper: 'imex' };
const equation: TwinModel['equation'] = (size) => kuramotoSivashinskyEquation(size, COEFFICIENTS);

/** Chaos on a domain with five unstable waves. */
export const flameFront: TwinModel = {
  defaults: { dim_state: 48, dim_ens: 16, cycles: 30, burnIn: 10, delt_obs: 4, observeEvery: 2, rms_obs: 0.1 },
  forget: 0.9,
  checkSize: evenGrid(40),
  dt: () => 0.25,
  fastestRate: (size) => ((Math.PI * size) / COEFFICIENTS.Lx) ** 4,
  periodic: true,
  equation,
  levels: (size, count) => lineLevels(halvedGrids(size, count, 40), equation),
  draw(random, state) {
    for (let i = 0; i < state.length; i++) state[i] = Math.cos((8 * Math.PI * i) / state.length);
    addWaves(random, state, 6, 0.3);
  },
};
