import type { Geometry } from './filter.js';

/** A measure of the distance between state elements. */
export interface Distance {
  /** Where a search looks: along no axis of this space do two elements lie further apart than their distance. */
  readonly space: Geometry;
  squared(a: number, b: number): number;
}

/** Straight-line distance, the shorter way round in each periodic dimension. */
export class CartesianDistance implements Distance {
  private readonly periods: Float64Array;

  constructor(readonly space: Geometry) {
    this.periods = Float64Array.from({ length: space.dimensions }, (_, axis) => space.periods?.[axis] || Infinity);
  }

  squared(a: number, b: number): number {
    const { dimensions, coordinates } = this.space;
    let sum = 0;
    for (let axis = 0; axis < dimensions; axis++) {
      const period = this.periods[axis];
      let gap = Math.abs(coordinates[a * dimensions + axis] - coordinates[b * dimensions + axis]);
      if (gap > period) gap %= period;
      if (2 * gap > period) gap = period - gap;
      sum += gap * gap;
    }
    return sum;
  }
}
