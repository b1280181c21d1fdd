/** When an iteration has converged, and when it gives up. */
export interface Stopping {
  /** Takes the Euclidean norms of the residual, or gradient, and of the solution so far. */
  isMet(residual: number, solution: number): boolean;
  readonly iterations: number;
}

export function inner(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

export function norm(a: Float64Array): number {
  return Math.sqrt(inner(a, a));
}

/** `out` = `base` + `factor`·`added`. `out` may be either of them. */
export function addScaled(out: Float64Array, base: Float64Array, factor: number, added: Float64Array): void {
  for (let i = 0; i < out.length; i++) out[i] = base[i] + factor * added[i];
}

/** Repeats `step`, which improves `solution` and `residual` in place, until they will do. Throws if they never do. */
export function iterate(
  method: string,
  stopping: Stopping,
  solution: Float64Array,
  residual: Float64Array,
  step: () => void,
): void {
  const initial = norm(residual);
  for (let done = 0; ; done++) {
    const [left, size] = [norm(residual), norm(solution)];
    if (!Number.isFinite(left + size)) throw new Error(`${method} met a value that is not finite in iteration ${done}`);
    if (left === 0 || stopping.isMet(left, size)) return;
    if (done >= stopping.iterations) {
      const progress = `the residual went from ${initial.toExponential(1)} to ${left.toExponential(1)}`;
      throw new Error(`${method} did not converge in ${done} iterations: ${progress}`);
    }
    step();
  }
}
