import type { Grid } from '../medium.js';

// The solver keeps each column's cells together, from the bottom up, because it solves whole columns at a time.

/** Reorders a field with x fastest and z slowest so that z is fastest, then x. */
export function toColumns({ nx, ny, nz }: Grid, field: Float64Array, out: Float64Array): void {
  transpose(nz, nx * ny, field, out);
}

export function fromColumns({ nx, ny, nz }: Grid, field: Float64Array, out: Float64Array): void {
  transpose(nx * ny, nz, field, out);
}

function transpose(rows: number, width: number, from: Float64Array, to: Float64Array): void {
  for (let row = 0; row < rows; row++) for (let i = 0; i < width; i++) to[i * rows + row] = from[row * width + i];
}
