import type { Geometry } from './filter.js';

/** In metres, as in PDAF. */
export const EARTH_RADIUS = 6.3675e6;
const RADIAN = Math.PI / 180;

/** A measure of distance. It works on points: runs of `stride` values that `locate` makes from coordinates. */
export interface Distance {
  readonly stride: number;
  /**
   * A point starts with a value for each of these axes, along none of which two points lie further apart than their
   * distance. Each wraps round after its period, unless that is 0.
   */
  readonly periods: readonly number[];
  /** Writes the point for the `item`th set of `coordinates` at the offset `at`. */
  locate(coordinates: Float64Array, item: number, points: Float64Array, at: number): void;
  /** From the point `origin` to the one at the offset `at`. */
  squared(origin: Float64Array, points: Float64Array, at: number): number;
}

export function distanceOf({ dimensions, periods, distance = 'cartesian' }: Omit<Geometry, 'coordinates'>): Distance {
  if (distance === 'cartesian') {
    return new CartesianDistance(Array.from({ length: dimensions }, (_, axis) => periods?.[axis] ?? 0));
  }
  if (dimensions !== 2 && dimensions !== 3) {
    throw new Error(`${distance} distance needs longitude, latitude and perhaps height, not ${dimensions} coordinates`);
  }
  return new SphericalDistance(dimensions, distance === 'geographic');
}

/** Straight-line distance, the shorter way round in each periodic dimension. */
class CartesianDistance implements Distance {
  readonly stride: number;
  private readonly lengths: Float64Array;

  constructor(readonly periods: readonly number[]) {
    this.stride = periods.length;
    this.lengths = Float64Array.from(periods, (period) => period || Infinity);
  }

  locate(coordinates: Float64Array, item: number, points: Float64Array, at: number): void {
    for (let axis = 0; axis < this.stride; axis++) points[at + axis] = coordinates[item * this.stride + axis];
  }

  squared(origin: Float64Array, points: Float64Array, at: number): number {
    let sum = 0;
    for (let axis = 0; axis < this.stride; axis++) {
      const gap = shorterWay(origin[axis] - points[at + axis], this.lengths[axis]);
      sum += gap * gap;
    }
    return sum;
  }
}

const [HEIGHT, LONGITUDE, LATITUDE, COSINE] = [3, 4, 5, 6];

/**
 * Distance on the Earth, with any difference in height added in quadrature: along the great circle or, if `flat`,
 * R√(Δφ² + cos²φ·Δλ²) at the latitude φ of the origin, which is not quite symmetric. The axes are those of the space
 * round the globe, where neither the date line nor the poles are special.
 */
class SphericalDistance implements Distance {
  readonly stride = 7;
  readonly periods = [0, 0, 0, 0];
  /** The globe's radius in that space. A chord is shorter than both legs of the flat distance, so within √2 of it. */
  private readonly radius: number;

  constructor(
    private readonly dimensions: number,
    private readonly flat: boolean,
  ) {
    // The small shrinkage leaves room for rounding.
    this.radius = 0.999 * EARTH_RADIUS * (flat ? Math.SQRT1_2 : 1);
  }

  locate(coordinates: Float64Array, item: number, points: Float64Array, at: number): void {
    const from = item * this.dimensions;
    const longitude = coordinates[from] % 360;
    const latitude = coordinates[from + 1];
    if (!(Math.abs(latitude) <= 90)) {
      throw new Error(`a latitude of ${latitude} is not within ±90°; give longitude first, then latitude, in degrees`);
    }
    // As a sine, the cosine is exactly 0 at the poles.
    const cosine = Math.sin((90 - Math.abs(latitude)) * RADIAN);
    points[at] = this.radius * cosine * Math.cos(longitude * RADIAN);
    points[at + 1] = this.radius * cosine * Math.sin(longitude * RADIAN);
    points[at + 2] = this.radius * Math.sin(latitude * RADIAN);
    points[at + HEIGHT] = this.dimensions === 3 ? coordinates[from + 2] : 0;
    points[at + LONGITUDE] = longitude;
    points[at + LATITUDE] = latitude;
    points[at + COSINE] = cosine;
  }

  squared(origin: Float64Array, points: Float64Array, at: number): number {
    const east = shorterWay(origin[LONGITUDE] - points[at + LONGITUDE], 360) * RADIAN;
    const north = (origin[LATITUDE] - points[at + LATITUDE]) * RADIAN;
    const up = origin[HEIGHT] - points[at + HEIGHT];
    if (this.flat) return EARTH_RADIUS ** 2 * (north * north + (origin[COSINE] * east) ** 2) + up * up;
    const haversine = Math.sin(north / 2) ** 2 + origin[COSINE] * points[at + COSINE] * Math.sin(east / 2) ** 2;
    return (2 * EARTH_RADIUS * Math.asin(Math.sqrt(Math.min(1, haversine)))) ** 2 + up * up;
  }
}

function shorterWay(difference: number, period: number): number {
  let gap = Math.abs(difference);
  if (gap > period) gap %= period;
  return 2 * gap > period ? period - gap : gap;
}
