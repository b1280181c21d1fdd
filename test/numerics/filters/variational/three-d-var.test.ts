import { describe, expect, it } from 'vitest';
import { createFilter } from '../../../../numerics/filters/create.js';
import { screen } from '../../../../numerics/filters/screening.js';
import { matrixMap } from '../../../../numerics/filters/variational/control-space.js';
import { inShares, kalman } from '../kalman/closed-form.js';
import { analyse, largestGap, moments, type Problem, randomProblem, rowsOf, sum } from '../problem.js';

const [SIZE, COLUMNS] = [40, 25];
const ROOT = randomProblem({}, { members: COLUMNS, seed: 5 }).ensemble.map((value) => value / 5);
const LOCAL = { cradius: 6, sradius: 6, locweight: 2 };

function variational(options, shape = {}, covarianceRoot = ROOT): Problem {
  const problem = randomProblem(
    { filtertype: 200, type_opt: 1, beta_3dvar: 0.3, ...LOCAL, ...options },
    { members: options.subtype === 0 ? 1 : 10, ...shape },
  );
  return { ...problem, setup: { ...problem.setup, covarianceRoot } };
}

function closedForm(problem: Problem, root = ROOT): number[] {
  const { members, options } = problem.setup;
  const beta = [0, 1, 1, options.beta_3dvar, options.beta_3dvar][options.subtype];
  const { means, covariance } = moments(problem.ensemble, members);
  const rows = rowsOf(root, COLUMNS);
  const blend = rows.map((a, i) =>
    rows.map(
      (b, j) => (1 - beta) * sum(a.map((v, k) => v * b[k])) + (beta && (beta * covariance[i][j]) / options.forget),
    ),
  );
  return kalman(means, blend, problem).means;
}

const meansOf = (problem: Problem) => moments(analyse(problem), problem.setup.members).means;

describe.each([1, 2, 3, 12, 13])('type_opt %i', (type_opt) => {
  it.each([0, 1, 2, 3, 4])('gives the Kalman mean for subtype %i', (subtype) => {
    const problem = variational({ subtype, type_opt, forget: subtype ? 0.9 : 1 });
    expect(largestGap(meansOf(problem), closedForm(problem))).toBeLessThan(1e-8);
  });

  it.each([1e-12, 1e12])('does so in units of %d', (unit) => {
    const root = ROOT.map((value) => value * unit);
    const problem = variational({ subtype: 4, type_opt }, { variance: unit * unit }, root);
    for (const values of [problem.ensemble, problem.observations.values]) values.set(values.map((x) => x * unit));
    expect(largestGap(meansOf(problem), closedForm(problem, root)) / unit).toBeLessThan(1e-8);
  });

  it('does so when error variances span twelve orders of magnitude', () => {
    const problem = variational({ subtype: 0, type_opt }, { count: 13 });
    const { indices, variances } = problem.observations;
    indices.set(indices.map((_, i) => 3 * i));
    variances.set(variances.map((_, i) => 10 ** (2 - i)));
    expect(largestGap(meansOf(problem), closedForm(problem))).toBeLessThan(1e-7);
  });

  it('fails on an operator that is not linear', () => {
    const map = matrixMap(SIZE, COLUMNS, ROOT);
    let calls = 0;
    const apply = (from, to) => map.apply(calls++ ? from.map((value) => value + 1e-3 * Math.sin(calls)) : from, to);
    expect(() => analyse(variational({ subtype: 0, type_opt }, {}, { ...map, apply }))).toThrow(
      /^3D-Var .* did not converge/,
    );
  });
});

it.each([1, 2, 3, 4])('subtype %i takes its perturbations from the LESTKF or the ESTKF', (subtype) => {
  const problem = variational({ subtype, forget: 0.9 });
  const [actual, expected] = [problem, randomProblem({ filtertype: subtype % 2 ? 7 : 6, forget: 0.9, ...LOCAL })].map(
    (each) => {
      const values = analyse(each);
      const { means } = moments(values, 10);
      return values.map((value, at) => value - means[Math.floor(at / 10)]);
    },
  );
  expect(largestGap(actual, expected)).toBeLessThan(1e-12);
});

it.each([0, 1, 2, 3, 4])('subtype %i gives the same bits for any split, and keeps an unobserved mean', (subtype) => {
  const problem = variational({ subtype });
  for (const blocks of [1, 3]) expect(inShares(problem, blocks)).toEqual(analyse(problem));
  const blind = variational({ subtype }, { count: 0 });
  expect(largestGap(meansOf(blind), moments(blind.ensemble, blind.setup.members).means)).toBeLessThan(1e-14);
});

it('takes the root and the observation operator as functions', () => {
  const problem = variational({ subtype: 0 }, {}, matrixMap(SIZE, COLUMNS, ROOT));
  const expected = closedForm(problem);
  expect(largestGap(meansOf(problem), expected)).toBeLessThan(1e-8);
  // Whitening turns H into an operator that no longer just picks elements.
  const { variances, indices } = problem.observations;
  const covariance = Float64Array.from(
    [...variances].flatMap((r, i) => [...variances].map((_, j) => (i === j ? r : 0))),
  );
  const { observations, convert } = screen({ ...problem.observations, covariance });
  const values = problem.ensemble.slice();
  createFilter({ ...problem.setup, covarianceRoot: ROOT })
    .prepare(observations, convert(Float64Array.from(indices, (i) => values[i])), 0)
    .update({ first: 0, count: SIZE, values });
  expect(largestGap(values, expected)).toBeLessThan(1e-8);
});

it('refuses a wrong adjoint, a missing or misshapen root, and several members without an ensemble form', () => {
  const wrong = {
    ...matrixMap(SIZE, COLUMNS, ROOT),
    adjoint: matrixMap(
      SIZE,
      COLUMNS,
      ROOT.map((v) => 2 * v),
    ).adjoint,
  };
  expect(() => analyse(variational({ subtype: 0 }, {}, wrong))).toThrow('is not its transpose');
  expect(() => analyse(variational({ subtype: 4 }, {}, null))).toThrow('need a square root');
  expect(() => analyse(variational({ subtype: 0 }, {}, ROOT.subarray(1)))).toThrow('a row for each of 40');
  expect(() => analyse(variational({ subtype: 0 }, { members: 3 }))).toThrow('takes one member');
});
