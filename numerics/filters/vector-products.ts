import { kernels } from '../linalg/active.js';

/** For matrices of up to this many entries, a call into BLAS costs more than the product. */
const SMALL_MATRIX = 640;

/** `out` = `matrix`·`vector`. */
export function multiplyVector(
  rows: number,
  columns: number,
  matrix: Float64Array,
  vector: Float64Array,
  out: Float64Array,
): void {
  if (rows * columns <= SMALL_MATRIX) multiplySmall(rows, columns, columns, 1, matrix, vector, out);
  else kernels().multiply('NT', 1, rows, columns, 1, vector, matrix, 0, out);
}

/** `out` = `matrix`ᵀ·`coefficients`. */
export function combineRows(
  rows: number,
  columns: number,
  matrix: Float64Array,
  coefficients: Float64Array,
  out: Float64Array,
): void {
  if (rows * columns <= SMALL_MATRIX) multiplySmall(columns, 1, rows, columns, matrix, coefficients, out);
  else kernels().multiply('NN', 1, columns, rows, 1, coefficients, matrix, 0, out);
}

export function dot(length: number, a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < length; i++) sum += a[i] * b[i];
  return sum;
}

/** out[i] = Σ matrix[i·lineStride + j·termStride]·vector[j], four lines at a time so that their additions overlap. */
function multiplySmall(
  lines: number,
  lineStride: number,
  terms: number,
  termStride: number,
  matrix: Float64Array,
  vector: Float64Array,
  out: Float64Array,
): void {
  const twice = 2 * lineStride;
  const thrice = 3 * lineStride;
  let i = 0;
  for (; i + 4 <= lines; i += 4) {
    let first = 0;
    let second = 0;
    let third = 0;
    let fourth = 0;
    for (let j = 0, at = i * lineStride; j < terms; j++, at += termStride) {
      const factor = vector[j];
      first += matrix[at] * factor;
      second += matrix[at + lineStride] * factor;
      third += matrix[at + twice] * factor;
      fourth += matrix[at + thrice] * factor;
    }
    out[i] = first;
    out[i + 1] = second;
    out[i + 2] = third;
    out[i + 3] = fourth;
  }
  for (; i < lines; i++) {
    let sum = 0;
    for (let j = 0, at = i * lineStride; j < terms; j++, at += termStride) sum += matrix[at] * vector[j];
    out[i] = sum;
  }
}
