import type { TwinModel } from './twin-model.js';

const [EXPLICIT_RATE, IMPLICIT_RATE] = [1, -2];

/** Independent copies of u′ = u − 2u, so that the scores do not rest on a single draw. */
export const dahlquistCopies: TwinModel = {
  defaults: { dim_state: 8, dim_ens: 16, cycles: 30, burnIn: 10, delt_obs: 4, observeEvery: 1, rms_obs: 0.1 },
  forget: 1,
  checkSize: () => undefined,
  dt: () => 0.01,
  periodic: false,
  equation: (size) => ({
    explicit(u, _t, f) {
      for (let i = 0; i < size; i++) f[i] = EXPLICIT_RATE * u[i];
    },
    implicit(u, _t, g) {
      for (let i = 0; i < size; i++) g[i] = IMPLICIT_RATE * u[i];
    },
    solve(rhs, a, _t, u, g) {
      for (let i = 0; i < size; i++) {
        u[i] = rhs[i] / (1 - a * IMPLICIT_RATE);
        g[i] = IMPLICIT_RATE * u[i];
      }
    },
  }),
  draw(random, state) {
    for (let i = 0; i < state.length; i++) state[i] = 1 + random.normal();
  },
};
