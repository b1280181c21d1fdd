import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { bits, kernelSets, noise, shifted } from './reference.js';

describe.each(kernelSets)('%s vector kernels', (_, set) => {
  test('fuse gives the bits of the plain loops, whatever the aliasing and alignment', () => {
    const vector = fc.nat(7);
    const term = fc.tuple(fc.double({ min: -2, max: 2, noNaN: true }), vector);
    const program = fc.array(fc.tuple(vector, fc.array(term, { maxLength: 14, size: 'max' })), { maxLength: 8 });
    const lengths = fc.oneof(fc.nat(80), fc.constantFrom(256, 511, 512, 1025, 2100));
    fc.assert(
      fc.property(program, lengths, (steps, length) => {
        const expected = Array.from({ length: 8 }, (_, i) => noise(length, i));
        const actual = expected.map(shifted);
        const apply = set.fuse(
          steps.map(([out, terms]) => ({
            out: actual[out],
            coefficients: terms.map(([coefficient]) => coefficient),
            inputs: terms.map(([, input]) => actual[input]),
          })),
        );
        apply();
        apply();
        for (const [out, terms] of [...steps, ...steps]) {
          expected[out] = expected[out].map((_, i) =>
            terms.reduce((sum, [c, input]) => sum + c * expected[input][i], 0),
          );
        }
        expect(actual.map(bits)).toEqual(expected.map(bits));
      }),
      { seed: 1, numRuns: 200 },
    );
  });

  test.each([1, 1000])('an update of %i values without inputs writes zeros', (length) => {
    const out = new Float64Array(length).fill(Number.NaN);
    set.fuse([{ out, coefficients: [], inputs: [] }])();
    expect(out).toEqual(new Float64Array(length));
  });

  test('fuse refuses ill-formed updates', () => {
    const out = noise(100);
    expect(() => set.fuse([{ out, coefficients: [1], inputs: [noise(99)] }])).toThrow(/equally long/);
    expect(() => set.fuse([{ out, coefficients: [1, 2], inputs: [out] }])).toThrow(/2 coefficients for 1 inputs/);
    const overlapping = { out: out.subarray(1), coefficients: [1], inputs: [out.subarray(0, 99)] };
    expect(() => set.fuse([overlapping])).toThrow(/overlaps/);
  });

  test.each([1, 5, 67, 300])('maxNorm finds the extreme or a NaN anywhere among %i values', (length) => {
    for (let at = 0; at < length; at++) {
      for (const extreme of [-3, Number.NEGATIVE_INFINITY, Number.NaN]) {
        const values = shifted(noise(length), at % 4);
        values[at] = extreme;
        expect(set.maxNorm(values)).toBe(Math.abs(extreme));
      }
    }
  });

  test('maxNorm of nothing is 0', () => {
    expect(set.maxNorm(new Float64Array(0))).toBe(0);
  });
});
