/** Row by row, K[i][j] = (a[i][j] − Σ_{p<j} K[i][p]·K[j][p]) / K[j][j]. False unless `a` is positive definite. */
export function cholesky(n: number, a: Float64Array): boolean {
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      let rest = a[i * n + j];
      for (let p = 0; p < j; p++) rest -= a[i * n + p] * a[j * n + p];
      if (j < i) a[i * n + j] = rest / a[j * n + j];
      else if (rest > 0) a[i * n + i] = Math.sqrt(rest);
      else return false;
    }
    a.fill(0, i * n + i + 1, i * n + n);
  }
  return true;
}

/** Forward substitution for K, backward for Kᵀ, on whole rows of `b`. */
export function solveLower(transposed: boolean, n: number, columns: number, k: Float64Array, b: Float64Array): void {
  for (let step = 0; step < n; step++) {
    const i = transposed ? n - 1 - step : step;
    const row = i * columns;
    for (let j = transposed ? i + 1 : 0, end = transposed ? n : i; j < end; j++) {
      const factor = transposed ? k[j * n + i] : k[i * n + j];
      const solved = j * columns;
      for (let column = 0; column < columns; column++) b[row + column] -= factor * b[solved + column];
    }
    const diagonal = k[i * n + i];
    for (let column = 0; column < columns; column++) b[row + column] /= diagonal;
  }
}
