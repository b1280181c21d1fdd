import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { createFilter } from '../../../numerics/filters/create.js';
import { blockRows } from '../../../numerics/filters/filter.js';
import { analyse, LOCAL, largestGap, moments, type Problem, prepare, randomProblem, rowsOf } from './problem.js';
import { textbookAnalysis } from './textbook.js';

const FILTERS = [1, 3, 4, 5, 6, 7];

const problems = (type_trans: number[]) =>
  fc
    .tuple(
      fc.record({
        filtertype: fc.constantFrom(...FILTERS),
        forget: fc.constantFrom(1, 0.8),
        type_forget: fc.integer({ min: 0, max: 2 }),
        type_trans: fc.constantFrom(...type_trans),
        type_sqrt: fc.constantFrom(0, 0, 1),
        cradius: fc.constantFrom(0, 2, 5.5, 100),
        sradius: fc.constantFrom(2, 6),
        locweight: fc.integer({ min: 0, max: 5 }),
      }),
      fc.record({
        size: fc.integer({ min: 1, max: 40 }),
        members: fc.integer({ min: 2, max: 16 }),
        count: fc.integer({ min: 0, max: 30 }),
        variance: fc.constantFrom(0.1, 1, 30),
        layers: fc.constantFrom(1, 3, 11),
        period: fc.constantFrom(0, 40),
        seed: fc.nat(),
      }),
    )
    .filter(([{ filtertype, type_forget }]) => LOCAL.includes(filtertype) || type_forget < 2)
    .map(([options, shape]) => randomProblem(options, shape));

describe('the analysis', () => {
  it('follows the definition for all options and shapes', () => {
    fc.assert(
      fc.property(problems([0]), (problem) => {
        expect(largestGap(analyse(problem), textbookAnalysis(problem))).toBeLessThan(1e-9);
      }),
      { seed: 1, numRuns: 400 },
    );
  });

  it.each([
    { cradius: 6, variance: 1, tolerance: 1e-12 },
    { cradius: 20, variance: 1, tolerance: 1e-12 },
    { cradius: 6, variance: 1e-3, tolerance: 1e-9 },
    { cradius: 20, variance: 1e-3, tolerance: 1e-9 },
  ])('follows it for 40 members, well conditioned or not: %o', ({ cradius, variance, tolerance }) => {
    const options = { filtertype: 7, forget: 0.95, cradius, sradius: cradius, locweight: 2 };
    const problem = randomProblem(options, { members: 40, count: 80, variance });
    expect(largestGap(analyse(problem), textbookAnalysis(problem))).toBeLessThan(tolerance);
  });

  describe.each(FILTERS)('of filtertype %i', (filtertype) => {
    it.each([
      { members: 8, count: 20, type_sqrt: 0, type_trans: 0 },
      { members: 8, count: 20, type_sqrt: 1, type_trans: 2 },
      { members: 60, count: 5, type_sqrt: 0, type_trans: 0 },
      { members: 60, count: 5, type_sqrt: 0, type_trans: 2 },
    ])("has the Kalman filter's mean and covariance: %o", ({ members, count, ...options }) => {
      const problem = randomProblem({ filtertype, forget: 0.9, cradius: Infinity, ...options }, { members, count });
      const forecast = moments(problem.ensemble, members);
      let means = forecast.means;
      let covariance = forecast.covariance.map((row) => row.map((value) => value / 0.9));
      // Independent observations may be taken one at a time.
      problem.observations.indices.forEach((k, i) => {
        const gain = covariance[k].map((value) => value / (covariance[k][k] + problem.observations.variances[i]));
        means = means.map((value, a) => value + gain[a] * (problem.observations.values[i] - means[k]));
        covariance = covariance.map((row, a) => row.map((value, b) => value - gain[a] * covariance[k][b]));
      });
      expect(largestGap(moments(analyse(problem), members).flat, [...means, ...covariance.flat()])).toBeLessThan(1e-12);
    });

    it.each([6, 60])('keeps its digits about a mean of 1e5, with %i members', (members) => {
      const large = randomProblem({ filtertype, forget: 0.9, cradius: 8 }, { members });
      const shifted = (values: Float64Array, shift: number) => values.map((value) => value + shift);
      large.ensemble = shifted(large.ensemble, 1e5);
      large.observations = { ...large.observations, values: shifted(large.observations.values, 1e5) };
      const small = {
        setup: large.setup,
        ensemble: shifted(large.ensemble, -1e5),
        observations: { ...large.observations, values: shifted(large.observations.values, -1e5) },
      };
      expect(largestGap(shifted(analyse(large), -1e5), analyse(small))).toBeLessThan(3e-10);
    });

    it('leaves rows without spread exactly as they are', () => {
      const problem = randomProblem({ filtertype, forget: 0.7, cradius: 8, type_trans: 2 });
      problem.ensemble.fill(0.1, 30, 40).fill(-9999, 120, 130);
      const rows = rowsOf(analyse(problem), 10);
      expect([rows[3], rows[12]]).toEqual([new Array(10).fill(0.1), new Array(10).fill(-9999)]);
    });

    it.each([1e-200, 1e200])('scales with an unobserved row of size %d', (scale) => {
      const problem = randomProblem({ filtertype, cradius: 8 });
      problem.observations.indices.set(problem.observations.indices.map((index) => index || 1));
      const expected = analyse(problem).subarray(0, 10);
      for (let j = 0; j < 10; j++) problem.ensemble[j] *= scale;
      const scaled = analyse(problem).map((value) => value / scale);
      expect(largestGap(scaled.subarray(0, 10), expected)).toBeLessThan(1e-13);
    });

    it.each([1e-4, 1e-8])('fits observations with an error variance of %d', (variance) => {
      const problem = randomProblem({ filtertype, cradius: 12 }, { members: 20, count: 10, variance });
      problem.observations.indices.set(problem.observations.indices.map((_, i) => 4 * i));
      const { means, covariance } = moments(analyse(problem), 20);
      problem.observations.indices.forEach((k, i) => {
        expect(Math.abs(means[k] - problem.observations.values[i])).toBeLessThan(20 * variance);
        expect(covariance[k][k] / problem.observations.variances[i]).toBeCloseTo(1, 3);
      });
    });
  });

  it('gives an observation on the spot full weight when both radii are 0', () => {
    const [uniform, ...tapered] = [0, 1, 2, 3, 4, 5].map((locweight) =>
      analyse(randomProblem({ filtertype: 7, locweight })),
    );
    for (const analysis of tapered) expect(analysis).toEqual(uniform);
  });
});

describe('a smoother', () => {
  const smoothing = problems([0, 2]).filter(({ setup }) => setup.options.filtertype > 3);
  const pasts = ({ setup: { size, members } }: Problem, lag: number) =>
    Array.from({ length: lag }, (_, i) => randomProblem({}, { size, members, seed: 77 + i }).ensemble);

  /** The analysis and then the smoothed ensembles, updated `share` rows at a time from the last to the first. */
  function smoothed(problem: Problem, lag: number, share = problem.setup.size): Float64Array[] {
    const { size, members } = problem.setup;
    const all = [problem.ensemble.slice(), ...pasts(problem, lag)];
    for (let first = share * Math.floor((size - 1) / share); first >= 0; first -= share) {
      const count = Math.min(share, size - first);
      const [rows, ...earlier] = all.map((values) => ({
        first,
        count,
        values: values.subarray(first * members, (first + count) * members),
      }));
      prepare(problem).update(rows, earlier);
    }
    return all;
  }

  it('follows the definition, leaves the bits of the filter alone, and is the same for any share of the rows', () => {
    fc.assert(
      fc.property(smoothing, fc.constantFrom(1, 2, 9), (problem, lag) => {
        const all = smoothed(problem, lag);
        expect(largestGap(all[0], analyse(problem))).toBe(0);
        smoothed(problem, lag, blockRows(problem.setup.size)).forEach((values, i) => {
          expect(largestGap(values, all[i])).toBe(0);
        });
        if (problem.setup.options.type_trans !== 0) return;
        expect(largestGap(all[lag], textbookAnalysis(problem, pasts(problem, lag)[lag - 1]))).toBeLessThan(1e-9);
      }),
      { seed: 3, numRuns: 150 },
    );
  });

  it.each([6, 7])('keeps rows without spread, and names one that is not finite (filtertype %i)', (filtertype) => {
    const problem = randomProblem({ filtertype, forget: 0.7, cradius: 8 });
    const rows = (values: Float64Array) => ({ first: 0, count: 40, values });
    const past = pasts(problem, 1)[0].fill(0.1, 30, 40);
    prepare(problem).update(rows(problem.ensemble.slice()), [rows(past)]);
    expect(rowsOf(past, 10)[3]).toEqual(new Array(10).fill(0.1));
    past[55] = Number.NaN;
    expect(() => prepare(problem).update(rows(problem.ensemble), [rows(past)])).toThrow(
      'the smoothed analysis of state element 6 is not finite',
    );
  });
});

describe('a random rotation', () => {
  it.each([1, 3, 4, 5, 6])('is one for all rows, and another for each cycle and seed (filtertype %i)', (filtertype) => {
    const options = { filtertype, forget: 0.9, cradius: 1 };
    const plain = analyse(randomProblem(options));
    const problem = randomProblem({ ...options, type_trans: 2 });
    const reseeded = { ...problem, setup: { ...problem.setup, seed: 2 } };
    const rotated = analyse(problem);
    expect(largestGap(moments(rotated, 10).flat, moments(plain, 10).flat)).toBeLessThan(1e-12);
    for (const other of [plain, analyse(problem, 1), analyse(reseeded)]) {
      expect(largestGap(rotated, other)).toBeGreaterThan(0.5);
    }
  });

  it('favours no direction', () => {
    const problem = randomProblem({ type_trans: 1 }, { size: 1, members: 4, count: 0 });
    problem.ensemble.set([1, -1, 0, 0]);
    const draws = Array.from({ length: 4000 }, (_, cycle) => analyse(problem, cycle));
    for (let j = 0; j < 4; j++) {
      const { means, covariance } = moments(
        Float64Array.from(draws, (draw) => draw[j]),
        draws.length,
      );
      expect(Math.abs(means[0])).toBeLessThan(0.05);
      expect(Math.abs(covariance[0][0] - 0.5)).toBeLessThan(0.035);
    }
  });

  it("spares the LESTKF's domains without observations", () => {
    const problem = randomProblem({ filtertype: 7, forget: 0.5, type_trans: 1, cradius: 2 }, { count: 1 });
    problem.observations.indices[0] = 0;
    const analysis = analyse(problem);
    expect(analysis.subarray(30)).toEqual(problem.ensemble.subarray(30));
    expect(analysis[29]).not.toBe(problem.ensemble[29]);
  });
});

describe('the bits of an analysis', () => {
  it('depend neither on how rows are shared out nor on what a filter did before', () => {
    fc.assert(
      fc.property(problems([0, 2]), fc.array(fc.integer({ min: 1, max: 3 }), { minLength: 5 }), (problem, shares) => {
        const { size, members } = problem.setup;
        const filter = createFilter(problem.setup);
        const values = problem.ensemble.slice();
        const parts = [];
        for (let first = 0, i = 0; first < size; i++) {
          const count = Math.min(size - first, shares[i] * blockRows(size));
          parts.push({ first, count, values: values.subarray(first * members, (first + count) * members) });
          first += count;
        }
        for (const part of parts.reverse()) {
          const analysis = prepare(problem, 3, filter);
          const other = randomProblem({}, { size, members, count: 50, seed: part.first });
          prepare(other, 4, filter).update({ first: 0, count: size, values: other.ensemble });
          analysis.update(part);
        }
        expect(values).toEqual(analyse(problem, 3));
      }),
      { seed: 2, numRuns: 200 },
    );
  });
});

describe.each(FILTERS)('a failure of filtertype %i', (filtertype) => {
  it.each([Number.NaN, Infinity])('names the state element that holds %d', (value) => {
    for (const cradius of [0, 10]) {
      const problem = randomProblem({ filtertype, cradius }, { count: 1 });
      problem.observations.indices[0] = 15;
      problem.ensemble[20 * 10 + 3] = value;
      expect(() => analyse(problem)).toThrow('the analysis of state element 21 is not finite');
    }
  });

  it('names an observation that is not finite', () => {
    const problem = randomProblem({ filtertype });
    problem.observations.indices[2] = 6;
    problem.observations.values[2] = Number.NaN;
    expect(() => analyse(problem)).toThrow('observation 3, of state element 7,');
  });

  it.each([0, 1])('reports a decomposition that overflows (type_sqrt %i)', (type_sqrt) => {
    const problem = randomProblem({ filtertype, type_sqrt, cradius: 100 }, { variance: 1e-320 });
    const subject = LOCAL.includes(filtertype) ? 'the transform of state element 1' : 'the ensemble transform';
    expect(() => analyse(problem)).toThrow(`${subject} could not be computed`);
  });
});

it('refuses a local filter without coordinates', () => {
  const { setup } = randomProblem({ filtertype: 7 });
  expect(() => createFilter({ ...setup, geometry: undefined })).toThrow('needs the coordinates');
});
