import { burgersFront } from './burgers.js';
import { dahlquistCopies } from './dahlquist.js';
import { flameFront } from './kuramoto-sivashinsky.js';
import { lorenz63 } from './lorenz63.js';
import { lorenz96 } from './lorenz96.js';
import { nagumoFront } from './nagumo.js';
import { planeWaves } from './plane-waves.js';
import { travellingWaves } from './travelling-waves.js';
import type { TwinModel } from './twin-model.js';

export const TWIN_MODELS: Readonly<Record<string, TwinModel>> = {
  lorenz63,
  lorenz96,
  'advection-diffusion': travellingWaves,
  burgers: burgersFront,
  dahlquist: dahlquistCopies,
  nagumo: nagumoFront,
  'kuramoto-sivashinsky': flameFront,
  'advection-diffusion-2d': planeWaves,
};
