import type { FilterOptions } from './filter.js';
import type { Innovations, Selection } from './innovations.js';
import type { Localisation } from './localisation.js';

/** The observations that are local to one state element at a time, with weights regulated if `locweight` is 3 or 4. */
export class Neighbourhood implements Selection {
  count = 0;
  readonly indices: Int32Array;
  readonly weights: Float64Array;

  /** `columns` is the width of the filter's own L, and `squares` holds the sum of squares of each of its rows. */
  constructor(
    private readonly localisation: Localisation,
    private readonly innovations: Pick<Innovations, 'squares' | 'variances'>,
    private readonly options: FilterOptions,
    private readonly columns: number,
  ) {
    this.indices = localisation.indices;
    this.weights = localisation.weights;
  }

  moveTo(element: number): void {
    const { locweight } = this.options;
    this.localisation.moveTo(element);
    this.count = this.localisation.count;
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
