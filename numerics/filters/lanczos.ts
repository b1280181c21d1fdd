import type { Fractions } from './root-fractions.js';
import { Scratch } from './scratch.js';
import { combineRows, dot, multiplyVector } from './vector-products.js';

/** The relative residual of (I + G)x = b at which to stop. Systems with larger shifts have smaller residuals. */
const TOLERANCE = 1e-15;
/** Exact arithmetic needs no more steps than G has rows; lost orthogonality delays convergence, but does not spoil it. */
const MOST_STEPS = 128;

/**
 * Functions of a positive semidefinite matrix G on one vector: f(G)b = ‖b‖ Vᵀf(T)e₁, where the rows of V span
 * b, Gb, G²b, … and T = VGVᵀ is tridiagonal.
 */
export class Lanczos {
  private order = 0;
  private steps = 0;
  private basis: Float64Array = new Float64Array(0);
  /** T's diagonal, and the entry to the left of it in each row. `beta[0]` holds ‖b‖. */
  private readonly alpha = new Float64Array(MOST_STEPS);
  private readonly beta = new Float64Array(MOST_STEPS);
  private readonly coefficients = new Float64Array(MOST_STEPS);
  private readonly scratch = {
    basis: new Scratch(),
    current: new Scratch(),
    next: new Scratch(),
    pivots: new Scratch(),
  };

  /** Builds V and T. False if that does not converge soon enough to pay, or if ‖b‖² is out of range. */
  run(order: number, matrix: Float64Array, start: Float64Array): boolean {
    const { alpha, beta } = this;
    const limit = Math.min(MOST_STEPS, 3 * order);
    const basis = this.scratch.basis.reserve(limit * order);
    const current = this.scratch.current.reserve(order);
    const next = this.scratch.next.reserve(order);
    let norm = Math.sqrt(dot(order, start, start));
    if (!(norm > 1e-140 && norm < 1e140)) return false;
    for (let i = 0; i < order; i++) next[i] = start[i];
    let pivot = Infinity;
    let residual = 1;
    for (let step = 0; step < limit; step++) {
      const at = step * order;
      const inverse = 1 / norm;
      for (let i = 0; i < order; i++) basis[at + i] = current[i] = inverse * next[i];
      multiplyVector(order, order, matrix, current, next);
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
      if (residual <= TOLERANCE) {
        this.order = order;
        this.steps = step + 1;
        this.basis = basis;
        return true;
      }
    }
    return false;
  }

  /** `out` = f(G)b after a successful run, for shifts of at least 1. */
  evaluate({ shifts, weights }: Fractions, out: Float64Array): void {
    const { alpha, beta, steps, coefficients } = this;
    const terms = shifts.length;
    // Eliminates each T + shift from the bottom up, keeping inverse pivots. The systems go side by side, so that their
    // divisions overlap.
    const pivots = this.scratch.pivots.reserve(steps * terms);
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
    combineRows(steps, this.order, this.basis, coefficients, out);
  }
}
