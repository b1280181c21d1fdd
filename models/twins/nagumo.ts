import { nagumo, nagumoWave } from '../nagumo.js';
import { evenGrid, halvedGrids } from './periodic-line.js';
import { problemLevels, type TwinLevel, type TwinModel } from './twin-model.js';

const COEFFICIENTS = { nu: 1, rate: 1, threshold: 0.25, v: 0, Lx: 40, sweeper: 'imex' };

const levels = (size: number, count: number): TwinLevel[] => {
  const nx = halvedGrids(size, count, 32);
  return problemLevels(nagumo, { ...COEFFICIENTS, nx }, nx);
};

/** A front of uncertain place and steepness. */
export const nagumoFront: TwinModel = {
  defaults: { dim_state: 128, dim_ens: 16, cycles: 20, burnIn: 5, delt_obs: 4, observeEvery: 4, rms_obs: 0.02 },
  forget: 0.9,
  checkSize: evenGrid(32),
  dt: () => 0.05,
  fastestRate: (size) => 4 * COEFFICIENTS.nu * (size / COEFFICIENTS.Lx) ** 2 + COEFFICIENTS.rate,
  periodic: false,
  equation: (size) => levels(size, 1)[0].equation,
  levels,
  draw(random, state) {
    const [shift, steepness] = [random.normal(), Math.exp(0.2 * random.normal())];
    const { Lx } = COEFFICIENTS;
    for (let i = 0; i < state.length; i++) {
      state[i] = nagumoWave(Lx / 2 + steepness * (Lx * (i / state.length - 0.5) - shift), 0, COEFFICIENTS);
    }
  },
};
