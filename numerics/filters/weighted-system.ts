import { kernels } from '../linalg/active.js';
import type { Innovations, Selection } from './innovations.js';
import { Scratch } from './scratch.js';

/**
 * The least-squares problem of one analysis. With D = diag(g/r), the transform filters compute
 *
 *     B = ρ(N−1)I + LᵀDL,   w = B⁻¹LᵀDd,   xᵃ = x̄ + (u·w)1ᵀ + √(N−1) u C Ωᵀ   for u = xΩ and CCᵀ = B⁻¹.
 *
 * Scaling the rows of L and d by √(D/(ρ(N−1))) gives Z and e, and leaves only A = I + ZᵀZ to deal with:
 *
 *     w = A⁻¹Zᵀe = Zᵀ(I + ZZᵀ)⁻¹e,   √(N−1) C = inflation · (a square root of A⁻¹),   inflation = 1/√ρ.
 */
export class WeightedSystem {
  /** The rows and columns of Z. */
  count = 0;
  readonly rank: number;
  z: Float64Array = new Float64Array(0);
  e: Float64Array = new Float64Array(0);
  inflation = 1;
  private readonly zScratch = new Scratch();
  private readonly eScratch = new Scratch();
  private readonly gramScratch = new Scratch();

  constructor(readonly members: number) {
    this.rank = members - 1;
  }

  /** Z is built in `z`. For a selection in rising order, that may be L itself. */
  load(
    innovations: Innovations,
    selection: Selection,
    forget: number,
    z: Float64Array = this.zScratch.reserve(selection.count * this.rank),
  ): void {
    const { rank } = this;
    const { anomalies, departures, variances } = innovations;
    const e = this.eScratch.reserve(selection.count);
    let count = 0;
    for (let place = 0; place < selection.count; place++) {
      const weight = selection.weights[place];
      if (weight === 0) continue;
      const i = selection.indices[place];
      const scale = Math.sqrt(weight / (variances[i] * forget * rank));
      scaleRow(rank, scale, anomalies, i * rank, z, count * rank);
      e[count++] = scale * departures[i];
    }
    this.count = count;
    this.z = z;
    this.e = e;
    this.inflation = 1 / Math.sqrt(forget);
  }

  /** Whether ZZᵀ is smaller than ZᵀZ. */
  get hasFewObservations(): boolean {
    return this.count < this.rank;
  }

  /** ZZᵀ, in a buffer that the caller may overwrite and that the next Gram matrix will. */
  observationGram(): Float64Array {
    const { count, rank, z } = this;
    const gram = this.gramScratch.reserve(count * count);
    kernels().multiply('NT', count, count, rank, 1, z, z, 0, gram);
    return gram;
  }

  /** ZᵀZ, likewise. */
  ensembleGram(): Float64Array {
    const { count, rank, z } = this;
    const gram = this.gramScratch.reserve(rank * rank);
    kernels().multiply('TN', rank, rank, count, 1, z, z, 0, gram);
    return gram;
  }
}

/** Four at a time, since the loop's own checks cost more than a product. */
function scaleRow(
  length: number,
  scale: number,
  source: Float64Array,
  from: number,
  out: Float64Array,
  to: number,
): void {
  let j = 0;
  for (; j + 4 <= length; j += 4) {
    const read = (from + j) | 0;
    const write = (to + j) | 0;
    out[write] = scale * source[read];
    out[(write + 1) | 0] = scale * source[(read + 1) | 0];
    out[(write + 2) | 0] = scale * source[(read + 2) | 0];
    out[(write + 3) | 0] = scale * source[(read + 3) | 0];
  }
  for (; j < length; j++) out[to + j] = scale * source[from + j];
}
