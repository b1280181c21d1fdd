import { expect, it } from 'vitest';
import { createFilter } from '../../../numerics/filters/create.js';
import { largestGap, moments, prepare, randomProblem, rowsOf } from './problem.js';
import { build, type Matrix, times, transpose } from './textbook.js';

const [MEMBERS, STEPS] = [7, 4];
const MODEL = [
  [0.9, 0.4],
  [-0.3, 1.1],
];

const plus = (a: Matrix, b: Matrix, scale = 1) => build(a.length, a[0].length, (i, j) => a[i][j] + scale * b[i][j]);
const inverse = ([[a, b], [c, d]]: Matrix) =>
  [
    [d, -b],
    [-c, a],
  ].map((row) => row.map((value) => value / (a * d - b * c)));
const congruent = (a: Matrix, b: Matrix) => times(times(a, b), transpose(a));

it.each(
  [4, 5, 6, 7].flatMap((filtertype) => [
    { filtertype, type_trans: 0, type_sqrt: 0 },
    { filtertype, type_trans: 2, type_sqrt: 1 },
  ]),
)('equals the Rauch-Tung-Striebel smoother on a linear Gaussian problem: %o', (options) => {
  const shape = { size: 2, members: MEMBERS, count: 1 };
  const { setup, ensemble } = randomProblem({ ...options, cradius: 10, dim_lag: STEPS }, shape);
  const filter = createFilter(setup);
  const start = moments(ensemble, MEMBERS);
  const analyses = [{ mean: transpose([start.means]), covariance: start.covariance }];
  const history = [{ first: 0, count: 2, values: ensemble }];

  for (let step = 1; step <= STEPS; step++) {
    const { observations } = randomProblem({}, { ...shape, seed: step });
    const values = Float64Array.from(times(MODEL, rowsOf(history[0].values, MEMBERS)).flat());
    const rows = { first: 0, count: 2, values };
    prepare({ setup, ensemble: values, observations }, step, filter).update(rows, history);
    history.unshift(rows);

    const [k] = observations.indices;
    const mean = times(MODEL, analyses[0].mean);
    const covariance = congruent(MODEL, analyses[0].covariance);
    const gain = covariance.map((row) => [row[k] / (covariance[k][k] + observations.variances[0])]);
    analyses.unshift({
      mean: plus(mean, gain, observations.values[0] - mean[k][0]),
      covariance: plus(covariance, times(gain, [covariance[k]]), -1),
    });
  }

  let { mean, covariance } = analyses[0];
  analyses.forEach((analysis, lag) => {
    if (lag > 0) {
      const forecast = congruent(MODEL, analysis.covariance);
      const gain = times(times(analysis.covariance, transpose(MODEL)), inverse(forecast));
      mean = plus(analysis.mean, times(gain, plus(mean, times(MODEL, analysis.mean), -1)));
      covariance = plus(analysis.covariance, congruent(gain, plus(covariance, forecast, -1)));
    }
    const expected = [...mean.flat(), ...covariance.flat()];
    expect(largestGap(moments(history[lag].values, MEMBERS).flat, expected)).toBeLessThan(1e-12);
  });
});
