import type { Distance } from './distance.js';
import type { Geometry } from './filter.js';

/** A search visits about three cells along each axis of the grid, so further axes are left to the distance test. */
const MOST_AXES = 3;
/** Cell numbers are whole doubles below 2 to this power. */
const CELL_BITS = 48;

/** One axis of the grid, cut into `cells` of equal `width` from `origin` on. */
interface Axis {
  readonly dimension: number;
  readonly period: number;
  readonly origin: number;
  readonly width: number;
  readonly cells: number;
  /** The largest absolute coordinate or period, which sets the size of rounding errors. */
  readonly magnitude: number;
}

/**
 * Finds the points within a radius of a state element. Points are sorted by their cell in a uniform grid, with cells
 * about as wide as the radius. Empty cells take no memory, so a tiny radius or distant clusters cost nothing extra.
 */
export class SpatialIndex {
  /** The last search's result: `count` places in `points`, in an order fixed by the points and the element alone. */
  count = 0;
  readonly indices: Int32Array;
  readonly squaredDistances: Float64Array;
  private readonly axes: Axis[];
  /** The points in the order of their cells: the cell, the place in `points` and the state element of each. */
  private readonly cells: Float64Array;
  private readonly places: Int32Array;
  private readonly elements: Int32Array;

  /** `points` are state elements, and may repeat. */
  constructor(
    private readonly distance: Distance,
    points: Int32Array,
    private readonly radius: number,
  ) {
    this.indices = new Int32Array(points.length);
    this.squaredDistances = new Float64Array(points.length);
    this.axes = chooseAxes(distance.space, points, radius);
    const cells = new Float64Array(points.length).map((_, place) => this.cellOf(points[place]));
    this.places = points.map((_, place) => place).sort((a, b) => cells[a] - cells[b] || a - b);
    this.cells = cells.map((_, at) => cells[this.places[at]]);
    this.elements = this.places.map((place) => points[place]);
  }

  /** Finds the points with distance² ≤ radius². */
  search(element: number): void {
    this.count = 0;
    if (this.axes.length === 0) this.testCells(element, 0, 0);
    else this.searchAxis(element, 0, 0);
  }

  private searchAxis(element: number, level: number, outerCell: number): void {
    const axis = this.axes[level];
    const { cells, width } = axis;
    const { coordinates, dimensions } = this.distance.space;
    const coordinate = coordinates[element * dimensions + axis.dimension];
    const offset = offsetAlong(axis, coordinate);
    // The margins cover rounding, here and in the distance, and gaps whose square underflows.
    const reach = this.radius + 1e-14 * (this.radius + axis.magnitude + Math.abs(coordinate)) + 1e-150;
    const low = Math.floor((offset - reach) / width);
    const high = Math.floor((offset + reach) / width);
    const base = outerCell * cells;
    if (axis.period > 0 && high - low >= cells - 1) {
      this.searchCells(element, level, base, base + cells - 1);
      return;
    }
    this.searchCells(element, level, base + Math.max(low, 0), base + Math.min(high, cells - 1));
    if (axis.period === 0) return;
    if (low < 0) this.searchCells(element, level, base + cells + low, base + cells - 1);
    if (high >= cells) this.searchCells(element, level, base, base + high - cells);
  }

  private searchCells(element: number, level: number, first: number, last: number): void {
    if (level === this.axes.length - 1) this.testCells(element, first, last);
    else for (let cell = first; cell <= last; cell++) this.searchAxis(element, level + 1, cell);
  }

  private testCells(element: number, first: number, last: number): void {
    const { cells, elements, distance } = this;
    const limit = this.radius * this.radius;
    for (let at = firstAtLeast(cells, first); at < cells.length && cells[at] <= last; at++) {
      const squared = distance.squared(element, elements[at]);
      if (squared > limit) continue;
      this.indices[this.count] = this.places[at];
      this.squaredDistances[this.count++] = squared;
    }
  }

  private cellOf(element: number): number {
    const { coordinates, dimensions } = this.distance.space;
    let cell = 0;
    for (const axis of this.axes) {
      const offset = offsetAlong(axis, coordinates[element * dimensions + axis.dimension]);
      cell = cell * axis.cells + Math.min(Math.floor(offset / axis.width), axis.cells - 1);
    }
    return cell;
  }
}

/** The dimensions along which the points span the most radii. One that spans three or fewer would rule nothing out. */
function chooseAxes({ dimensions, coordinates, periods }: Geometry, points: Int32Array, radius: number): Axis[] {
  const spans = Array.from({ length: dimensions }, (_, dimension) => {
    let lowest = Infinity;
    let highest = -Infinity;
    for (const element of points) {
      lowest = Math.min(lowest, coordinates[element * dimensions + dimension]);
      highest = Math.max(highest, coordinates[element * dimensions + dimension]);
    }
    const period = periods?.[dimension] ?? 0;
    const magnitude = Math.max(-lowest, highest, period);
    return { dimension, period, origin: lowest, magnitude, extent: highest - lowest };
  })
    .filter(({ extent }) => extent > 3 * radius + 1e-140 && extent < Infinity)
    .sort((a, b) => b.extent - a.extent)
    .slice(0, MOST_AXES);
  const mostCells = 2 ** Math.floor(CELL_BITS / spans.length);
  return spans.map(({ dimension, period, origin, magnitude, extent }) => {
    const length = period || extent;
    // Cells narrower than the rounding margin would only multiply the cells to visit.
    const fitting = Math.max(1, Math.min(mostCells, Math.floor(length / (radius + 1e-13 * magnitude))));
    // Without a period, the last point lies on the near edge of one more cell.
    return { dimension, period, origin, magnitude, width: length / fitting, cells: period ? fitting : fitting + 1 };
  });
}

function offsetAlong({ origin, period }: Axis, coordinate: number): number {
  const offset = coordinate - origin;
  if (period === 0 || (offset >= 0 && offset < period)) return offset;
  return ((offset % period) + period) % period;
}

function firstAtLeast(sorted: Float64Array, value: number): number {
  let low = 0;
  let high = sorted.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}
