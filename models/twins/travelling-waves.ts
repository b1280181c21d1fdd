import { advectionDiffusionEquation } from '../advection-diffusion/equation.js';
import { addWaves, evenGrid } from './periodic-line.js';
import type { TwinModel } from './twin-model.js';

const COEFFICIENTS = { v: 1, nu: 5e-4, Lx: 1, fd_ord: 0, imex_stat: 2 };
const WAVES = 5;

/** Advection-diffusion of a random sum of five waves with unit variance. Being linear, it needs just 11 members. */
export const travellingWaves: TwinModel = {
  defaults: { dim_state: 64, dim_ens: 16, cycles: 30, burnIn: 10, delt_obs: 4, observeEvery: 8, rms_obs: 0.3 },
  forget: 1,
  checkSize: evenGrid(16),
  // Explicit methods are then stable for the shortest wave on the grid.
  dt: (size) => Math.min(0.01, 0.64 / size, 2 / (COEFFICIENTS.nu * (Math.PI * size) ** 2)),
  periodic: true,
  equation: (size) => advectionDiffusionEquation(size, COEFFICIENTS),
  draw(random, state) {
    state.fill(0);
    addWaves(random, state, WAVES, 1);
  },
};
