import { addScaled, inner, norm } from './iteration.js';

export interface LinearMap {
  apply(from: Float64Array, to: Float64Array): void;
}

const RESTART = 20;

/**
 * Restarted GMRES, preconditioned on the right. It keeps the preconditioned vectors too, which saves applying the
 * preconditioner once more at the end. The memory of vectors that no solve reaches is never touched.
 */
export class Gmres {
  private readonly basis: readonly Float64Array[];
  private readonly directions: readonly Float64Array[];
  /** The columns of the Hessenberg matrix, made triangular by Givens rotations. */
  private readonly triangle = Array.from({ length: RESTART }, () => new Float64Array(RESTART));
  private readonly cosines = new Float64Array(RESTART);
  private readonly sines = new Float64Array(RESTART);
  /** The rotated right-hand side. Its last entry is the residual's norm, but for the sign. */
  private readonly side = new Float64Array(RESTART + 1);

  constructor(
    size: number,
    private readonly matrix: LinearMap,
    private readonly preconditioner: LinearMap,
  ) {
    this.basis = Array.from({ length: RESTART + 1 }, () => new Float64Array(size));
    this.directions = Array.from({ length: RESTART }, () => new Float64Array(size));
  }

  /**
   * Improves `solution` from zero until the residual's Euclidean norm is at most `target`, progress stops, or `limit`
   * iterations are done. Returns their number. It is for the caller to judge the result, as Newton's method does anyway.
   */
  solve(rhs: Float64Array, solution: Float64Array, target: number, limit: number): number {
    const { basis, side } = this;
    solution.fill(0);
    basis[0].set(rhs);
    for (let done = 0; ; ) {
      const initial = norm(basis[0]);
      if (!(initial > target)) return done;
      side[0] = initial;
      scale(basis[0], 1 / initial);
      let count = 0;
      while (count < RESTART && done < limit && Math.abs(side[count]) > target && this.extend(count)) {
        count++;
        done++;
      }
      this.combine(count, solution);
      const left = Math.abs(side[count]);
      if (count < RESTART || done === limit || left <= target || left > 0.99 * initial) return done;
      this.matrix.apply(solution, basis[0]);
      addScaled(basis[0], rhs, -1, basis[0]);
    }
  }

  /** Arnoldi's step j. Returns whether it found a new direction. */
  private extend(j: number): boolean {
    const { basis, cosines, sines, side } = this;
    const column = this.triangle[j];
    const next = basis[j + 1];
    this.preconditioner.apply(basis[j], this.directions[j]);
    this.matrix.apply(this.directions[j], next);
    column[0] = inner(next, basis[0]);
    for (let i = 0; i < j; i++) column[i + 1] = subtractAndProject(next, column[i], basis[i], basis[i + 1]);
    const length = Math.sqrt(subtractAndProject(next, column[j], basis[j], next));
    if (length > 0) scale(next, 1 / length);
    for (let i = 0; i < j; i++) {
      const upper = column[i];
      column[i] = cosines[i] * upper + sines[i] * column[i + 1];
      column[i + 1] = cosines[i] * column[i + 1] - sines[i] * upper;
    }
    const radius = Math.sqrt(column[j] ** 2 + length ** 2);
    if (!(radius > 0 && Number.isFinite(radius))) return false;
    cosines[j] = column[j] / radius;
    sines[j] = length / radius;
    column[j] = radius;
    side[j + 1] = -sines[j] * side[j];
    side[j] *= cosines[j];
    return true;
  }

  /** Adds the best combination of the first `count` directions. */
  private combine(count: number, solution: Float64Array): void {
    const { triangle, side } = this;
    for (let j = count - 1; j >= 0; j--) {
      const share = side[j] / triangle[j][j];
      for (let i = 0; i < j; i++) side[i] -= share * triangle[j][i];
      addScaled(solution, solution, share, this.directions[j]);
    }
  }
}

function scale(vector: Float64Array, factor: number): void {
  for (let i = 0; i < vector.length; i++) vector[i] *= factor;
}

/** Takes `share`·`removed` from `vector`, and returns the result's product with `onto`, in one pass. */
function subtractAndProject(vector: Float64Array, share: number, removed: Float64Array, onto: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < vector.length; i++) {
    vector[i] -= share * removed[i];
    sum += vector[i] * onto[i];
  }
  return sum;
}
