import { evaluate, tridiagonalise } from './lanczos.js';
import { type Fractions, rootFractions } from './root-fractions.js';
import { expand, lacksSpread, project } from './subspace.js';
import { combineRows, dot, multiplyVector } from './vector-products.js';
import type { WeightedSystem } from './weighted-system.js';

/** A trace past this marks a system as too ill-conditioned to iterate on. */
const LARGEST_TRACE = 1e6;
/** 1/(1 + λ). */
const INVERSE: Fractions = { shifts: Float64Array.of(1), weights: Float64Array.of(1) };

/**
 * The symmetric root's analysis of single rows, at a fraction of the cost of decomposing the system. For u = xΩ it
 * needs just two functions of a Gram matrix G on one vector b, with φ(λ) = ((1 + λ)^(−1/2) − 1)/λ:
 *
 *                       G     b     change of the mean    u·A^(−1/2)
 *     few observations  ZZᵀ   Zu    e·(I + G)⁻¹b          u + Zᵀφ(G)b
 *     otherwise         ZᵀZ   u     Zᵀe·(I + G)⁻¹b        (I + G)^(−1/2)b
 */
export class RowSolver {
  private readonly u: Float64Array;
  private readonly first: Float64Array;
  private readonly second: Float64Array;

  constructor(private readonly system: WeightedSystem) {
    this.u = new Float64Array(system.rank);
    this.first = new Float64Array(system.rank);
    this.second = new Float64Array(system.rank);
  }

  /**
   * Updates the rows of `block` between the offsets `from` and `to` by the system now loaded. Returns the offset of the
   * first row that has to be left to a decomposition, or `to`.
   */
  update(block: Float64Array, from: number, to: number): number {
    const { system, u, first, second } = this;
    const { members, rank, count, z, e, inflation, hasFewObservations } = system;
    if (count === 0) return from;
    const order = hasFewObservations ? count : rank;
    const gram = hasFewObservations ? system.observationGram() : system.ensembleGram();
    // No eigenvalue exceeds the trace.
    let trace = 0;
    for (let i = 0; i < order; i++) trace += gram[i * order + i];
    if (!(trace <= LARGEST_TRACE)) return from;
    const { root, slope } = rootFractions(trace);

    for (let at = from; at < to; at += members) {
      if (lacksSpread(members, block, at)) continue;
      let mean = project(members, block, at, u, 0);
      if (hasFewObservations) multiplyVector(count, rank, z, u, first);
      const steps = tridiagonalise(order, gram, hasFewObservations ? first : u);
      if (steps === 0) return at;
      evaluate(order, steps, INVERSE, first);
      if (hasFewObservations) {
        mean += dot(count, e, first);
        evaluate(order, steps, slope, first);
        combineRows(count, rank, z, first, second);
        for (let j = 0; j < rank; j++) u[j] += second[j];
      } else {
        combineRows(count, rank, z, e, second);
        mean += dot(rank, second, first);
        evaluate(order, steps, root, u);
      }
      expand(members, mean, inflation, u, 0, block, at);
    }
    return to;
  }
}
