import { addScaled } from './iteration.js';

function rowsOf(values: Float64Array, count: number, width: number): Float64Array[] {
  return Array.from({ length: count }, (_, i) => values.subarray(i * width, (i + 1) * width));
}

/**
 * A⁻¹B for any regular A (n×n) and B (n×columns), by Gaussian elimination with row pivoting. Spoils both. Zeros are
 * skipped, so a band costs little.
 */
export function solveGeneral(n: number, columns: number, a: Float64Array, b: Float64Array): Float64Array {
  const [rows, sides] = [rowsOf(a, n, n), rowsOf(b, n, columns)];
  const ends = new Int32Array(n);
  for (let k = 0; k < n; k++) {
    let best = k;
    for (let i = k + 1; i < n; i++) if (Math.abs(rows[i][k]) > Math.abs(rows[best][k])) best = i;
    for (const list of [rows, sides]) [list[k], list[best]] = [list[best], list[k]];
    const pivot = rows[k];
    if (pivot[k] === 0) throw new Error(`the ${n}×${n} matrix is singular`);
    let end = n;
    while (pivot[end - 1] === 0) end--;
    ends[k] = end;
    for (let i = k + 1; i < n; i++) {
      const row = rows[i];
      if (row[k] === 0) continue;
      const factor = -row[k] / pivot[k];
      for (let j = k + 1; j < end; j++) row[j] += factor * pivot[j];
      addScaled(sides[i], sides[i], factor, sides[k]);
    }
  }
  const solution = new Float64Array(n * columns);
  for (let k = n - 1; k >= 0; k--) {
    const [row, side] = [rows[k], sides[k]];
    for (let j = k + 1; j < ends[k]; j++) if (row[j] !== 0) addScaled(side, side, -row[j], sides[j]);
    for (let j = 0; j < columns; j++) side[j] /= row[k];
    solution.set(side, k * columns);
  }
  return solution;
}
