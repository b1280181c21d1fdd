import { kernels } from '../../linalg/active.js';
import { RandomStream } from '../../random.js';
import type { FilterSetup } from '../filter.js';
import { randomRotation } from '../rotation.js';
import { type DenseTransform, FactoredTransform } from '../transform.js';

/** Smaller eigenvalues of diag(p) − ppᵀ are rounding errors. */
const SMALLEST_EIGENVALUE = 1e-15;

/**
 * p1ᵀ + f√N S, where S is the symmetric root of diag(p) − ppᵀ and f is `inflation` (Tödter and Ahrens 2015). It gives
 * equally weighted members the mean and covariance of the weighted ones.
 */
export function momentTransform(weights: Float64Array, inflation = 1): FactoredTransform {
  const members = weights.length;
  const vectors = new Float64Array(members * members);
  for (let i = 0; i < members; i++) {
    for (let j = 0; j < members; j++) vectors[i * members + j] = -weights[i] * weights[j];
    vectors[i * members + i] += weights[i];
  }
  const eigenvalues = new Float64Array(members);
  kernels().symmetricEigen(members, vectors, eigenvalues);

  // The first eigenvalue is 0, for the vector 1. Its row, or a later one of a negligible eigenvalue, takes p1ᵀ.
  let first = 0;
  while (first + 1 < members && eigenvalues[first + 1] < SMALLEST_EIGENVALUE) first++;
  const terms = members - first;
  const right = vectors.subarray(first * members).fill(1, 0, members);
  const left = new Float64Array(terms * members);
  left.set(weights);
  for (let term = 1; term < terms; term++) {
    const [from, to] = [term * members, (term + 1) * members];
    const gain = inflation * Math.sqrt(members * eigenvalues[first + term]);
    // Rounding mixes 1 into the vectors of small eigenvalues, which would turn a large mean into spread.
    let sum = 0;
    for (let at = from; at < to; at++) sum += right[at];
    for (let at = from; at < to; at++) {
      right[at] -= sum / members;
      left[at] = gain * right[at];
    }
  }
  return new FactoredTransform(members, 0, terms, left, right);
}

/** The rotation of a cycle. Unlike in the Kalman filters, `type_trans` 0 asks for it and 1 does not. */
export function mixingFor({ members, options, seed }: FilterSetup, cycle: number): DenseTransform | undefined {
  return options.type_trans === 1 ? undefined : randomRotation(members, new RandomStream(seed, 'rotation', cycle));
}
