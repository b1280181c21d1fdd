import { inner, iterate, type Stopping } from './iteration.js';
import { type Objective, searchLine } from './line-search.js';

/** Minimises by Polak and Ribière's conjugate gradients. Updates `point` and its `gradient`. */
export function nonlinearCg(
  objective: Objective,
  point: Float64Array,
  gradient: Float64Array,
  stopping: Stopping,
): void {
  const direction = gradient.map((value) => -value);
  const next = new Float64Array(point.length);
  iterate('nonlinear CG', stopping, point, gradient, () => {
    searchLine(objective, point, gradient, direction, next);
    const square = inner(next, next);
    let share = Math.max(0, (square - inner(next, gradient)) / inner(gradient, gradient));
    // Start afresh if the new direction would not lead downhill.
    if (share * inner(next, direction) >= square) share = 0;
    for (let i = 0; i < direction.length; i++) direction[i] = share * direction[i] - next[i];
    gradient.set(next);
  });
}
