import type { Kernels } from '../kernels.js';

// A tile of 3×3 sums and its operands fit the 16 floating-point registers of x86-64; the packed blocks fit the L2 cache.
const TILE = 3;
const DEPTH = 256;
const HEIGHT = 32 * TILE;
const WIDTH = 64 * TILE;

const packedA = new Float64Array(HEIGHT * DEPTH);
const packedB = new Float64Array(WIDTH * DEPTH);
const tile = new Float64Array(TILE * TILE);

/** Interleaves the lines of a block in groups of TILE, padded with zeros, so that every transpose reads alike. */
function pack(
  source: Float64Array,
  start: number,
  lines: number,
  lineStride: number,
  depth: number,
  depthStride: number,
  packed: Float64Array,
): void {
  let to = 0;
  for (let line = 0; line < lines; line += TILE) {
    let from = start + line * lineStride;
    for (let p = 0; p < depth; p++, from += depthStride, to += TILE) {
      packed[to] = source[from];
      packed[to + 1] = line + 1 < lines ? source[from + lineStride] : 0;
      packed[to + 2] = line + 2 < lines ? source[from + 2 * lineStride] : 0;
    }
  }
}

function multiplyTile(startA: number, startB: number, depth: number): void {
  let c00 = 0;
  let c01 = 0;
  let c02 = 0;
  let c10 = 0;
  let c11 = 0;
  let c12 = 0;
  let c20 = 0;
  let c21 = 0;
  let c22 = 0;
  for (let i = startA, j = startB, end = startA + TILE * depth; i < end; i += TILE, j += TILE) {
    const b0 = packedB[j];
    const b1 = packedB[j + 1];
    const b2 = packedB[j + 2];
    const a0 = packedA[i];
    c00 += a0 * b0;
    c01 += a0 * b1;
    c02 += a0 * b2;
    const a1 = packedA[i + 1];
    c10 += a1 * b0;
    c11 += a1 * b1;
    c12 += a1 * b2;
    const a2 = packedA[i + 2];
    c20 += a2 * b0;
    c21 += a2 * b1;
    c22 += a2 * b2;
  }
  tile[0] = c00;
  tile[1] = c01;
  tile[2] = c02;
  tile[3] = c10;
  tile[4] = c11;
  tile[5] = c12;
  tile[6] = c20;
  tile[7] = c21;
  tile[8] = c22;
}

/** Adds alpha times the product of the packed blocks to the block of `c` that begins at `start`. */
function addBlock(
  height: number,
  width: number,
  depth: number,
  alpha: number,
  c: Float64Array,
  start: number,
  stride: number,
): void {
  for (let i = 0; i < height; i += TILE) {
    const rows = Math.min(TILE, height - i);
    for (let j = 0; j < width; j += TILE) {
      const columns = Math.min(TILE, width - j);
      multiplyTile(i * depth, j * depth, depth);
      for (let row = 0; row < rows; row++) {
        const to = start + (i + row) * stride + j;
        for (let column = 0; column < columns; column++) c[to + column] += alpha * tile[row * TILE + column];
      }
    }
  }
}

export const multiply: Kernels['multiply'] = (transpose, m, n, k, alpha, a, b, beta, c) => {
  // As in BLAS, a zero factor means that its operand is not read, so stale NaNs do not spread.
  if (beta === 0) c.fill(0, 0, m * n);
  else if (beta !== 1) for (let i = 0; i < m * n; i++) c[i] *= beta;
  if (alpha === 0) return;

  const rowStride = transpose[0] === 'T' ? 1 : k;
  const depthStrideA = transpose[0] === 'T' ? m : 1;
  const columnStride = transpose[1] === 'T' ? k : 1;
  const depthStrideB = transpose[1] === 'T' ? 1 : n;
  for (let j = 0; j < n; j += WIDTH) {
    const width = Math.min(WIDTH, n - j);
    for (let p = 0; p < k; p += DEPTH) {
      const depth = Math.min(DEPTH, k - p);
      pack(b, j * columnStride + p * depthStrideB, width, columnStride, depth, depthStrideB, packedB);
      for (let i = 0; i < m; i += HEIGHT) {
        const height = Math.min(HEIGHT, m - i);
        pack(a, i * rowStride + p * depthStrideA, height, rowStride, depth, depthStrideA, packedA);
        addBlock(height, width, depth, alpha, c, i * n + j, n);
      }
    }
  }
};
