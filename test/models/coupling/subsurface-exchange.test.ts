import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SubsurfaceExchange } from '../../../models/coupling/subsurface-exchange.js';

const exchangeOf = (levels, layers, active = [1, 1]) =>
  new SubsurfaceExchange(
    { nx: 2, ny: 1, nz: levels.length, origin: [0, 0, 0], dx: 5, dy: 7, dz: 1, thickness: Float64Array.from(levels) },
    { nx: active.length, ny: 1, thickness: Float64Array.from(layers), active: Uint8Array.from(active) },
  );

test('equal layers pair off from the top, and inactive land gives nothing', () => {
  const exchange = exchangeOf([1, 0.2, 0.1], [0.1, 0.2], [1, 0]);
  const field = Float64Array.of(1, 2, 3, 4, 5, 6);
  expect([...exchange.toLand({ saturation: field, pressure: field }).pressure]).toEqual([5, 6, 3, 4]);
  // 1 mm/h into 0.1 m, and 4 mm/h out of 0.2 m.
  const source = exchange.toSubsurface({ sources: Float64Array.of(1, 1, -4, -4).map((rate) => rate / 3600) });
  expect([...source]).toEqual([0, 0, expect.closeTo(-0.02, 15), 0, expect.closeTo(0.01, 15), 0]);
});

test('unequal layers are matched by depth, and the lowest cell stands for what is beneath', () => {
  const layers = new Float64Array(6);
  exchangeOf([0.5, 0.5], [0.25, 1, 2]).toLayers(Float64Array.of(8, 8, 4, 4), layers);
  expect([...layers]).toEqual([4, 4, 7, 7, 8, 8]);
});

test('any layers conserve water', () => {
  const thicknesses = fc.array(fc.double({ min: 0.01, max: 3, noNaN: true }), { minLength: 1, maxLength: 12 });
  fc.assert(
    fc.property(thicknesses, thicknesses, (levels, layers) => {
      const sources = Float64Array.from({ length: 2 * layers.length }, (_, i) => 1e-4 * (2 + Math.sin(i)));
      const source = exchangeOf(levels, layers).toSubsurface({ sources });
      const taken = source.reduce((sum, rate, cell) => sum + (rate * levels[cell >> 1]) / 3.6, 0);
      expect(taken / sources.reduce((sum, rate) => sum + rate)).toBeCloseTo(1, 13);
    }),
    { seed: 1 },
  );
});

test('grids that differ are refused', () => {
  expect(() => exchangeOf([1], [1], [1, 1, 1])).toThrow('the land has 3 × 1 cells, but the subsurface has 2 × 1');
});
