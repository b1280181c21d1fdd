import fc from 'fast-check';
import { expect, it, vi } from 'vitest';
import { CartesianDistance } from '../../../numerics/filters/distance.js';
import { SpatialIndex } from '../../../numerics/filters/spatial-index.js';

const coordinate = fc.oneof(
  { weight: 6, arbitrary: fc.integer({ min: -6, max: 14 }) },
  { weight: 3, arbitrary: fc.integer({ min: -30, max: 120 }).map((tenths) => tenths / 10) },
  fc.double({ min: -20, max: 20, noNaN: true }),
  fc.integer({ min: 0, max: 9 }).map((step) => 1e9 + step / 1000),
);

const spaces = fc.integer({ min: 1, max: 5 }).chain((dimensions) =>
  fc.record({
    dimensions: fc.constant(dimensions),
    periods: fc.array(fc.constantFrom(0, 0, 0.7, 7, 12), { minLength: dimensions, maxLength: dimensions }),
    coordinates: fc
      .array(coordinate, { minLength: 40 * dimensions, maxLength: 40 * dimensions })
      .map((values) => Float64Array.from(values)),
  }),
);

it('finds what a search of all points finds', () => {
  const radii = fc.constantFrom(0, 1e-300, 1e-9, 0.002, 0.1, 0.3, 1, 2, 3, 5, 1e9, 1e300, Infinity);
  const pointLists = fc.array(fc.nat(39), { maxLength: 60, size: 'max' });
  fc.assert(
    fc.property(spaces, pointLists, radii, (space, points, radius) => {
      const distance = new CartesianDistance(space);
      const index = new SpatialIndex(distance, Int32Array.from(points), radius);
      for (let element = 0; element < 40; element++) {
        index.search(element);
        const found = Array.from({ length: index.count }, (_, i) => [index.indices[i], index.squaredDistances[i]]);
        const all = points.map((point, place) => [place, distance.squared(element, point)]);
        expect(found.sort(([a], [b]) => a - b).join(' ')).toBe(
          all.filter(([, squared]) => squared <= radius * radius).join(' '),
        );
      }
    }),
    { seed: 1, numRuns: 1000 },
  );
});

it('measures the shorter way round periodic dimensions only', () => {
  const coordinates = Float64Array.of(1, 1, 8, 5, -22, 5);
  const distance = new CartesianDistance({ dimensions: 2, coordinates, periods: [10, 0] });
  expect([distance.squared(0, 1), distance.squared(0, 2), distance.squared(1, 2)]).toEqual([25, 25, 0]);
});

it('tests only nearby points, even in clusters far apart', () => {
  const points = Int32Array.from({ length: 5000 }, (_, i) => i);
  const coordinates = Float64Array.from(
    [...points].flatMap((i) => [i % 50, Math.floor(i / 50) + (i < 2500 ? 0 : 1e6)]),
  );
  const distance = new CartesianDistance({ dimensions: 2, coordinates });
  const index = new SpatialIndex(distance, points, 1);
  const tests = vi.spyOn(distance, 'squared');
  index.search(1225);
  expect(index.count).toBe(5);
  expect(tests.mock.calls.length).toBeLessThanOrEqual(25);
});
