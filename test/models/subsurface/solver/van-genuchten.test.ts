import fc from 'fast-check';
import { expect, test } from 'vitest';
import { EFFECTIVE, evaluateSoil, pressureAt, RELATIVE } from '../../../../models/subsurface/solver/van-genuchten.js';

const between = (min: number, max: number) => fc.double({ min, max, noNaN: true });

test('the laws are the textbook ones, and pressureAt inverts the retention curve', () => {
  const shapes = fc.oneof(fc.constant(2), between(1.1, 4));
  const laws = new Float64Array(4);
  fc.assert(
    fc.property(between(-10, -0.05), between(0.5, 5), shapes, (pressure, alpha, n) => {
      const m = 1 - 1 / n;
      const effective = (1 + (-alpha * pressure) ** n) ** -m;
      evaluateSoil(pressure, alpha, n, laws);
      expect(laws[EFFECTIVE]).toBeCloseTo(effective, 13);
      expect(laws[RELATIVE]).toBeCloseTo(Math.sqrt(effective) * (1 - (1 - effective ** (1 / m)) ** m) ** 2, 11);
      expect(pressureAt(0.1 + 0.8 * effective, alpha, n, 0.1, 0.9) / pressure).toBeCloseTo(1, 7);
    }),
    { seed: 1 },
  );
});

test('saturations out of range have the limiting pressures', () => {
  expect([0.95, 0.9, 0.1, 0].map((value) => pressureAt(value, 2, 2, 0.1, 0.9))).toEqual([0, 0, -Infinity, -Infinity]);
});
