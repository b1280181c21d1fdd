import { kernels } from '../linalg/active.js';
import { Scratch } from './scratch.js';
import { lacksSpread } from './subspace.js';

const originals = new Scratch();
const coefficients = new Scratch();

/**
 * The map x ↦ xM from forecast rows to analysis rows, for an N×N matrix whose columns sum to 1.
 *
 * M carries the mean along, so rows need no centring. The price is an error of a few units in the last place of the
 * values, times the size of M: about 1e-10 for 1e5 ± 1, where merely storing the result costs 1e-11.
 */
export abstract class Transform {
  constructor(readonly members: number) {}

  /** `out` = `rows`·M. Either may be longer than `count` rows. */
  abstract multiply(count: number, rows: Float64Array, out: Float64Array): void;

  /** Transforms a block of rows in place. */
  apply(rows: Float64Array): void {
    const { members } = this;
    // Copying first, not last, brings the rows into the cache in one sweep, ahead of the product.
    const before = originals.reserve(rows.length);
    before.set(rows);
    this.multiply(rows.length / members, before, rows);
    // Rounding must not give a spread to masked cells, or push values at a bound past it.
    for (let at = 0; at < rows.length; at += members) {
      if (lacksSpread(members, before, at)) rows.fill(before[at], at, at + members);
    }
  }
}

export class DenseTransform extends Transform {
  constructor(
    members: number,
    readonly matrix: Float64Array,
  ) {
    super(members);
  }

  multiply(count: number, rows: Float64Array, out: Float64Array): void {
    kernels().multiply('NN', count, this.members, this.members, 1, rows, this.matrix, 0, out);
  }

  /** This transform after `first`, as one product. */
  after(first: DenseTransform): DenseTransform {
    const matrix = new Float64Array(this.members * this.members);
    this.multiply(this.members, first.matrix, matrix);
    return new DenseTransform(this.members, matrix);
  }
}

/** M = scale·I + leftᵀ·right, where both factors have `terms` rows of N values. */
export class FactoredTransform extends Transform {
  constructor(
    members: number,
    readonly scale: number,
    readonly terms: number,
    readonly left: Float64Array,
    readonly right: Float64Array,
  ) {
    super(members);
  }

  multiply(count: number, rows: Float64Array, out: Float64Array): void {
    const { members, terms } = this;
    const inner = coefficients.reserve(count * terms);
    kernels().multiply('NT', count, terms, members, 1, rows, this.left, 0, inner);
    out.set(rows.subarray(0, count * members));
    kernels().multiply('NN', count, members, terms, 1, inner, this.right, this.scale, out);
  }

  toDense(): DenseTransform {
    const { members } = this;
    const matrix = new Float64Array(members * members);
    kernels().multiply('TN', members, members, this.terms, 1, this.left, this.right, 0, matrix);
    for (let j = 0; j < members; j++) matrix[j * members + j] += this.scale;
    return new DenseTransform(members, matrix);
  }
}
