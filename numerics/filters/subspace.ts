// The error subspace of N members has the basis Ω, N×(N−1), whose columns are orthonormal and sum to zero:
// Ω_ij = δ_ij − 1/(N + √N) for i < N, and Ω_Nj = −1/√N.

/** Writes xΩ at `to` for the row x that starts at `from`, and returns the mean of x. */
export function project(members: number, rows: Float64Array, from: number, out: Float64Array, to: number): number {
  const rank = members - 1;
  // Ω ignores a constant. Taking off the last member keeps all digits of a small spread about a large mean.
  const last = rows[from + rank];
  let sum = 0;
  for (let j = 0; j < rank; j++) sum += rows[from + j] - last;
  const shift = sum / (members + Math.sqrt(members));
  for (let j = 0; j < rank; j++) out[to + j] = rows[from + j] - last - shift;
  return last + sum / members;
}

/** Writes mean + scale·uΩᵀ at `to` for the N−1 coordinates u that start at `from`. */
export function expand(
  members: number,
  mean: number,
  scale: number,
  coordinates: Float64Array,
  from: number,
  out: Float64Array,
  to: number,
): void {
  const rank = members - 1;
  const root = Math.sqrt(members);
  let sum = 0;
  for (let j = 0; j < rank; j++) sum += coordinates[from + j];
  const shift = sum / (members + root);
  for (let j = 0; j < rank; j++) out[to + j] = mean + scale * (coordinates[from + j] - shift);
  out[to + rank] = mean - (scale * sum) / root;
}

/** Whether all members agree in the row that starts at `from`. */
export function lacksSpread(members: number, rows: Float64Array, from: number): boolean {
  for (let j = 1; j < members; j++) if (rows[from + j] !== rows[from]) return false;
  return true;
}
