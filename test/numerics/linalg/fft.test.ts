import { describe, expect, test } from 'vitest';
import { kernels, portableKernels } from '../../../numerics/linalg/active.js';
import {
  bits,
  directInverse,
  directTransform,
  distance,
  kernelSets,
  noise,
  shifted,
  spectrumLength,
} from './reference.js';

const constantSymbol = (n, value) => Float64Array.from({ length: spectrumLength(n) }, (_, i) => (i % 2 ? 0 : value));

describe.each(kernelSets)('%s FFT', (_, set) => {
  test('matches the defining sums, and leaves inputs and spare room alone', () => {
    for (const n of [...Array.from({ length: 80 }, (_, i) => i + 1), 128, 210, 243, 257, 514, 961, 1024]) {
      const fft = set.realFft(n);
      const size = spectrumLength(n);
      const values = noise(n, n);
      const spectrum = new Float64Array(size + 1).fill(7);
      fft.forward(values, spectrum);
      expect(distance(spectrum, [...directTransform(values), 7]) / n, `forward ${n}`).toBeLessThan(1e-15);
      expect(values).toEqual(noise(n, n));

      const [modes, symbol, result] = [noise(size, 2), noise(size, 3), new Float64Array(n + 1).fill(7)];
      fft.inverse(modes, symbol, result);
      expect(distance(result, [...directInverse(n, modes, symbol), 7]) / n, `inverse ${n}`).toBeLessThan(1e-15);
      expect([modes, symbol]).toEqual([noise(size, 2), noise(size, 3)]);
    }
  });

  test.each([65536, 30030, 10007, 2 * 10007])('a round trip of %i values loses only rounding', (n) => {
    const fft = set.realFft(n);
    const [values, spectrum, result] = [noise(n), new Float64Array(spectrumLength(n)), new Float64Array(n)];
    fft.forward(values, spectrum);
    fft.inverse(spectrum, constantSymbol(n, 1 / n), result);
    expect(distance(result, values)).toBeLessThan(4e-15);
  });

  test.each([16, 90, 127, 4096])('transforms of %i values do not depend on addresses', (n) => {
    const results = Array.from({ length: 8 }, (_, offset) => {
      const fft = set.realFft(n);
      const spectrum = shifted(noise(spectrumLength(n)), offset >> 1);
      const values = shifted(noise(n), offset);
      fft.forward(values, spectrum);
      fft.inverse(spectrum, shifted(noise(spectrumLength(n), 2), offset + 1), values);
      return bits(spectrum) + bits(values);
    });
    expect(new Set(results).size).toBe(1);
  });

  test('values and spectrum may be one array', () => {
    const fft = set.realFft(64);
    const both = noise(66);
    fft.forward(both, both);
    fft.inverse(both, constantSymbol(64, 1 / 64), both);
    expect(distance(both.subarray(0, 64), noise(64))).toBeLessThan(1e-15);
  });

  test('bad lengths are refused', () => {
    for (const n of [0, -4, 2.5, Number.NaN]) expect(() => set.realFft(n)).toThrow(RangeError);
    const fft = set.realFft(8);
    expect(() => fft.forward(noise(7), noise(10))).toThrow(/values holds 7/);
    expect(() => fft.forward(noise(8), noise(9))).toThrow(/spectrum holds 9/);
    expect(() => fft.inverse(noise(10), noise(9), noise(8))).toThrow(/symbol holds 9/);
    expect(() => fft.inverse(noise(10), noise(10), noise(7))).toThrow(/values holds 7/);
  });
});

test.each([32768, 12289])('both kernel sets give the same spectrum of %i values', (n) => {
  const [portable, active] = [portableKernels, kernels()].map((set) => {
    const spectrum = new Float64Array(spectrumLength(n));
    set.realFft(n).forward(noise(n), spectrum);
    return spectrum;
  });
  expect(distance(portable, active) / Math.sqrt(n)).toBeLessThan(4e-15);
});
