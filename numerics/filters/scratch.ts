/** Working memory that is kept between calls and grows on demand. */
export class Scratch {
  private values = new Float64Array(0);

  /** At least `length` values. What they hold is undefined. */
  reserve(length: number): Float64Array {
    if (this.values.length < length) this.values = new Float64Array(Math.max(length, 2 * this.values.length));
    return this.values;
  }
}
