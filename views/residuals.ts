import { COOL } from './colours.js';
import { card, figure } from './dom.js';
import { extent, Plot } from './plot.js';
import type { Run } from './run.js';

const MOST_CELLS = { steps: 1000, iterations: 200 };
/** A residual of 0 is drawn as this. */
const LEAST = 1e-34;

/** Where several steps fall on one cell, it shows the largest residual. */
export function residualCard({ residuals }: Run): HTMLElement | undefined {
  const { step, iteration, value } = residuals;
  if (step.length === 0) return undefined;
  const bounds = (column: Iterable<number>, most: number) => {
    let [first, last] = [Number.POSITIVE_INFINITY, 0];
    for (const number of column) [first, last] = [Math.min(first, number), Math.max(last, number)];
    const count = Math.min(most, last - first + 1);
    const cellOf = (number: number): number => Math.floor(((number - first + 0.5) * count) / (last - first + 1));
    return { from: first - 0.5, to: last + 0.5, whole: true, count, cellOf };
  };
  const [x, y] = [bounds(step, MOST_CELLS.steps), bounds(iteration, MOST_CELLS.iterations)];
  const cells = new Float32Array(x.count * y.count).fill(Number.NaN);
  for (let row = 0; row < step.length; row++) {
    const at = y.cellOf(iteration[row]) * x.count + x.cellOf(step[row]);
    if (!(cells[at] > value[row])) cells[at] = value[row];
  }
  const range = extent(cells.map(Math.log10));
  const scale = {
    label: 'residual, largest magnitude',
    from: Math.floor(range.from),
    to: Math.ceil(range.to),
    whole: true,
  };
  const draw = (plot: Plot): void => {
    plot.axes({ ...x, label: 'time step' }, { ...y, label: 'iteration' });
    const logAt = (i: number, j: number): number => Math.log10(Math.max(LEAST, cells[j * x.count + i]));
    plot.heatmap(x.count, y.count, logAt, COOL, { ...scale, text: (power) => `1e${power}` });
  };
  const plot = new Plot('Residuals by step and iteration', 300, draw, { left: 52, right: 86 });
  plot.explain((atStep, atIteration) => {
    const found =
      atStep > x.from && atStep < x.to ? cells[y.cellOf(atIteration) * x.count + x.cellOf(atStep)] : undefined;
    if (found === undefined || Number.isNaN(found)) return undefined;
    return `step ${Math.round(atStep)}, iteration ${Math.round(atIteration)}: ${figure(found)}`;
  });
  return card(
    'Residuals',
    'On the finest level, after each iteration. A column ends where its step stopped.',
    plot.canvas,
  );
}
