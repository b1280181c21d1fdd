import type { TwinModel } from './twin-model.js';

const FORCING = 8;

/** The set-up of Sakov and Oke (2008). A square-root filter with 24 or more members scores about 0.18. */
export const lorenz96: TwinModel = {
  defaults: { dim_state: 40, dim_ens: 30, cycles: 1000, burnIn: 400, delt_obs: 1, observeEvery: 1, rms_obs: 1 },
  forget: 0.96,
  checkSize: (size) => (size >= 4 ? undefined : 'lorenz96 needs at least 4 variables'),
  dt: () => 0.05,
  periodic: true,
  equation: (size) => ({
    // ẋ_i = (x_{i+1} − x_{i−2}) x_{i−1} − x_i + F
    explicit(x, _t, f) {
      let secondLast = x[size - 2];
      let last = x[size - 1];
      for (let i = 0; i < size; i++) {
        f[i] = (x[i + 1 < size ? i + 1 : 0] - secondLast) * last - x[i] + FORCING;
        secondLast = last;
        last = x[i];
      }
    },
  }),
  draw(random, state) {
    for (let i = 0; i < state.length; i++) state[i] = Number(i === 0) + Math.sqrt(0.001) * random.normal();
  },
};
