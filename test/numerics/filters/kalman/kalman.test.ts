import { describe, expect, it } from 'vitest';
import { createFilter } from '../../../../numerics/filters/create.js';
import { LapackStream, startFor } from '../../../../numerics/lapack-stream.js';
import { analyse, largestGap, moments, type Problem, prepare, randomProblem, rowsOf, sum } from '../problem.js';
import { gainTimes, inShares, kalman, type Matrix } from './closed-form.js';

const TAPERED = { cradius: 6, sradius: 6, locweight: 2 };
const streamOf = ({ setup }: Problem) => new LapackStream(startFor([1, 5, 7, 9], setup.seed));

function perturbedInnovations(problem: Problem, stream = streamOf(problem)): Matrix {
  const { indices, values, variances } = problem.observations;
  const rows = rowsOf(problem.ensemble, problem.setup.members);
  const noise = rows[0].map(() => [...indices].map(() => stream.normal()));
  return [...indices].map((at, i) => rows[at].map((y, j) => values[i] + Math.sqrt(variances[i]) * noise[j][i] - y));
}

function byFormula(problem: Problem, weight = (_row: number, _observed: number) => 1, stream = streamOf(problem)) {
  const { covariance } = moments(problem.ensemble, problem.setup.members);
  const tapered = covariance.map((row, i) => row.map((value, j) => value * weight(i, j)));
  const change = gainTimes(tapered, problem, perturbedInnovations(problem, stream)).flat();
  return problem.ensemble.map((value, at) => value + change[at]);
}

describe('the EnKF', () => {
  it.each([1, 3, 8, 9, 30])('follows its formula with %i observations', (count) => {
    const problem = randomProblem({ filtertype: 2 }, { count });
    expect(largestGap(analyse(problem), byFormula(problem))).toBeLessThan(1e-12);
  });

  it.each([4, 30])('keeps its digits when one of %i observations is nearly exact', (count) => {
    const problem = randomProblem({ filtertype: 2 }, { count });
    problem.observations.variances[2] = 1e-18;
    expect(largestGap(analyse(problem), byFormula(problem))).toBeLessThan(1e-11);
  });

  it.each([3, 30])('smooths by the covariance of earlier states with %i observations', (count) => {
    const problem = randomProblem({ filtertype: 2, forget: 0.81 }, { count });
    const { size, members } = problem.setup;
    const past = randomProblem({}, { seed: 7 }).ensemble;
    const joint = moments(Float64Array.from([...problem.ensemble, ...past]), members).covariance;
    const change = gainTimes(joint, problem, perturbedInnovations(problem), joint.slice(size)).flat();
    const expected = past.map((value, at) => value + 0.9 * change[at]);
    const [rows, earlier] = [problem.ensemble.slice(), past].map((values) => ({ first: 0, count: size, values }));
    prepare(problem).update(rows, [earlier]);
    expect(largestGap(past, expected)).toBeLessThan(1e-12);
    expect(rows.values).toEqual(analyse(problem));
  });
});

describe.each([{ filtertype: 2 }, { filtertype: 8, cradius: 100 }])('the stream of filter $filtertype', (options) => {
  it('carries on across analyses, and through memory', () => {
    const problem = randomProblem(options);
    const [filter, restarted] = [createFilter(problem.setup), createFilter(problem.setup)];
    const stream = streamOf(problem);
    for (let cycle = 0; cycle < 3; cycle++) {
      restarted.memory = JSON.parse(JSON.stringify(filter.memory));
      const [values, again] = [filter, restarted].map((each) => {
        const rows = { first: 0, count: problem.setup.size, values: problem.ensemble.slice() };
        prepare(problem, cycle, each).update(rows);
        return rows.values;
      });
      expect(largestGap(values, byFormula(problem, undefined, stream))).toBeLessThan(1e-12);
      expect(again).toEqual(values);
      prepare(problem, cycle, restarted);
    }
  });
});

describe('the LEnKF', () => {
  it('solves a system that uniform weights make indefinite', () => {
    const problem = randomProblem({ filtertype: 8, cradius: 2 }, { count: 60, variance: 0.05 });
    const expected = byFormula(problem, (i, j) => Number(Math.abs(i - j) <= 2));
    expect(largestGap(analyse(problem), expected)).toBeLessThan(1e-9);
  });

  it('gives each observation its own reach', () => {
    const problem = randomProblem({ filtertype: 8 });
    const reach = (element: number) => (element % 2 ? 1 : 9);
    const cradius = Float64Array.from(problem.observations.indices, reach);
    problem.observations = { ...problem.observations, cradius, sradius: cradius };
    const expected = byFormula(problem, (i, j) => Number(Math.abs(i - j) <= reach(j)));
    expect(largestGap(analyse(problem), expected)).toBeLessThan(1e-10);
  });

  it('refuses a singular system', () => {
    // Three equal rows of variance 2, of which only neighbours are coupled: the least eigenvalue is 2(1 − √2) + r.
    const problem = randomProblem({ filtertype: 8, cradius: 1 }, { size: 3, members: 2, count: 3 });
    problem.ensemble.set([1, -1, 1, -1, 1, -1]);
    problem.observations.indices.set([0, 1, 2]);
    problem.observations.variances.fill(2 * (Math.SQRT2 - 1));
    expect(() => analyse(problem)).toThrow(/singular or nearly so.*-locweight 2/);
  });

  it('refuses more observations than fit', () => {
    const problem = randomProblem({ filtertype: 8, ...TAPERED }, { members: 2, count: 20_000 });
    expect(() => analyse(problem)).toThrow(/at most 16384 observations.*has 20000.*lestkf/);
  });
});

describe('the serial filters', () => {
  it.each([{}, { subtype: 1 }, { cradius: 100 }, { type_trans: 2 }, { cradius: 100, type_trans: 2 }])(
    'give the Kalman mean and covariance with %j',
    (options) => {
      const problem = randomProblem({ filtertype: 13, ...options });
      const prior = moments(problem.ensemble, 10);
      const { means, covariance } = kalman(prior.means, prior.covariance, problem);
      expect(largestGap(moments(analyse(problem), 10).flat, [...means, ...covariance.flat()])).toBeLessThan(1e-12);
    },
  );

  it.each([40, 20_000])('give the same members in factors as row by row, for %i members', (members) => {
    const [factored, byRow] = [{}, { cradius: 100 }].map((options) =>
      analyse(randomProblem({ filtertype: 13, ...options }, { size: 20, members })),
    );
    const gap = factored.reduce((most, value, i) => Math.max(most, Math.abs(value - byRow[i])), 0);
    // Both sum a term for each member, so their rounding errors grow with that number.
    expect(gap).toBeLessThan(Math.max(1e-12, members * Number.EPSILON));
  });

  it('give the same members by one transform as row by row, and others when rotated', () => {
    const [whole, byRow, rotated, rotatedByRow] = [
      {},
      { cradius: 100 },
      { type_trans: 2 },
      { type_trans: 2, cradius: 100 },
    ].map((options) => analyse(randomProblem({ filtertype: 13, ...options }, { members: 30 })));
    expect(largestGap(whole, byRow)).toBeLessThan(1e-12);
    expect(largestGap(rotated, rotatedByRow)).toBeLessThan(1e-12);
    expect(largestGap(whole, rotated)).toBeGreaterThan(0.1);
  });
});

describe.each([
  { filtertype: 2 },
  { filtertype: 8, ...TAPERED },
  { filtertype: 13, subtype: 1 },
  { filtertype: 13, subtype: 1, ...TAPERED },
])('with %j', (options) => {
  it('any split of the rows gives the same bits', () => {
    const problem = randomProblem({ ...options, type_trans: 2 }, { size: 61 });
    for (const blocks of [1, 3]) expect(inShares(problem, blocks)).toEqual(analyse(problem));
  });

  it('no observations change nothing', () => {
    const problem = randomProblem(options, { count: 0 });
    expect(analyse(problem)).toEqual(problem.ensemble);
  });

  it('an observation without spread changes nothing', () => {
    const problem = randomProblem(options, { count: 1 });
    const [element] = problem.observations.indices;
    problem.ensemble.fill(0.1, element * 10, (element + 1) * 10);
    expect(sum([...analyse(problem)].map((value, at) => Math.abs(value - problem.ensemble[at])))).toBeLessThan(1e-13);
  });
});
