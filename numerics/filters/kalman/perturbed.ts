import { LapackStream, startFor } from '../../lapack-stream.js';
import type { Analysis, Filter, FilterSetup, Observations } from '../filter.js';
import { type Innovations, innovationsOf } from '../innovations.js';

const START = [1, 5, 7, 9];

/** The innovations against perturbed observations, with each row divided by its observation's standard deviation. */
export interface Perturbed {
  readonly innovations: Innovations;
  /** S = R^(−1/2) YΩ/√(N−1), of N−1 columns, so that SSᵀ + I is P_yy + R in these units. */
  readonly spread: Float64Array;
  /** Δ = R^(−1/2) (y1ᵀ − Y) + ε, of N columns. */
  readonly misfits: Float64Array;
}

/** A filter in which each member sees observations with noise of its own, from a stream that runs through all cycles. */
export function perturbedFilter(
  { members, seed }: FilterSetup,
  analyse: (perturbed: Perturbed, observations: Observations) => Analysis,
): Filter {
  const rank = members - 1;
  const start = startFor(START, seed);
  const filter: Filter = {
    inflatesFirst: true,
    memory: [start],
    prepare(observations, observed) {
      const innovations = innovationsOf(observations, observed, members);
      const { count, anomalies, variances } = innovations;
      const stream = new LapackStream(filter.memory?.[0] ?? start);
      const misfits = new Float64Array(count * members);
      for (let j = 0; j < members; j++) for (let i = 0; i < count; i++) misfits[i * members + j] = stream.normal();
      const spread = new Float64Array(count * rank);
      for (let i = 0; i < count; i++) {
        const weight = 1 / Math.sqrt(variances[i]);
        const [value, scale] = [observations.values[i], weight / Math.sqrt(rank)];
        for (let at = i * members; at < (i + 1) * members; at++) misfits[at] += weight * (value - observed[at]);
        for (let at = i * rank; at < (i + 1) * rank; at++) spread[at] = scale * anomalies[at];
      }
      const analysis = analyse({ innovations, spread, misfits }, observations);
      filter.memory = [stream.state];
      return analysis;
    },
  };
  return filter;
}
