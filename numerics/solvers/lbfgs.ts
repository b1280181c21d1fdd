import { addScaled, inner, iterate, type Stopping } from './iteration.js';
import { type Objective, searchLine } from './line-search.js';

const PAIRS = 5;

/** A step s, the change y of the gradient over it, and s·y. */
interface Pair {
  readonly step: Float64Array;
  readonly change: Float64Array;
  readonly curvature: number;
}

/** −H·gradient for the inverse Hessian H that the pairs, newest first, suggest (Nocedal's two loops). */
function descent(pairs: readonly Pair[], gradient: Float64Array): Float64Array {
  const direction = gradient.map((value) => -value);
  const shares = pairs.map(({ step, change, curvature }) => {
    const share = inner(step, direction) / curvature;
    addScaled(direction, direction, -share, change);
    return share;
  });
  for (let k = pairs.length - 1; k >= 0; k--) {
    const { step, change, curvature } = pairs[k];
    addScaled(direction, direction, shares[k] - inner(change, direction) / curvature, step);
  }
  return direction;
}

/**
 * Minimises by limited-memory BFGS. Updates `point` and its `gradient`. H is built on I, which suits preconditioned
 * variables: rescaling it by the last pair, as is usual, stalls on a few stiff directions.
 */
export function lbfgs(objective: Objective, point: Float64Array, gradient: Float64Array, stopping: Stopping): void {
  const next = new Float64Array(point.length);
  let pairs: Pair[] = [];
  iterate('L-BFGS', stopping, point, gradient, () => {
    const direction = descent(pairs, gradient);
    const length = searchLine(objective, point, gradient, direction, next);
    const step = direction.map((value) => length * value);
    const change = next.map((value, i) => value - gradient[i]);
    const curvature = inner(step, change);
    pairs = curvature > 0 ? [{ step, change, curvature }, ...pairs.slice(0, PAIRS - 1)] : [];
    gradient.set(next);
  });
}
