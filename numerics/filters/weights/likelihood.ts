import type { FilterOptions, Observations } from '../filter.js';
import type { Selection } from '../innovations.js';

const [REGULATED_MEAN, REGULATED_SINGLE] = [3, 4];

/** How well each member fits the observations, in logarithms. It keeps no reference to HX. */
export class Likelihood {
  /**
   * ((y − Y)² − (y − c)²)/2r for the prediction c nearest to y. The shift is the same for all members, and in the
   * factored form it keeps their differences however far off y is.
   */
  private readonly misfits: Float64Array;
  /** (y − Y)², where weights are regulated. */
  private readonly squares?: Float64Array;
  private readonly pooled?: Float64Array;
  private readonly variances: Float64Array;
  private readonly logarithms: Float64Array;

  constructor(
    { indices, values, variances }: Observations,
    observed: Float64Array,
    private readonly members: number,
    { locweight }: Pick<FilterOptions, 'locweight'> = { locweight: 0 },
  ) {
    this.misfits = new Float64Array(values.length * members);
    this.variances = variances.slice();
    this.logarithms = new Float64Array(members);
    if (locweight === REGULATED_MEAN) this.pooled = new Float64Array(members);
    if (locweight === REGULATED_MEAN || locweight === REGULATED_SINGLE)
      this.squares = this.misfits.map((_, at) => (values[Math.floor(at / members)] - observed[at]) ** 2);
    values.forEach((y, i) => {
      const [from, to] = [i * members, (i + 1) * members];
      let nearest = observed[from];
      for (let at = from; at < to; at++) {
        if (!Number.isFinite(y - observed[at]))
          throw new Error(`observation ${i + 1}, of state element ${indices[i] + 1}, or its forecast is not finite`);
        if (excess(y, observed[at], nearest) < 0) nearest = observed[at];
      }
      for (let at = from; at < to; at++) this.misfits[at] = excess(y, observed[at], nearest) / (2 * variances[i]);
    });
  }

  /** The log-likelihoods under weights by distance, less the largest. The next call overwrites them. */
  of(selection: Selection): Float64Array {
    const { members, misfits, squares, pooled, logarithms } = this;
    if (squares && pooled) this.pool(selection, squares, pooled);
    logarithms.fill(0);
    for (let place = 0; place < selection.count; place++) {
      const weight = selection.weights[place];
      if (weight === 0) continue;
      const i = selection.indices[place];
      const from = i * members;
      if (!squares || weight === 1) {
        for (let j = 0; j < members; j++) logarithms[j] -= weight * misfits[from + j];
        continue;
      }
      // g ← gr/(r + v(1 − g)), where v is this member's squared residual, or the mean of its local ones.
      for (let j = 0; j < members; j++) {
        const square = squares[from + j];
        logarithms[j] -= (0.5 * weight * square) / (this.variances[i] + (pooled ? pooled[j] : square) * (1 - weight));
      }
    }
    let largest = Number.NEGATIVE_INFINITY;
    for (let j = 0; j < members; j++) largest = Math.max(largest, logarithms[j]);
    if (!Number.isFinite(largest))
      throw new Error(
        "the members cannot be weighed: their misfits overflow; check the observations' values and errors",
      );
    for (let j = 0; j < members; j++) logarithms[j] -= largest;
    return logarithms;
  }

  private pool({ count, indices }: Selection, squares: Float64Array, means: Float64Array): void {
    const { members } = this;
    means.fill(0);
    for (let place = 0; place < count; place++) {
      for (let j = 0; j < members; j++) means[j] += squares[indices[place] * members + j] / count;
    }
  }
}

/** (y − a)² − (y − b)². */
function excess(y: number, a: number, b: number): number {
  return a === b ? 0 : (b - a) * (y - a + (y - b));
}
