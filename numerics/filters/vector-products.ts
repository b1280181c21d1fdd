import { kernels } from '../linalg/active.js';

/** `out` = `matrix`·`vector`. */
export function multiplyVector(
  rows: number,
  columns: number,
  matrix: Float64Array,
  vector: Float64Array,
  out: Float64Array,
): void {
  kernels().multiply('NT', 1, rows, columns, 1, vector, matrix, 0, out);
}

/** `out` = `matrix`ᵀ·`coefficients`. */
export function combineRows(
  rows: number,
  columns: number,
  matrix: Float64Array,
  coefficients: Float64Array,
  out: Float64Array,
): void {
  kernels().multiply('NN', 1, columns, rows, 1, coefficients, matrix, 0, out);
}

export function dot(length: number, a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < length; i++) sum += a[i] * b[i];
  return sum;
}
