import { burgersEquation } from '../burgers.js';
import { addWaves, evenGrid, halvedGrids, lineLevels } from './periodic-line.js';
import type { TwinModel } from './twin-model.js';

const COEFFICIENTS = { nu: 0.01, Lx: 1, sweeper: 'imex' };
const equation: TwinModel['equation'] = (size) => burgersEquation(size, COEFFICIENTS);

/** A sine wave that steepens into a front, on an uncertain current and under three uncertain waves. */
export const burgersFront: TwinModel = {
  defaults: { dim_state: 128, dim_ens: 16, cycles: 20, burnIn: 5, delt_obs: 8, observeEvery: 8, rms_obs: 0.02 },
  forget: 0.95,
  checkSize: evenGrid(32),
  // Below 2ν/u², where implicit viscosity keeps explicit advection stable on any grid.
  dt: () => 0.005,
  fastestRate: (size) => COEFFICIENTS.nu * (Math.PI * size) ** 2 + 2 * Math.PI * size,
  periodic: true,
  equation,
  levels: (size, count) => lineLevels(halvedGrids(size, count, 32), equation),
  draw(random, state) {
    const current = 0.25 + 0.05 * random.normal();
    for (let i = 0; i < state.length; i++) state[i] = current + 0.5 * Math.sin((2 * Math.PI * i) / state.length);
    addWaves(random, state, 3, 0.05);
  },
};
