import { kernels } from '../linalg/active.js';
import type { RandomStream } from '../random.js';
import { expand } from './subspace.js';
import { DenseTransform } from './transform.js';

/** 11ᵀ/N + ΩQΩᵀ for a uniformly random orthogonal Q: it mixes the members and keeps their mean and covariance. */
export function randomRotation(members: number, random: RandomStream): DenseTransform {
  const rank = members - 1;
  const orthogonal = randomOrthogonal(rank, random);
  const row = new Float64Array(members);
  const transposed = new Float64Array(members * rank);
  for (let i = 0; i < rank; i++) {
    expand(members, 0, 1, orthogonal, i * rank, row, 0);
    for (let j = 0; j < members; j++) transposed[j * rank + i] = row[j];
  }
  const matrix = new Float64Array(members * members);
  for (let j = 0; j < members; j++) expand(members, 1 / members, 1, transposed, j * rank, matrix, j * members);
  return new DenseTransform(members, matrix);
}

/** The law of G + Gᵀ for a Gaussian G favours no direction, so neither do its eigenvectors, given random signs. */
function randomOrthogonal(order: number, random: RandomStream): Float64Array {
  const matrix = new Float64Array(order * order);
  for (let i = 0; i < order; i++) {
    for (let j = 0; j < i; j++) matrix[i * order + j] = matrix[j * order + i] = random.normal();
    matrix[i * order + i] = Math.SQRT2 * random.normal();
  }
  kernels().symmetricEigen(order, matrix, new Float64Array(order));
  for (let from = 0; from < matrix.length; from += order) {
    // Drawing the sign of the first entry, not a change of sign, makes all eigensolvers agree.
    if (matrix[from] < 0 === random.uniform() < 0.5) continue;
    for (let j = from; j < from + order; j++) matrix[j] = -matrix[j];
  }
  return matrix;
}
