import { kernels } from '../linalg/active.js';
import { Scratch } from './scratch.js';
import { expand } from './subspace.js';
import { FactoredTransform } from './transform.js';
import { combineRows, multiplyVector } from './vector-products.js';
import type { WeightedSystem } from './weighted-system.js';

/** A way to solve a system by decomposing it. The transform is the caller's to keep. */
export type SquareRoot = (system: WeightedSystem) => FactoredTransform;

const scratch = {
  eigenvalues: new Scratch(),
  gains: new Scratch(),
  loads: new Scratch(),
  weights: new Scratch(),
  left: new Scratch(),
  right: new Scratch(),
};

/** The root A^(−1/2), from the eigenvalues of the smaller of ZZᵀ and ZᵀZ. */
export const symmetricRoot: SquareRoot = (system) => {
  if (system.count === 0) return inflationOnly(system);
  return system.hasFewObservations ? inObservationSpace(system) : inEnsembleSpace(system);
};

/** The root K⁻ᵀ for A = KKᵀ, written as I + (K⁻¹ − I)ᵀI. */
export const choleskyRoot: SquareRoot = (system) => {
  if (system.count === 0) return inflationOnly(system);
  const { count, rank, z, e } = system;
  const factor = system.ensembleGram();
  const identity = scratch.right.reserve(rank * rank).fill(0, 0, rank * rank);
  const inverse = scratch.left.reserve(rank * rank).fill(0, 0, rank * rank);
  for (let at = 0; at < rank * rank; at += rank + 1) {
    factor[at] += 1;
    identity[at] = 1;
    inverse[at] = 1;
  }
  kernels().cholesky(rank, factor);
  const weights = scratch.weights.reserve(rank);
  combineRows(count, rank, z, e, weights);
  kernels().solveLower(false, rank, 1, factor, weights);
  kernels().solveLower(true, rank, 1, factor, weights);
  kernels().solveLower(false, rank, rank, factor, inverse);
  for (let at = 0; at < rank * rank; at += rank + 1) inverse[at] -= 1;
  return assemble(system, weights, rank, inverse, scratch.gains.reserve(rank).fill(1, 0, rank), identity);
};

/** For ZᵀZ = VᵀΛV: A^(−1/2) = I + Vᵀ((1 + Λ)^(−1/2) − 1)V and w = Vᵀ(1 + Λ)⁻¹VZᵀe. */
function inEnsembleSpace(system: WeightedSystem): FactoredTransform {
  const { count, rank, z, e } = system;
  const vectors = system.ensembleGram();
  const eigenvalues = decompose(rank, vectors);
  const weights = scratch.weights.reserve(rank);
  const loads = scratch.loads.reserve(rank);
  const gains = scratch.gains.reserve(rank);
  combineRows(count, rank, z, e, weights);
  multiplyVector(rank, rank, vectors, weights, loads);
  for (let i = 0; i < rank; i++) {
    loads[i] /= 1 + eigenvalues[i];
    gains[i] = eigenvalues[i] * rootSlope(eigenvalues[i]);
  }
  combineRows(rank, rank, vectors, loads, weights);
  return assemble(system, weights, rank, vectors, gains, vectors);
}

/** For ZZᵀ = UᵀΛU and P = UZ: A^(−1/2) = I + Pᵀφ(Λ)P and w = Pᵀ(1 + Λ)⁻¹Ue. */
function inObservationSpace(system: WeightedSystem): FactoredTransform {
  const { count, rank, z, e } = system;
  const vectors = system.observationGram();
  const eigenvalues = decompose(count, vectors);
  const directions = scratch.left.reserve(count * rank);
  const weights = scratch.weights.reserve(rank);
  const loads = scratch.loads.reserve(count);
  const gains = scratch.gains.reserve(count);
  kernels().multiply('NN', count, rank, count, 1, vectors, z, 0, directions);
  multiplyVector(count, count, vectors, e, loads);
  for (let i = 0; i < count; i++) {
    loads[i] /= 1 + eigenvalues[i];
    gains[i] = rootSlope(eigenvalues[i]);
  }
  combineRows(count, rank, directions, loads, weights);
  return assemble(system, weights, count, directions, gains, directions);
}

function inflationOnly(system: WeightedSystem): FactoredTransform {
  const zeros = scratch.weights.reserve(system.rank).fill(0);
  return assemble(system, zeros, 0, zeros, zeros, zeros);
}

/** φ(λ) = ((1 + λ)^(−1/2) − 1)/λ, without cancellation. */
function rootSlope(eigenvalue: number): number {
  const root = Math.sqrt(1 + eigenvalue);
  return -1 / (root * (1 + root));
}

/** Overwrites a Gram matrix with its eigenvectors and returns its eigenvalues, which only rounding can make negative. */
function decompose(order: number, gram: Float64Array): Float64Array {
  const eigenvalues = scratch.eigenvalues.reserve(order);
  kernels().symmetricEigen(order, gram, eigenvalues);
  for (let i = 0; i < order; i++) eigenvalues[i] = Math.max(0, eigenvalues[i]);
  return eigenvalues;
}

/**
 * For the root I + Pᵀ·diag(gains)·Q, with P in `left` and Q in `right`, and for c = `inflation`:
 * M = cI + c(PΩᵀ)ᵀ·diag(gains)·QΩᵀ + (Ωw + (1 − c)/N)1ᵀ.
 */
function assemble(
  { members, rank, inflation }: WeightedSystem,
  weights: Float64Array,
  terms: number,
  left: Float64Array,
  gains: Float64Array,
  right: Float64Array,
): FactoredTransform {
  const leftRows = new Float64Array((terms + 1) * members);
  const rightRows = new Float64Array((terms + 1) * members);
  for (let i = 0; i < terms; i++) {
    expand(members, 0, inflation * gains[i], left, i * rank, leftRows, i * members);
    expand(members, 0, 1, right, i * rank, rightRows, i * members);
  }
  expand(members, (1 - inflation) / members, 1, weights, 0, leftRows, terms * members);
  rightRows.fill(1, terms * members);
  return new FactoredTransform(members, inflation, terms + 1, leftRows, rightRows);
}
