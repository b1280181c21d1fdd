import type { TwinModel } from './twin-model.js';

const CENTRE = [1.509, -1.531, 25.46];

/** The set-up of Sakov, Oliver and Bertino (2012). A square-root filter with 10 rotated members scores about 0.60. */
export const lorenz63: TwinModel = {
  defaults: { dim_state: 3, dim_ens: 10, cycles: 1000, burnIn: 64, delt_obs: 25, observeEvery: 1, rms_obs: Math.SQRT2 },
  forget: 0.92,
  checkSize: (size) => (size === 3 ? undefined : 'lorenz63 has 3 variables'),
  dt: () => 0.01,
  periodic: false,
  equation: () => ({
    explicit(u, _t, f) {
      f[0] = 10 * (u[1] - u[0]);
      f[1] = u[0] * (28 - u[2]) - u[1];
      f[2] = u[0] * u[1] - (8 / 3) * u[2];
    },
  }),
  draw(random, state) {
    for (let i = 0; i < 3; i++) state[i] = CENTRE[i] + Math.SQRT2 * random.normal();
  },
};
