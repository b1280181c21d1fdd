import { kernels, portableKernels } from '../../../numerics/linalg/active.js';

export const kernelSets = [
  ['portable', portableKernels],
  ['active', kernels()],
] as const;

/** Repeatable values in (−1, 1). */
export function noise(length, seed = 1) {
  let state = (seed * 7919 + 12345) % 2147483647;
  return Float64Array.from({ length }, () => {
    state = (state * 48271) % 2147483647;
    return (2 * state) / 2147483647 - 1;
  });
}

/** A copy that starts `offset` values into shared memory. */
export function shifted(values, offset) {
  const view = new Float64Array(new SharedArrayBuffer(8 * (values.length + offset)), 8 * offset);
  view.set(values);
  return view;
}

export function distance(a, b) {
  if (a.length !== b.length) throw new Error(`lengths ${a.length} and ${b.length} differ`);
  return a.reduce((largest, value, i) => Math.max(largest, Math.abs(value - b[i])), 0);
}

export const bits = (values) => Buffer.from(Float64Array.from(values).buffer).toString('base64');

export function product(transpose, m, n, k, a, b) {
  const c = new Float64Array(m * n);
  for (let i = 0; i < m; i++) {
    for (let j = 0; j < n; j++) {
      for (let p = 0; p < k; p++) {
        c[i * n + j] +=
          a[transpose[0] === 'T' ? p * m + i : i * k + p] * b[transpose[1] === 'T' ? j * k + p : p * n + j];
      }
    }
  }
  return c;
}

export const matrix = (n, entry) => Float64Array.from({ length: n * n }, (_, i) => entry(Math.floor(i / n), i % n));

export const identity = (n) => matrix(n, (i, j) => (i === j ? 1 : 0));

export function gram(n, rank, seed = 1) {
  const factor = noise(n * rank, seed);
  return product('NT', n, n, rank, factor, factor);
}

export function positiveDefinite(n, seed = 1) {
  const a = gram(n, n, seed);
  return matrix(n, (i, j) => a[i * n + j] / n + (i === j ? 1 : 0));
}

export const spectrumLength = (n) => 2 * (Math.floor(n / 2) + 1);

export function directTransform(values) {
  const n = values.length;
  const spectrum = new Float64Array(spectrumLength(n));
  for (let k = 0; 2 * k <= n; k++) {
    for (let j = 0; j < n; j++) {
      const angle = (2 * Math.PI * ((j * k) % n)) / n;
      spectrum[2 * k] += values[j] * Math.cos(angle);
      spectrum[2 * k + 1] -= values[j] * Math.sin(angle);
    }
  }
  return spectrum;
}

export function directInverse(n, spectrum, symbol) {
  const values = new Float64Array(n);
  for (let k = 0; 2 * k <= n; k++) {
    const single = k === 0 || 2 * k === n;
    const real = spectrum[2 * k] * symbol[2 * k] - spectrum[2 * k + 1] * symbol[2 * k + 1];
    const imaginary = single ? 0 : spectrum[2 * k] * symbol[2 * k + 1] + spectrum[2 * k + 1] * symbol[2 * k];
    for (let j = 0; j < n; j++) {
      const angle = (2 * Math.PI * ((j * k) % n)) / n;
      values[j] += (single ? 1 : 2) * (real * Math.cos(angle) - imaginary * Math.sin(angle));
    }
  }
  return values;
}
