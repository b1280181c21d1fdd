import { advectionDiffusion2d } from '../advection-diffusion-2d.js';
import { halvedGrids } from './periodic-line.js';
import { problemLevels, type TwinLevel, type TwinModel } from './twin-model.js';

const COEFFICIENTS = { vx: 1, vy: 0.5, nu: 0.002, Lx: 1, kfreqx: 1, kfreqy: 1, sweeper: 'imex' };
/** Waves along x and along y. */
const WAVES = [
  [1, 0],
  [0, 1],
  [1, 1],
  [1, -1],
  [2, 1],
];

function levels(size: number, count: number): TwinLevel[] {
  const nx = halvedGrids(Math.sqrt(size), count, 8);
  return problemLevels(
    advectionDiffusion2d,
    { ...COEFFICIENTS, nx },
    nx.map((points) => points ** 2),
  );
}

/** Advection-diffusion of a random sum of five plane waves with unit variance, on a periodic square. */
export const planeWaves: TwinModel = {
  defaults: { dim_state: 256, dim_ens: 16, cycles: 15, burnIn: 5, delt_obs: 2, observeEvery: 5, rms_obs: 0.3 },
  forget: 1,
  checkSize: (size) =>
    Math.sqrt(size) % 2 === 0 && size >= 64
      ? undefined
      : 'the grid needs the square of an even number, such as 64, 256 or 1024',
  // Explicit advection is then stable for the shortest wave on the grid.
  dt: (size) => Math.min(0.02, 0.32 / Math.sqrt(size)),
  fastestRate: (size) =>
    2 * COEFFICIENTS.nu * Math.PI ** 2 * size + (COEFFICIENTS.vx + COEFFICIENTS.vy) * Math.PI * Math.sqrt(size),
  periodic: true,
  dimensions: 2,
  equation: (size) => levels(size, 1)[0].equation,
  levels,
  draw(random, state) {
    const side = Math.sqrt(state.length);
    state.fill(0);
    for (const [alongX, alongY] of WAVES) {
      const [cosine, sine] = [random.normal(), random.normal()];
      for (let i = 0; i < state.length; i++) {
        const phase = (2 * Math.PI * (alongX * (i % side) + alongY * Math.floor(i / side))) / side;
        state[i] += (cosine * Math.cos(phase) + sine * Math.sin(phase)) / Math.sqrt(WAVES.length);
      }
    }
  },
};
