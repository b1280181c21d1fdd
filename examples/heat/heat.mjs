// The heat equation u_t = kappa u_xx on (0, 1) with u = 0 at both ends, by central differences.
import { defineProblem } from 'stretto';

/** @type {(u: Float64Array, amplitude: number) => Float64Array} */
function fillSine(u, amplitude) {
  for (let i = 0; i < u.length; i++) u[i] = amplitude * Math.sin((Math.PI * (i + 1)) / (u.length + 1));
  return u;
}

export default defineProblem({
  parameters: { kappa: 1, points: 127 },

  check({ kappa, points }, refuse) {
    if (kappa < 0) refuse('kappa', 'must not be negative');
    if (points < 3 || points % 2 !== 1) refuse('points', 'must be odd and at least 3');
  },

  mpibuflen: ({ points }) => [(points - 1) / 2, points],

  initial: ({ points }) => fillSine(new Float64Array(points), 1),

  // That of the differential equation, so the error reported is mostly the grid's.
  exact(t, solution, { kappa }) {
    fillSine(solution, Math.exp(-kappa * Math.PI ** 2 * t));
  },

  equation({ mpibuflen: n, parameters: { kappa } }) {
    const rate = kappa * (n + 1) ** 2;
    const factors = new Float64Array(n);

    /** @type {(u: Float64Array, t: number, g: Float64Array) => void} */
    function implicit(u, _t, g) {
      for (let i = 0; i < n; i++) g[i] = rate * ((i > 0 ? u[i - 1] : 0) - 2 * u[i] + (i + 1 < n ? u[i + 1] : 0));
    }

    return {
      implicit,

      // (1 + 2r) u_i − r (u_{i−1} + u_{i+1}) = rhs_i, by the Thomas algorithm.
      solve(rhs, a, t, u, g) {
        const r = a * rate;
        for (let i = 0; i < n; i++) {
          const pivot = 1 + 2 * r - (i > 0 ? r * factors[i - 1] : 0);
          factors[i] = r / pivot;
          u[i] = (rhs[i] + (i > 0 ? r * u[i - 1] : 0)) / pivot;
        }
        for (let i = n - 2; i >= 0; i--) u[i] += factors[i] * u[i + 1];
        implicit(u, t, g);
      },

      // Full weighting. Coarse point i is fine point 2i + 1.
      restrict(fine, coarse) {
        for (let i = 0; i < coarse.length; i++) coarse[i] = (fine[2 * i] + 2 * fine[2 * i + 1] + fine[2 * i + 2]) / 4;
      },

      interpolate(coarse, fine) {
        for (let i = 0; i <= coarse.length; i++) fine[2 * i] = ((coarse[i - 1] ?? 0) + (coarse[i] ?? 0)) / 2;
        for (let i = 0; i < coarse.length; i++) fine[2 * i + 1] = coarse[i];
      },
    };
  },
});
