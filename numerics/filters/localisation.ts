import { type Distance, distanceOf } from './distance.js';
import type { FilterSetup, Geometry, Observations } from './filter.js';
import type { Selection } from './innovations.js';
import { type Found, SpatialIndex } from './spatial-index.js';
import { taper } from './taper.js';

export function geometryOf({ geometry }: FilterSetup): Geometry {
  if (!geometry) throw new Error('a local filter needs the coordinates of the state elements');
  return geometry;
}

/**
 * The observations that reach one place at a time, with their weights by distance, which may be 0. Their order is fixed
 * by the observations and the place alone. The radii are those of the observation found, so weights between
 * observations are not symmetric if they have radii of their own, nor under the flat geographic distance.
 */
export class Localisation implements Selection, Found {
  count = 0;
  readonly indices: Int32Array;
  readonly squaredDistances: Float64Array;
  readonly weights: Float64Array;
  private readonly geometry: Geometry;
  private readonly distance: Distance;
  private readonly points: Float64Array;
  private readonly origin: Float64Array;
  private readonly sradius: Float64Array;
  private readonly locweight: number;
  private readonly bands: SpatialIndex[];

  constructor(setup: FilterSetup, { indices, coordinates, cradius, sradius }: Observations) {
    const { options } = setup;
    const { length } = indices;
    this.geometry = geometryOf(setup);
    this.distance = distanceOf(this.geometry);
    const { stride } = this.distance;
    this.indices = new Int32Array(length);
    this.squaredDistances = new Float64Array(length);
    this.weights = new Float64Array(length);
    this.origin = new Float64Array(stride);
    this.points = new Float64Array(length * stride);
    for (let i = 0; i < length; i++) {
      this.distance.locate(
        coordinates ?? this.geometry.coordinates,
        coordinates ? i : indices[i],
        this.points,
        i * stride,
      );
    }
    this.locweight = options.locweight;
    this.sradius = sradius?.slice() ?? new Float64Array(length).fill(options.sradius);
    const radii = cradius ?? new Float64Array(length).fill(options.cradius);
    this.bands = bandsOf(radii).map((band) => new SpatialIndex(this.distance, this.points, radii, band));
  }

  moveTo(element: number): void {
    this.distance.locate(this.geometry.coordinates, element, this.origin, 0);
    this.search();
  }

  /** As for a state element where that observation sits. It finds itself too. */
  moveToObservation(observation: number): void {
    const { stride } = this.distance;
    for (let j = 0; j < stride; j++) this.origin[j] = this.points[observation * stride + j];
    this.search();
  }

  private search(): void {
    const { indices, weights, squaredDistances, locweight, sradius } = this;
    this.count = 0;
    for (const band of this.bands) band.search(this.origin, this);
    for (let place = 0; place < this.count; place++) {
      weights[place] = taper(locweight, Math.sqrt(squaredDistances[place]), sradius[indices[place]]);
    }
  }
}

/** Groups of radii within a factor of 2, so that a few observations of long reach do not widen the search for all. */
function bandsOf(radii: Float64Array): Int32Array[] {
  const bands = new Map<number, number[]>();
  radii.forEach((radius, i) => {
    const exponent = Math.ceil(Math.log2(radius));
    const band = bands.get(exponent);
    if (band) band.push(i);
    else bands.set(exponent, [i]);
  });
  return Array.from(bands.values(), (band) => Int32Array.from(band));
}
