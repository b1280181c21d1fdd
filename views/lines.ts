import { element, figure, legend } from './dom.js';
import { extent, Plot } from './plot.js';

interface Series {
  readonly label: string;
  readonly colour: string;
  readonly values: ArrayLike<number> & Iterable<number>;
  readonly dashed?: boolean;
}

/** Curves over rising whole numbers. A value that is NaN is passed over. */
export function lineChart(xs: Series['values'], all: readonly Series[], labels: { x: string; y: string }): HTMLElement {
  const series = all.filter(({ values }) => Array.from(values).some(Number.isFinite));
  const { from, to } = extent(...series.map(({ values }) => values));
  const logarithmic = from > 0 && to > 30 * from;
  const scaled = logarithmic ? Math.log10 : (value: number): number => value;
  const y = logarithmic
    ? {
        from: Math.floor(scaled(from)),
        to: scaled(to) + 0.1,
        whole: true,
        text: (power: number) => figure(10 ** power),
      }
    : { from: from > 0.5 * to || from < 0 ? from : 0, to: to + 0.05 * (to - from) };
  const draw = (plot: Plot): void => {
    const { pen } = plot;
    plot.axes({ ...extent(xs), label: labels.x, whole: true }, { ...y, label: labels.y });
    for (const { colour, values, dashed } of series) {
      Object.assign(pen, {
        strokeStyle: colour,
        fillStyle: colour,
        lineWidth: xs.length > 300 ? 1 : 1.8,
        lineJoin: 'round',
      });
      pen.setLineDash(dashed && xs.length <= 300 ? [5, 4] : []);
      pen.beginPath();
      for (let i = 0; i < xs.length; i++) {
        if (!Number.isFinite(values[i])) continue;
        pen.lineTo(plot.toX(xs[i]), plot.toY(scaled(values[i])));
        if (xs.length <= 40) pen.fillRect(plot.toX(xs[i]) - 2, plot.toY(scaled(values[i])) - 2, 4, 4);
      }
      pen.stroke();
    }
  };
  const plot = new Plot(`${labels.y} by ${labels.x}`, 280, draw);
  plot.explain((x) => {
    const at = Array.prototype.findIndex.call(xs, (value) => value >= x - 0.5);
    if (at < 0) return undefined;
    return [`${labels.x} ${xs[at]}`, ...series.map(({ label, values }) => `${label} ${figure(values[at])}`)].join('\n');
  });
  return element('div', {}, plot.canvas, legend(series.map(({ label, colour }) => [label, colour])));
}
