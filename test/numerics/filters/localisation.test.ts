import fc from 'fast-check';
import { expect, it, vi } from 'vitest';
import { distanceOf, EARTH_RADIUS } from '../../../numerics/filters/distance.js';
import type { Geometry, Observations } from '../../../numerics/filters/filter.js';
import { Localisation } from '../../../numerics/filters/localisation.js';
import { taper } from '../../../numerics/filters/taper.js';
import { DEFAULTS } from './problem.js';

const DEGREE = (EARTH_RADIUS * Math.PI) / 180;

function localise(geometry: Geometry, elements: number[], cradius: number, own: Partial<Observations> = {}) {
  const options = { ...DEFAULTS, cradius, sradius: cradius, locweight: 1 };
  const values = new Float64Array(elements.length);
  const observations = { indices: Int32Array.from(elements), values, variances: values, ...own };
  return new Localisation({ options, size: 0, members: 2, seed: 1, geometry }, observations);
}

function squared(geometry: Omit<Geometry, 'coordinates'>, a: ArrayLike<number>, b: ArrayLike<number>): number {
  const distance = distanceOf(geometry);
  const [origin, point] = [a, b].map((coordinates) => {
    const located = new Float64Array(distance.stride);
    distance.locate(Float64Array.from(coordinates), 0, located, 0);
    return located;
  });
  return distance.squared(origin, point, 0);
}

const listed = ({ count, indices, weights }: Localisation) =>
  Array.from({ length: count }, (_, i) => [indices[i], weights[i]])
    .sort(([a], [b]) => a - b)
    .join(' ');

const coordinate = fc.oneof(
  { weight: 6, arbitrary: fc.integer({ min: -6, max: 14 }) },
  { weight: 3, arbitrary: fc.integer({ min: -30, max: 120 }).map((tenths) => tenths / 10) },
  fc.double({ min: -20, max: 20, noNaN: true }),
  fc.integer({ min: 0, max: 9 }).map((step) => 1e9 + step / 1000),
);
const longitude = fc.oneof(fc.integer({ min: -360, max: 720 }), fc.constantFrom(-180, -179.5, 179.9, 180, 0, 360));
const latitude = fc.oneof(fc.integer({ min: -90, max: 90 }), fc.constantFrom(-90, -89.5, 0, 88, 89.9, 90));
const places = (place: fc.Arbitrary<number[]>) =>
  fc.array(place, { minLength: 20, maxLength: 20 }).map((all) => Float64Array.from(all.flat()));

const flatSpaces = fc.integer({ min: 1, max: 5 }).chain((dimensions) =>
  fc.record({
    dimensions: fc.constant(dimensions),
    periods: fc.array(fc.constantFrom(0, 0, 0.7, 7, 12), { minLength: dimensions, maxLength: dimensions }),
    coordinates: places(fc.array(coordinate, { minLength: dimensions, maxLength: dimensions })),
  }),
);
const globes = fc.constantFrom(2, 3).chain((dimensions) =>
  fc.record({
    dimensions: fc.constant(dimensions),
    distance: fc.constantFrom('geographic' as const, 'haversine' as const),
    coordinates: places(fc.tuple(longitude, latitude, fc.nat(1e6)).map((place) => place.slice(0, dimensions))),
  }),
);

it.each([
  ['flat', flatSpaces, fc.constantFrom(0, 1e-300, 1e-9, 0.002, 0.1, 0.3, 1, 2, 3, 5, 1e9, 1e300, Infinity)],
  ['round', globes, fc.constantFrom(0, 1, 6e4, DEGREE, 3e5, 1e6, 2e6, 2.9e6, 1e7, 3e7)],
])('finds what a search of all observations finds in a %s space', (_, spaces, radii) => {
  const lists = fc.array(fc.tuple(fc.nat(19), radii), { maxLength: 40, size: 'max' });
  fc.assert(
    fc.property(spaces, lists, radii, fc.boolean(), (space: Geometry, list, common, own) => {
      const at = (i: number) => space.coordinates.subarray(i * space.dimensions, (i + 1) * space.dimensions);
      const elements = list.map(([element]) => element);
      const cradius = Float64Array.from(list, ([, radius]) => (own ? radius : common));
      const sradius = cradius.map((radius) => (own ? 2 * radius : radius));
      const coordinates = Float64Array.from(elements.flatMap((element) => [...at(element)]));
      const local = own
        ? localise(space, new Array(list.length).fill(0), 0, { coordinates, cradius, sradius })
        : localise(space, elements, common);
      for (let element = 0; element < 20; element++) {
        const expected = elements
          .map((other, i) => [i, squared(space, at(element), at(other))])
          .filter(([i, square]) => square <= cradius[i] * cradius[i])
          .map(([i, square]) => [i, taper(1, Math.sqrt(square), sradius[i])])
          .join(' ');
        if (elements.includes(element)) {
          local.moveToObservation(elements.indexOf(element));
          expect(listed(local)).toBe(expected);
        }
        local.moveTo(element);
        expect(listed(local)).toBe(expected);
      }
    }),
    { seed: 1, numRuns: 300 },
  );
});

it('measures the shorter way round periodic dimensions only', () => {
  const space = { dimensions: 2, periods: [10, 0] };
  const [a, b, c] = [
    [1, 1],
    [8, 5],
    [-22, 5],
  ];
  expect([squared(space, a, b), squared(space, a, c), squared(space, b, c)]).toEqual([25, 25, 0]);
});

it.each([
  ['haversine', [179.5, 0], [-179.5, 0], 1],
  ['haversine', [0, 89], [180, 89], 2],
  ['haversine', [12, 90], [-77, 90], 0],
  ['haversine', [10, 20], [190, -20], 180],
  ['haversine', [0, 0], [90, 45], 90],
  ['haversine', [0, 0, 0], [3, 0, 4 * DEGREE], 5],
  ['geographic', [177, 60], [-177, 56], 5],
  ['geographic', [-1, 0], [359, 0], 0],
  ['geographic', [0, -90], [123, -88], 2],
] as const)('measures the %s distance from %j to %j as %d°', (distance, a, b, degrees) => {
  expect(Math.sqrt(squared({ dimensions: a.length, distance }, a, b)) / DEGREE).toBeCloseTo(degrees, 5);
});

it('refuses what cannot be longitude and latitude', () => {
  expect(() => squared({ dimensions: 2, distance: 'haversine' }, [50, 120], [0, 0])).toThrow('latitude of 120');
  expect(() => distanceOf({ dimensions: 1, distance: 'geographic' })).toThrow('needs longitude, latitude');
});

function countTests(geometry: Geometry, search: () => void): number {
  const spy = vi.spyOn(Object.getPrototypeOf(distanceOf(geometry)), 'squared');
  search();
  const tests = spy.mock.calls.length;
  spy.mockRestore();
  return tests;
}

it('tests only nearby observations, even in clusters far apart and beside one of long reach', () => {
  const all = Array.from({ length: 5000 }, (_, i) => i);
  const coordinates = Float64Array.from(all.flatMap((i) => [i % 50, Math.floor(i / 50) + (i < 2500 ? 0 : 1e6)]));
  const cradius = Float64Array.from(all, (i) => (i === 0 ? 1e7 : 1));
  const local = localise({ dimensions: 2, coordinates }, all, 0, { cradius, sradius: cradius });
  expect(countTests({ dimensions: 2, coordinates }, () => local.moveTo(1225))).toBeLessThanOrEqual(26);
  expect(local.count).toBe(6);
});

it.each(['geographic', 'haversine'] as const)('tests only nearby observations all over the globe (%s)', (distance) => {
  // A Fibonacci lattice: even density, from pole to pole.
  const all = Array.from({ length: 10_001 }, (_, i) => i);
  const coordinates = Float64Array.from(
    all.flatMap((i) => [i * 137.507764, Math.asin(i / 5000 - 1) / (Math.PI / 180)]),
  );
  const geometry = { dimensions: 2, coordinates, distance };
  const local = localise(geometry, all, 4e5);
  for (let element = 0; element < all.length; element += 250) {
    expect(countTests(geometry, () => local.moveTo(element))).toBeLessThan(150);
    expect(local.count).toBeGreaterThan(4);
  }
});
