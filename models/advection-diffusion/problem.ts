import { integer, perLevel, real, type Values } from '../../config/keys.js';
import { checkGrids, evenPoints, gridTransfer } from '../grid-levels.js';
import type { Problem } from '../problem.js';
import { advectionDiffusionEquation } from './equation.js';

const MOST_POINTS = 2 ** 24;

export const advectionDiffusionKeys = {
  nx: perLevel(
    integer({
      min: 2,
      max: MOST_POINTS,
      check: evenPoints,
      help: 'grid points',
    }),
  ),
  v: real({ default: 1, help: 'the velocity' }),
  nu: real({ default: 0.01, min: 0, help: 'the diffusivity' }),
  Lx: real({ default: 1, above: 0, help: 'the length of the periodic domain' }),
  kfreq: real({ default: 1, help: 'waves of the cosine start value across the domain' }),
  imex_stat: integer({ default: 2, choices: [0, 1, 2], help: '0 explicit, 1 implicit, 2 only diffusion implicit' }),
  ic_type: integer({ default: 1, help: 'the start value: 1 a cosine, otherwise a Gaussian' }),
  fd_ord: integer({ default: 0, choices: [0, 2, 4], help: 'the order of the derivatives; 0 is spectral' }),
  interp_ord: integer({ default: 0, choices: [0, 2, 4, 6], help: 'the order of grid interpolation; 0 is spectral' }),
};

type Settings = Values<typeof advectionDiffusionKeys>;

function cosineWave(t: number, u: Float64Array, { v, nu, Lx, kfreq }: Settings): void {
  const omega = (2 * Math.PI * kfreq) / Lx;
  const amplitude = Math.exp(-nu * omega * omega * t);
  for (let i = 0; i < u.length; i++) u[i] = amplitude * Math.cos(omega * ((i * Lx) / u.length - v * t));
}

/** exp(−100x²) about the middle, carried and widened for a time t, with `images` periodic copies on either side. */
function gaussian(t: number, u: Float64Array, { v, nu, Lx }: Settings, images: number): void {
  const widening = 1 + 400 * nu * t;
  const centre = (Lx / 2 + v * t) % Lx;
  for (let i = 0; i < u.length; i++) {
    let sum = 0;
    for (let k = -images; k <= images; k++)
      sum += Math.exp((-100 * ((i * Lx) / u.length - centre + k * Lx) ** 2) / widening);
    u[i] = sum / Math.sqrt(widening);
  }
}

/** The problem of LibPFASST's third tutorial. */
export const advectionDiffusion: Problem<Settings> = {
  mpibuflen: ({ nx }) => nx,
  check: checkGrids,
  initial(settings) {
    const u = new Float64Array(settings.nx[settings.nx.length - 1]);
    if (settings.ic_type === 1) cosineWave(0, u, settings);
    else gaussian(0, u, settings, settings.nu > 0 ? 1 : 7);
    return u;
  },
  exact(t, u, settings) {
    // Beyond this distance the widened Gaussian is below 1e-16.
    const reach = 0.61 * Math.sqrt(1 + 400 * settings.nu * t);
    if (settings.ic_type === 1) cosineWave(t, u, settings);
    else gaussian(t, u, settings, 1 + Math.ceil(reach / settings.Lx));
  },
  equation({ level, mpibuflen: points, parameters }) {
    return {
      ...advectionDiffusionEquation(points, parameters),
      ...gridTransfer(parameters.nx, level, parameters.interp_ord),
    };
  },
};
