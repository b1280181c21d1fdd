import type { FilterOptions } from './filter.js';
import type { Innovations, Selection } from './innovations.js';
import type { SpatialIndex } from './spatial-index.js';

/** The weight at a distance of `ratio` times `sradius`, for each `locweight`. 3 and 4 are regulated afterwards. */
const TAPERS: readonly ((ratio: number) => number)[] = [
  () => 1,
  (ratio) => Math.exp(-ratio),
  gaspariCohn,
  gaspariCohn,
  gaspariCohn,
  (ratio) => Math.exp(-0.5 * ratio * ratio),
];

/** Gaspari and Cohn's fifth-order function. The outer piece is factored, so that it stays positive up to its zero. */
function gaspariCohn(ratio: number): number {
  const z = 2 * ratio;
  if (z <= 1) return 1 + z * z * (-5 / 3 + z * (5 / 8 + z * (1 / 2 - z / 4)));
  if (z >= 2) return 0;
  const square = (2 - z) * (2 - z);
  return (square * square * (z * z + 2 * z - 1 / 2)) / (12 * z);
}

/** The observations that are local to one state element at a time, with their weights. A weight may be 0. */
export class Neighbourhood implements Selection {
  count = 0;
  readonly indices: Int32Array;
  readonly weights: Float64Array;

  /** `columns` is the width of the filter's own L. */
  constructor(
    private readonly index: SpatialIndex,
    private readonly innovations: Innovations,
    private readonly options: FilterOptions,
    private readonly columns: number,
  ) {
    this.indices = index.indices;
    this.weights = new Float64Array(innovations.count);
  }

  moveTo(element: number): void {
    const { locweight, sradius } = this.options;
    const taper = TAPERS[locweight];
    this.index.search(element);
    this.count = this.index.count;
    for (let place = 0; place < this.count; place++) {
      const squared = this.index.squaredDistances[place];
      // An observation on the spot has full weight, even if `sradius` is 0.
      this.weights[place] = squared === 0 ? 1 : taper(Math.sqrt(squared) / sradius);
    }
    if (locweight === 3 || locweight === 4) this.regulate(locweight === 3);
  }

  /** g ← gr/(r + v(1 − g)), where v is the mean square of all the local rows of L, or of the observation's own. */
  private regulate(pooled: boolean): void {
    const { count, indices, weights } = this;
    const { squares, variances } = this.innovations;
    let total = 0;
    for (let place = 0; place < count; place++) total += squares[indices[place]];
    for (let place = 0; place < count; place++) {
      const i = indices[place];
      const meanSquare = (pooled ? total / count : squares[i]) / this.columns;
      weights[place] *= variances[i] / (variances[i] + meanSquare * (1 - weights[place]));
    }
  }
}
