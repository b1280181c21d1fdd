import { expect } from 'vitest';
import { createFilter } from '../../../numerics/filters/create.js';
import type { FilterOptions, FilterSetup, Observations } from '../../../numerics/filters/filter.js';
import { RandomStream } from '../../../numerics/random.js';

export interface Problem {
  setup: FilterSetup;
  ensemble: Float64Array;
  observations: Observations;
}

export const LOCAL = [3, 5, 7];

export const DEFAULTS: FilterOptions = {
  filtertype: 6,
  subtype: 0,
  forget: 1,
  type_forget: 0,
  type_trans: 0,
  type_sqrt: 0,
  cradius: 0,
  sradius: 0,
  locweight: 0,
};

/** Correlated members along a line, with `layers` elements at each point, and observations of random elements. */
export function randomProblem(
  options: Partial<FilterOptions>,
  { size = 40, members = 10, count = 15, variance = 0.5, layers = 1, period = 0, seed = 1 } = {},
): Problem {
  const random = new RandomStream(seed, 'problem');
  const ensemble = new Float64Array(size * members);
  for (let at = 0; at < ensemble.length; at++) ensemble[at] = 0.8 * (ensemble[at - members] ?? 0) + random.normal();
  const coordinates = Float64Array.from({ length: size }, (_, i) => Math.floor(i / layers));
  return {
    setup: {
      options: { ...DEFAULTS, ...options },
      size,
      members,
      seed,
      geometry: { dimensions: 1, coordinates, periods: [period] },
    },
    ensemble,
    observations: {
      indices: Int32Array.from({ length: count }, () => Math.floor(size * random.uniform())),
      values: Float64Array.from({ length: count }, () => 2 * random.normal()),
      variances: Float64Array.from({ length: count }, () => variance * (0.5 + random.uniform())),
    },
  };
}

export function rowsOf(values: Float64Array, members: number): number[][] {
  return Array.from({ length: values.length / members }, (_, i) => [
    ...values.subarray(i * members, (i + 1) * members),
  ]);
}

export function prepare({ setup, ensemble, observations }: Problem, cycle = 0, filter = createFilter(setup)) {
  const rows = rowsOf(ensemble, setup.members);
  return filter.prepare(observations, Float64Array.from([...observations.indices].flatMap((i) => rows[i])), cycle);
}

export function analyse(problem: Problem, cycle = 0): Float64Array {
  const values = problem.ensemble.slice();
  prepare(problem, cycle).update({ first: 0, count: problem.setup.size, values });
  return values;
}

export const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);
export const mean = (values: number[]) => sum(values) / values.length;

export function moments(values: Float64Array, members: number) {
  const rows = rowsOf(values, members);
  const means = rows.map(mean);
  const anomalies = rows.map((row, i) => row.map((value) => value - means[i]));
  const covariance = anomalies.map((a) => anomalies.map((b) => sum(a.map((value, j) => value * b[j])) / (members - 1)));
  return { means, covariance, flat: [...means, ...covariance.flat()] };
}

export function largestGap(a: ArrayLike<number>, b: ArrayLike<number>): number {
  expect(a.length).toBe(b.length);
  return Array.from(a).reduce((largest, value, i) => Math.max(largest, Math.abs(value - b[i])), 0);
}
