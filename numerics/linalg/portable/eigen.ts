/** Wilkinson's shift converges cubically, so two or three steps for each eigenvalue are usual. */
const STEPS_PER_VALUE = 60;

let scratch = new Float64Array(0);

/**
 * Reduces the lower triangle of `a` to a tridiagonal T = Zᵀ·a·Z with Z = H[n−1]⋯H[2], H[i] = I − uuᵀ, |u|² = 2.
 * Row i keeps its u left of the diagonal. `coupling[i]` becomes T[i][i+1].
 */
function tridiagonalise(n: number, a: Float64Array, diagonal: Float64Array, coupling: Float64Array): void {
  // Entries below i of `diagonal` are not yet known, and serve as work space.
  const w = diagonal;
  for (let i = n - 1; i > 0; i--) {
    const u = i * n;
    diagonal[i] = a[u + i];
    const last = a[u + i - 1];
    let squares = 0;
    for (let j = 0; j < i - 1; j++) squares += a[u + j] * a[u + j];
    // The matrix is scaled to 1, so entries this small are far below rounding, and their squares lose digits.
    if (squares < 1e-280) {
      coupling[i - 1] = last;
      a.fill(0, u, u + i);
      continue;
    }
    const norm = (last < 0 ? -1 : 1) * Math.sqrt(squares + last * last);
    coupling[i - 1] = -norm;
    a[u + i - 1] = last + norm;
    const scale = 1 / Math.sqrt(norm * (last + norm));
    for (let j = 0; j < i; j++) a[u + j] *= scale;

    // H·a·H = a − uwᵀ − wuᵀ, where w = a·u − ½(uᵀ·a·u)u.
    for (let j = 0; j < i; j++) {
      const row = j * n;
      const uj = a[u + j];
      let sum = a[row + j] * uj;
      for (let p = 0; p < j; p++) {
        sum += a[row + p] * a[u + p];
        w[p] += a[row + p] * uj;
      }
      w[j] = sum;
    }
    let energy = 0;
    for (let j = 0; j < i; j++) energy += w[j] * a[u + j];
    for (let j = 0; j < i; j++) w[j] -= 0.5 * energy * a[u + j];
    for (let j = 0; j < i; j++) {
      const row = j * n;
      const uj = a[u + j];
      const wj = w[j];
      for (let p = 0; p <= j; p++) a[row + p] -= uj * w[p] + wj * a[u + p];
    }
  }
  diagonal[0] = a[0];
  coupling[n - 1] = 0;
}

/** Replaces the stored reflectors by Zᵀ = H[2]⋯H[n−1]. H[i] touches only the leading i×i block, so this works in place. */
function accumulateReflectors(n: number, a: Float64Array): void {
  for (let i = 0; i < n; i++) {
    const u = i * n;
    for (let row = 0; row < u; row += n) {
      let projection = 0;
      for (let p = 0; p < i; p++) projection += a[row + p] * a[u + p];
      for (let p = 0; p < i; p++) a[row + p] -= projection * a[u + p];
    }
    a.fill(0, u, u + n);
    a[u + i] = 1;
  }
}

/** One implicitly shifted QL step on rows `first`…`last` of T: plane rotations chase a bulge from the bottom to the top. */
function chaseBulge(n: number, vectors: Float64Array, d: Float64Array, e: Float64Array, first: number, last: number) {
  const halfGap = (d[first + 1] - d[first]) / 2;
  const root = (halfGap < 0 ? -1 : 1) * Math.sqrt(halfGap * halfGap + e[first] * e[first]);
  const shift = d[first] - (e[first] * e[first]) / (halfGap + root);
  let pivot = d[last] - shift;
  let bulge = e[last - 1];
  for (let i = last - 1; i >= first; i--) {
    const radius = Math.sqrt(pivot * pivot + bulge * bulge);
    if (radius < 1e-140) return;
    const cos = pivot / radius;
    const sin = bulge / radius;
    if (i < last - 1) e[i + 1] = radius;
    const mixed = sin * (d[i] - d[i + 1]) + 2 * cos * e[i];
    d[i] -= sin * mixed;
    d[i + 1] += sin * mixed;
    e[i] = cos * mixed - e[i];
    pivot = e[i];
    if (i > first) {
      bulge = sin * e[i - 1];
      e[i - 1] *= cos;
    }
    for (let p = i * n, end = p + n; p < end; p++) {
      const upper = vectors[p];
      const lower = vectors[p + n];
      vectors[p] = cos * upper - sin * lower;
      vectors[p + n] = sin * upper + cos * lower;
    }
  }
}

function diagonalise(n: number, vectors: Float64Array, diagonal: Float64Array, coupling: Float64Array): boolean {
  let stepsLeft = STEPS_PER_VALUE * n;
  for (let first = 0; first < n; ) {
    let last = first;
    // The floor, ε² of the scaled matrix, lets clusters of zero eigenvalues split off too.
    while (
      last < n - 1 &&
      Math.abs(coupling[last]) >
        Number.EPSILON * ((Math.abs(diagonal[last]) + Math.abs(diagonal[last + 1])) / 2 + Number.EPSILON)
    ) {
      last++;
    }
    coupling[last] = 0;
    if (last === first) first++;
    else if (stepsLeft-- > 0) chaseBulge(n, vectors, diagonal, coupling, first, last);
    else return false;
  }
  return true;
}

function sortRising(n: number, vectors: Float64Array, values: Float64Array): void {
  for (let i = 0; i < n; i++) {
    let least = i;
    for (let j = i + 1; j < n; j++) if (values[j] < values[least]) least = j;
    if (least === i) continue;
    const value = values[i];
    values[i] = values[least];
    values[least] = value;
    for (let p = 0; p < n; p++) {
      const entry = vectors[i * n + p];
      vectors[i * n + p] = vectors[least * n + p];
      vectors[least * n + p] = entry;
    }
  }
}

/** Householder tridiagonalisation, then implicit QL, on finite values. False if the iteration does not converge. */
export function symmetricEigen(n: number, a: Float64Array, values: Float64Array): boolean {
  if (scratch.length < n) scratch = new Float64Array(n);
  let largest = 0;
  for (let i = 0; i < n; i++) for (let j = 0; j <= i; j++) largest = Math.max(largest, Math.abs(a[i * n + j]));
  // Scaling by a power of two is exact, and keeps squares from overflowing or vanishing.
  const scale = 2 ** Math.min(1000, Math.max(-1000, Math.floor(Math.log2(largest))));
  for (let i = 0; i < n; i++) for (let j = 0; j <= i; j++) a[i * n + j] /= scale;

  tridiagonalise(n, a, values, scratch);
  accumulateReflectors(n, a);
  if (!diagonalise(n, a, values, scratch)) return false;
  sortRising(n, a, values);
  for (let i = 0; i < n; i++) values[i] *= scale;
  return true;
}
