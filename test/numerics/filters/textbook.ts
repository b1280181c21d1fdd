import { portableKernels } from '../../../numerics/linalg/active.js';
import { LOCAL, mean, type Problem, rowsOf, sum } from './problem.js';

export type Matrix = number[][];

export const build = (rows: number, columns: number, entry: (i: number, j: number) => number): Matrix =>
  Array.from({ length: rows }, (_, i) => Array.from({ length: columns }, (_, j) => entry(i, j)));
export const transpose = (a: Matrix) => build(a[0].length, a.length, (i, j) => a[j][i]);
export const times = (a: Matrix, b: Matrix) =>
  build(a.length, b[0].length, (i, j) => sum(a[i].map((x, k) => x * b[k][j])));
const squares = (values: number[]) => values.map((value) => value * value);

function inverseRoot(b: Matrix, cholesky: boolean): Matrix {
  const order = b.length;
  const flat = Float64Array.from(b.flat());
  if (cholesky) {
    const root = Float64Array.from(build(order, order, (i, j) => Number(i === j)).flat());
    portableKernels.cholesky(order, flat);
    portableKernels.solveLower(true, order, order, flat, root);
    return rowsOf(root, order);
  }
  const values = new Float64Array(order);
  portableKernels.symmetricEigen(order, flat, values);
  const vectors = rowsOf(flat, order);
  return build(order, order, (i, j) => sum(vectors.map((v, k) => (v[i] * v[j]) / Math.sqrt(values[k]))));
}

function taper(locweight: number, ratio: number): number {
  if (locweight === 0) return 1;
  if (locweight === 1) return Math.exp(-ratio);
  if (locweight === 5) return Math.exp(-(ratio ** 2) / 2);
  const z = 2 * ratio;
  if (z <= 1) return 1 - (5 * z ** 2) / 3 + (5 * z ** 3) / 8 + z ** 4 / 2 - z ** 5 / 4;
  return z < 2 ? 4 - 5 * z + (5 * z ** 2) / 3 + (5 * z ** 3) / 8 - z ** 4 / 2 + z ** 5 / 12 - 2 / (3 * z) : 0;
}

/** The deterministic filters as they are defined, each in its own basis, with the whole of W formed for every row. Given an `earlier` ensemble, its smoother. */
export function textbookAnalysis({ setup, ensemble, observations }: Problem, earlier?: Float64Array): number[] {
  const { members: N, options, geometry } = setup;
  const isEtkf = options.filtertype === 4 || options.filtertype === 5;
  const isSeik = options.filtertype < 4;
  const isLocal = LOCAL.includes(options.filtertype);
  const omega = build(N, N - 1, (i, j) => (i < N - 1 ? Number(i === j) - 1 / (N + Math.sqrt(N)) : -1 / Math.sqrt(N)));
  const basis = isEtkf || isSeik ? build(N, isEtkf ? N : N - 1, (i, j) => Number(i === j) - 1 / N) : omega;
  const rank = basis[0].length;
  const rows = rowsOf(ensemble, N);
  const all = [...observations.indices].map((element, i) => ({
    element,
    l: times([rows[element]], basis)[0],
    anomalies: rows[element].map((value) => value - mean(rows[element])),
    d: observations.values[i] - mean(rows[element]),
    r: observations.variances[i],
  }));

  function distance(a: number, b: number): number {
    if (!isLocal || !geometry) return 0;
    const gap = Math.abs(geometry.coordinates[a] - geometry.coordinates[b]);
    return Math.min(gap, (geometry.periods?.[0] || Infinity) - gap);
  }

  return rowsOf(earlier ?? ensemble, N).flatMap((row, element) => {
    const near = all.filter((o) => distance(element, o.element) <= options.cradius);
    if (near.length === 0 && options.filtertype === 7) return row;
    let forget = options.forget;
    const sample = [[], all, near][options.type_forget];
    if (sample.length > 0) {
      const ratio =
        mean(sample.map((o) => sum(squares(o.anomalies)) / (N - 1))) / mean(sample.map((o) => o.d ** 2 - o.r));
      forget = Math.min(100, Math.max(0.01, ratio < 0 ? forget : ratio));
    }
    const precision = near.map(({ element: other, l, r }) => {
      const g = isLocal ? taper(options.locweight, distance(element, other) / options.sradius) : 1;
      if (options.locweight !== 3 && options.locweight !== 4) return g / r;
      return g / (r + mean(squares(options.locweight === 3 ? near.flatMap((o) => o.l) : l)) * (1 - g));
    });
    const b = build(
      rank,
      rank,
      (i, j) =>
        forget * (N - 1) * (Number(i === j) - (isSeik ? 1 / N : 0)) +
        sum(near.map(({ l }, k) => l[i] * precision[k] * l[j])),
    );
    const root = inverseRoot(b, !isEtkf && options.type_sqrt === 1);
    const load = build(rank, 1, (i) => sum(near.map(({ l, d }, k) => l[i] * precision[k] * d)));
    const w = times(root, times(transpose(root), load));
    const spread = isEtkf ? root : times(root, transpose(omega));
    const weights = times(
      basis,
      build(rank, N, (i, j) => w[i][0] + Math.sqrt(N - 1) * spread[i][j]),
    );
    const centre = mean(row);
    return times([row.map((value) => value - centre)], weights)[0].map(
      (value) => centre + (earlier ? forget : 1) * value,
    );
  });
}
