import type { Fractions } from './root-fractions.js';
import { dot, multiplyVector } from './vector-products.js';

/** The relative residual of (I + G)x = b at which to stop. Systems with larger shifts have smaller residuals. */
const TOLERANCE = 1e-15;
/** Exact arithmetic needs no more steps than G has rows; lost orthogonality delays convergence, but does not spoil it. */
const MOST_STEPS = 128;

const LARGEST_ORDER = 2048;
/** Up to this order, a call into BLAS costs more than the product. */
const LARGEST_PACKED = 32;
/** Enough fractions for any spectrum that converges. */
const MOST_TERMS = 64;

// The work space is constant, as the compiler then builds each array's address and length into the loops.
const basis = new Float64Array(MOST_STEPS * LARGEST_ORDER);
const current = new Float64Array(LARGEST_ORDER);
const next = new Float64Array(LARGEST_ORDER);
/** A small G, padded with zeros and cut into strips of four rows, each stored column by column up to the diagonal. */
const packed = new Float64Array(LARGEST_PACKED * LARGEST_PACKED);
/** T's diagonal, and the entry to the left of it in each row. `beta[0]` holds ‖b‖. */
const alpha = new Float64Array(MOST_STEPS);
const beta = new Float64Array(MOST_STEPS);
const coefficients = new Float64Array(MOST_STEPS);
const pivots = new Float64Array(MOST_STEPS * MOST_TERMS);

/**
 * Functions of a positive semidefinite matrix G on one vector: f(G)b = ‖b‖ Vᵀf(T)e₁, where the rows of V span
 * b, Gb, G²b, … and T = VGVᵀ is tridiagonal. This builds V and T, which last until the next call, and returns their
 * number of rows: 0 if that does not converge soon enough to pay, or if the order or ‖b‖² is out of range.
 */
export function tridiagonalise(order: number, matrix: Float64Array, start: Float64Array): number {
  const limit = Math.min(MOST_STEPS, 3 * order);
  let norm = Math.sqrt(dot(order, start, start));
  if (!(norm > 1e-140 && norm < 1e140 && order <= LARGEST_ORDER)) return 0;
  const isSmall = order <= LARGEST_PACKED;
  if (isSmall) pack(order, matrix);
  for (let i = 0; i < order; i++) next[i] = start[i];
  let pivot = Infinity;
  let residual = 1;
  for (let step = 0; step < limit; step++) {
    const at = step * order;
    const inverse = 1 / norm;
    for (let i = 0; i < order; i++) basis[at + i] = current[i] = inverse * next[i];
    if (isSmall) multiplyPacked(order);
    else multiplyVector(order, order, matrix, current, next);
    const back = step === 0 ? 0 : norm;
    const before = step === 0 ? at : at - order;
    let diagonal = 0;
    for (let i = 0; i < order; i++) {
      const value = next[i] - back * basis[before + i];
      next[i] = value;
      diagonal += value * current[i];
    }
    let square = 0;
    for (let i = 0; i < order; i++) {
      const value = next[i] - diagonal * current[i];
      next[i] = value;
      square += value * value;
    }
    alpha[step] = diagonal;
    beta[step] = norm;
    // Each step multiplies the residual by the next β over the last pivot of I + T.
    pivot = 1 + diagonal - (back * back) / pivot;
    norm = Math.sqrt(square);
    residual *= norm / pivot;
    if (residual <= TOLERANCE) return step + 1;
  }
  return 0;
}

function pack(order: number, matrix: Float64Array): void {
  let at = 0;
  for (let top = 0; top < order; top += 4) {
    for (let j = 0; j < top + 4; j++) {
      for (let i = top; i < top + 4; i++) packed[at++] = i < order && j < order ? matrix[j * order + i] : 0;
    }
  }
  for (let i = order; i < order + 3; i++) current[i] = 0;
}

/** `next` = G·`current`. An entry left of a strip's diagonal block serves its mirror image too. `| 0` spares overflow checks. */
function multiplyPacked(order: number): void {
  let at = 0;
  for (let top = 0; top < order; top += 4) {
    const x0 = current[top];
    const x1 = current[top + 1];
    const x2 = current[top + 2];
    const x3 = current[top + 3];
    let sum0 = 0;
    let sum1 = 0;
    let sum2 = 0;
    let sum3 = 0;
    for (let j = 0; j < top + 4; j++, at = (at + 4) | 0) {
      const x = current[j];
      const g0 = packed[at];
      const g1 = packed[(at + 1) | 0];
      const g2 = packed[(at + 2) | 0];
      const g3 = packed[(at + 3) | 0];
      sum0 += g0 * x;
      sum1 += g1 * x;
      sum2 += g2 * x;
      sum3 += g3 * x;
      if (j < top) next[j] += g0 * x0 + g1 * x1 + (g2 * x2 + g3 * x3);
    }
    next[top] = sum0;
    next[top + 1] = sum1;
    next[top + 2] = sum2;
    next[top + 3] = sum3;
  }
}

/** `out` = f(G)b from the `steps` rows that `tridiagonalise` has just built, for shifts of at least 1. */
export function evaluate(order: number, steps: number, { shifts, weights }: Fractions, out: Float64Array): void {
  const terms = shifts.length;
  // Eliminates each T + shift from the bottom up, keeping inverse pivots. The systems go side by side, so that their
  // divisions overlap.
  for (let j = 0; j < terms; j++) pivots[(steps - 1) * terms + j] = 1 / (alpha[steps - 1] + shifts[j]);
  for (let step = steps - 2; step >= 0; step--) {
    const at = step * terms;
    const diagonal = alpha[step];
    const square = beta[step + 1] * beta[step + 1];
    for (let j = 0; j < terms; j++) pivots[at + j] = 1 / (diagonal + shifts[j] - square * pivots[at + terms + j]);
  }
  // Substitutes from the top down. The weighted solutions take the pivots' place.
  for (let step = 0; step < steps; step++) {
    const at = step * terms;
    const coupling = beta[step];
    let sum = 0;
    for (let j = 0; j < terms; j++) {
      const value = pivots[at + j] * coupling * (step === 0 ? weights[j] : -pivots[at - terms + j]);
      pivots[at + j] = value;
      sum += value;
    }
    coefficients[step] = sum;
  }
  for (let i = 0; i < order; i += 2) {
    let even = 0;
    let odd = 0;
    for (let step = 0, at = i; step < steps; step++, at = (at + order) | 0) {
      even += coefficients[step] * basis[at];
      odd += coefficients[step] * basis[(at + 1) | 0];
    }
    out[i] = even;
    if (i + 1 < order) out[i + 1] = odd;
  }
}
