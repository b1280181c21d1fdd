import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { kernels, portableKernels } from '../../../numerics/linalg/active.js';
import {
  bits,
  distance,
  gram,
  identity,
  kernelSets,
  matrix,
  noise,
  positiveDefinite,
  product,
  shifted,
} from './reference.js';

const transposes = ['NN', 'NT', 'TN', 'TT'] as const;

describe.each(kernelSets)('%s kernels', (_, set) => {
  function expectProduct(transpose, m, n, k, alpha, beta) {
    const [a, b, c] = [noise(m * k + 2, 1), noise(k * n + 2, 2), noise(m * n + 2, 3)];
    const plain = product(transpose, m, n, k, a, b);
    const expected = c.map((value, i) => (i < m * n ? alpha * plain[i] + beta * value : value));
    set.multiply(transpose, m, n, k, alpha, a, b, beta, c);
    expect(distance(c, expected)).toBeLessThan(1e-15 * (k + 2));
  }

  function expectDecomposition(n, a, scale = 1) {
    const vectors = a.map((value) => value * scale);
    const scaled = new Float64Array(n);
    set.symmetricEigen(n, vectors, scaled);
    const values = scaled.map((value) => value / scale);
    expect([...values]).toEqual([...values].sort((x, y) => x - y));
    const tolerance = 2e-15 * (n + 2);
    expect(distance(product('NT', n, n, n, vectors, vectors), identity(n))).toBeLessThan(tolerance);
    const stretched = matrix(n, (i, j) => values[i] * vectors[i * n + j]);
    expect(distance(product('TN', n, n, n, vectors, stretched), a)).toBeLessThanOrEqual(
      tolerance * set.maxNorm(values),
    );
  }

  test('multiply matches the triple loop for small shapes, empty ones included', () => {
    const size = fc.integer({ min: 0, max: 14 });
    const factor = fc.constantFrom(0, 1, -0.7);
    fc.assert(fc.property(fc.constantFrom(...transposes), size, size, size, factor, factor, expectProduct), {
      seed: 1,
      numRuns: 400,
    });
  });

  test.each(transposes)('multiply %s spans several blocks', (transpose) => {
    expectProduct(transpose, 101, 197, 263, 0.5, -1);
    expectProduct(transpose, 1, 197, 263, 0.5, -1);
    expectProduct(transpose, 101, 1, 263, 0.5, -1);
  });

  test('multiply with beta = 0 ignores what c held', () => {
    for (const k of [0, 1, 5]) {
      for (const n of [1, 6]) {
        const c = new Float64Array(7 * n).fill(Number.NaN);
        set.multiply('NN', 7, n, k, 1, noise(7 * k), noise(k * n), 0, c);
        expect(distance(c, product('NN', 7, n, k, noise(7 * k), noise(k * n)))).toBeLessThan(1e-14);
      }
    }
  });

  test.each([1, 2, 3, 10, 25, 26, 33, 64, 150])('symmetricEigen decomposes matrices of order %i', (n) => {
    const random = noise(n * n, n);
    const indefinite = matrix(n, (i, j) => random[i * n + j] + random[j * n + i]);
    const lowRank = gram(n, Math.min(n, 3));
    const hard = [
      lowRank,
      matrix(n, (i, j) => lowRank[i * n + j] + (i === j ? n - 1 : 0)),
      matrix(n, () => 0),
      matrix(n, () => 1),
      identity(n),
      matrix(n, (i, j) => 1 / (i + j + 1)),
      matrix(n, (i, j) => (i === j ? Math.abs(i - (n - 1) / 2) : Number(Math.abs(i - j) === 1))),
      matrix(n, (i, j) => Number(Math.abs(i - j) === 1)),
      matrix(n, (i, j) => indefinite[i * n + j] * 10 ** -(i + j)),
      matrix(n, (i, j) => indefinite[i * n + j] * 10 ** (i + j - 2 * n + 2)),
    ];
    for (const a of hard) expectDecomposition(n, a);
    for (const scale of [1, 1e-200, 1e200]) expectDecomposition(n, indefinite, scale);
  });

  test.each([1, 2, 7, 40, 130])('cholesky and solveLower invert a matrix of order %i', (n) => {
    const a = positiveDefinite(n);
    const k = a.slice();
    set.cholesky(n, k);
    expect(k.every((value, i) => i % n <= Math.floor(i / n) || value === 0)).toBe(true);
    expect(distance(product('NT', n, n, n, k, k), a)).toBeLessThan(1e-14);
    for (const columns of [0, 1, 9]) {
      for (const transposed of [false, true]) {
        const b = noise(n * columns);
        const x = b.slice();
        set.solveLower(transposed, n, columns, k, x);
        expect(distance(product(transposed ? 'TN' : 'NN', n, columns, n, k, x), b)).toBeLessThan(1e-14);
      }
    }
  });

  test('failed factorisations throw', () => {
    expect(() => set.cholesky(2, Float64Array.of(1, 2, 2, 1))).toThrow(/not positive definite/);
    expect(() => set.cholesky(2, Float64Array.of(1, 1, 1, 1))).toThrow(/not positive definite/);
    // Overflow turns the last pivot into NaN.
    const overflowing = Float64Array.of(1e-300, 0, 1e300, 0, 1, 0, 1e300, 0, 1);
    expect(() => set.cholesky(3, overflowing)).toThrow(/not positive definite/);
    for (const bad of [Number.NaN, Number.POSITIVE_INFINITY]) {
      expect(() => set.cholesky(2, Float64Array.of(1, 0, 0, bad))).toThrow(/row 2, column 2/);
      expect(() => set.symmetricEigen(2, Float64Array.of(1, bad, bad, 1), noise(2))).toThrow(/row 2, column 1/);
    }
  });

  test('short arrays and bad sizes are refused', () => {
    const calls = [
      () => set.multiply('NN', 2, 3, 4, 1, noise(7), noise(12), 0, noise(6)),
      () => set.multiply('NN', 2, 3, 4, 1, noise(8), noise(11), 0, noise(6)),
      () => set.multiply('NN', 2, 3, 4, 1, noise(8), noise(12), 0, noise(5)),
      () => set.multiply('NN', -2, -3, -1, 1, noise(8), noise(12), 0, noise(6)),
      () => set.symmetricEigen(3, noise(8), noise(3)),
      () => set.symmetricEigen(3, noise(9), noise(2)),
      () => set.cholesky(1.5, noise(9)),
      () => set.solveLower(false, 3, 2, noise(9), noise(5)),
    ];
    for (const call of calls) expect(call).toThrow(RangeError);
  });

  test.each([3, 10, 31, 64, 97])('results of order %i do not depend on addresses', (n) => {
    const results = Array.from({ length: 8 }, (_, offset) => {
      const place = (values, extra = 0) => shifted(values, offset + extra);
      const outputs = [];
      for (const transpose of transposes) {
        for (const [rows, columns] of [
          [n, n],
          [1, n],
          [n, 1],
          [1, 1],
        ]) {
          const c = place(noise(rows * columns));
          set.multiply(transpose, rows, columns, n, 0.3, place(noise(n * n, 2), 1), place(noise(n * n, 3)), 0.7, c);
          outputs.push(c);
        }
      }
      const [vectors, values, k] = [place(positiveDefinite(n)), place(noise(n)), place(positiveDefinite(n))];
      set.symmetricEigen(n, vectors, values);
      set.cholesky(n, k);
      for (const transposed of [false, true]) {
        for (const columns of [1, 13]) {
          const b = place(noise(n * columns), 3);
          set.solveLower(transposed, n, columns, k, b);
          outputs.push(b);
        }
      }
      return [...outputs, vectors, values, k].map(bits).join();
    });
    expect(new Set(results).size).toBe(1);
  });
});

test('both kernel sets find the same eigenvalues and Cholesky factor', () => {
  const n = 48;
  const [portable, active] = [portableKernels, kernels()].map((set) => {
    const [values, k] = [new Float64Array(n), positiveDefinite(n)];
    set.symmetricEigen(n, positiveDefinite(n), values);
    set.cholesky(n, k);
    return [...values, ...k];
  });
  expect(distance(portable, active)).toBeLessThan(1e-13);
});
