import { createFilter } from '../../../../numerics/filters/create.js';
import { blockRows } from '../../../../numerics/filters/filter.js';
import { type Problem, prepare, sum } from '../problem.js';

export type Matrix = number[][];

/** A⁻¹B by Gauss–Jordan elimination. */
export function divide(a: Matrix, b: Matrix): Matrix {
  const rows = a.map((row, i) => [...row, ...b[i]]);
  for (let k = 0; k < a.length; k++) {
    rows.push(...rows.splice(k).sort((p, q) => Math.abs(q[k]) - Math.abs(p[k])));
    const pivot = rows[k].map((value) => value / rows[k][k]);
    for (const [i, row] of rows.entries()) rows[i] = i === k ? pivot : row.map((value, j) => value - row[k] * pivot[j]);
  }
  return rows.map((row) => row.slice(a.length));
}

/** PHᵀ(HPHᵀ + R)⁻¹·sides. `cross` stands for the first P, if the rows to be updated are others than those observed. */
export function gainTimes(p: Matrix, { observations }: Problem, sides: Matrix, cross = p): Matrix {
  const at = [...observations.indices];
  const total = at.map((a, i) => at.map((b, j) => p[a][b] + (i === j ? observations.variances[i] : 0)));
  const solved = divide(total, sides);
  return cross.map((row) => sides[0].map((_, j) => sum(at.map((element, i) => row[element] * solved[i][j]))));
}

export function kalman(means: number[], p: Matrix, problem: Problem) {
  const { indices, values } = problem.observations;
  const sides = [...indices].map((element, i) => [values[i] - means[element], ...p[element]]);
  const change = gainTimes(p, problem, sides);
  return {
    means: means.map((mean, i) => mean + change[i][0]),
    covariance: p.map((row, i) => row.map((value, j) => value - change[i][j + 1])),
  };
}

/** The analysis by a filter of its own for each share of so many blocks, after one that has no rows. */
export function inShares(problem: Problem, blocks: number): Float64Array {
  const { size, members } = problem.setup;
  const values = problem.ensemble.slice();
  const step = blocks * blockRows(size);
  prepare(problem).update({ first: 0, count: 0, values: new Float64Array(0) });
  for (let first = 0; first < size; first += step) {
    const count = Math.min(step, size - first);
    const part = values.subarray(first * members, (first + count) * members);
    prepare(problem, 0, createFilter(problem.setup)).update({ first, count, values: part });
  }
  return values;
}
