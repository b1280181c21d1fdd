import { resolve } from 'node:path';
import { readPfb } from '../../formats/pfb.js';
import type { Grid } from '../subsurface/medium.js';
import type { RunKeys } from './run-keys.js';

/** Where the scale of a layer varies from place to place, its greatest stands for it: outside the domain there may be none. */
function layerScale(keys: RunKeys, directory: string): (layer: number) => number {
  if (!keys.flag('Solver.Nonlinear.VariableDz')) return () => 1;
  const type = keys.text('dzScale.Type');
  if (type === 'nzList') return (layer) => keys.positive(`Cell.${layer}.dzScale.Value`);
  const names = keys.list('dzScale.GeomNames');
  if (type === 'Constant') return () => Math.max(...names.map((name) => keys.positive(`Geom.${name}.dzScale.Value`)));
  const { nx, ny, values } = readPfb(resolve(directory, keys.text('Geom.domain.dzScale.FileName')));
  return (layer) => values.subarray(layer * nx * ny, (layer + 1) * nx * ny).reduce((a, b) => Math.max(a, b), 0);
}

export function gridOf(keys: RunKeys, directory: string): Grid {
  const axes = ['X', 'Y', 'Z'];
  const [nx, ny, nz] = axes.map((axis) => keys.positive(`ComputationalGrid.N${axis}`));
  const [dx, dy, dz] = axes.map((axis) => keys.positive(`ComputationalGrid.D${axis}`));
  const [x, y, z] = axes.map((axis) => keys.number(`ComputationalGrid.Lower.${axis}`));
  const scale = layerScale(keys, directory);
  const thickness = Float64Array.from({ length: nz }, (_, layer) => dz * scale(layer));
  return { nx, ny, nz, origin: [x, y, z], dx, dy, dz, thickness };
}
