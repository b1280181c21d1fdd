import type { RandomStream } from '../random.js';
import type { Observations } from './filter.js';
import { rowMean, rowVariance } from './row-statistics.js';

/** How a forecast compares with the observations that are assimilated. Without any, the numbers are null. */
export interface Verification {
  /** The mean and the root mean square of y − ȳ. */
  readonly innovationMean: number | null;
  readonly innovationRms: number | null;
  /** The root mean of σ² + r, which `innovationRms` equals if the ensemble's spread and the errors are right. */
  readonly expectedRms: number | null;
  /** The mean continuous ranked probability score. */
  readonly crps: number | null;
  /** Entry k counts the observations with k members below them, once the members have an observation error too. */
  readonly rankHistogram: readonly number[];
}

/** E|X − y| − ½E|X − X′| over the members, which are sorted in passing. */
function crps(members: Float64Array, value: number): number {
  const count = members.length;
  return members
    .sort()
    .reduce((sum, x, k) => sum + Math.abs(x - value) / count - ((2 * k + 1 - count) * (x - value)) / count ** 2, 0);
}

export function unverified(members: number): Verification {
  return {
    innovationMean: null,
    innovationRms: null,
    expectedRms: null,
    crps: null,
    rankHistogram: Array(members + 1).fill(0),
  };
}

export function verify(
  { values, variances }: Observations,
  observed: Float64Array,
  members: number,
  used: readonly number[],
  random: RandomStream,
): Verification {
  if (used.length === 0) return unverified(members);
  const rankHistogram = Array<number>(members + 1).fill(0);
  const row = (i: number): Float64Array => observed.slice(i * members, (i + 1) * members);
  for (const i of used)
    rankHistogram[row(i).filter((x) => x + Math.sqrt(variances[i]) * random.normal() < values[i]).length]++;
  const average = (term: (i: number) => number): number => used.reduce((sum, i) => sum + term(i), 0) / used.length;
  const innovation = (i: number): number => values[i] - rowMean(observed, members, i);
  return {
    innovationMean: average(innovation),
    innovationRms: Math.sqrt(average((i) => innovation(i) ** 2)),
    expectedRms: Math.sqrt(average((i) => rowVariance(observed, members, i) + variances[i])),
    crps: average((i) => crps(row(i), values[i])),
    rankHistogram,
  };
}
