import type { Observations } from './filter.js';
import { project } from './subspace.js';

/** The observations set against the forecast Y = HX, with an entry or a row for each observation. */
export interface Innovations {
  readonly members: number;
  readonly count: number;
  /** L = YΩ, of N−1 columns. */
  readonly anomalies: Float64Array;
  /** The sum of squares of each row of L, which is also that of Y − ȳ. */
  readonly squares: Float64Array;
  /** d = y − ȳ. */
  readonly departures: Float64Array;
  readonly variances: Float64Array;
}

export function innovationsOf(observations: Observations, observed: Float64Array, members: number): Innovations {
  const count = observations.indices.length;
  const rank = members - 1;
  const anomalies = new Float64Array(count * rank);
  const squares = new Float64Array(count);
  const departures = new Float64Array(count);
  for (let i = 0; i < count; i++) {
    departures[i] = observations.values[i] - project(members, observed, i * members, anomalies, i * rank);
    squares[i] = sumOfSquares(anomalies, i * rank, (i + 1) * rank);
    if (!Number.isFinite(squares[i] + departures[i])) {
      const element = observations.indices[i] + 1;
      throw new Error(`observation ${i + 1}, of state element ${element}, or its forecast is not finite or too large`);
    }
  }
  return { members, count, anomalies, squares, departures, variances: observations.variances.slice() };
}

function sumOfSquares(values: Float64Array, from: number, to: number): number {
  let sum = 0;
  for (let j = from; j < to; j++) sum += values[j] * values[j];
  return sum;
}

/** Some of the observations: the first `count` of `indices`, each with the weight g at the same place. */
export interface Selection {
  readonly count: number;
  readonly indices: Int32Array;
  readonly weights: Float64Array;
}

export function selectAll(count: number): Selection {
  const indices = new Int32Array(count);
  for (let i = 0; i < count; i++) indices[i] = i;
  return { count, indices, weights: new Float64Array(count).fill(1) };
}
