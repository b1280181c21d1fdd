import type { Geometry, Rows } from '../../numerics/filters/filter.js';
import { rowMean, rowVariance } from '../../numerics/filters/row-statistics.js';
import type { Output } from './component.js';

/**
 * The order of an analysis vector's rows. It is made of blocks, each a field of some layers on one horizontal grid, and
 * runs through all blocks and layers of one grid column before the next.
 */
export class RowOrder {
  readonly size: number;
  private readonly area: number;
  private readonly depth: number;
  private readonly starts: readonly number[];

  constructor(
    private readonly nx: number,
    ny: number,
    private readonly layers: readonly number[],
  ) {
    this.area = nx * ny;
    this.starts = layers.map((_, block) => layers.slice(0, block).reduce((sum, count) => sum + count, 0));
    this.depth = layers.reduce((sum, count) => sum + count, 0);
    this.size = this.area * this.depth;
  }

  cells(block: number): number {
    return this.area * this.layers[block];
  }

  row(block: number, cell: number): number {
    return (cell % this.area) * this.depth + this.starts[block] + Math.floor(cell / this.area);
  }

  geometry(): Geometry {
    const coordinates = new Float64Array(2 * this.size);
    for (let row = 0; row < this.size; row++) {
      const column = Math.floor(row / this.depth);
      coordinates[2 * row] = column % this.nx;
      coordinates[2 * row + 1] = Math.floor(column / this.nx);
    }
    return { dimensions: 2, coordinates };
  }
}

/** The ensemble as the filter analyses it, by block, cell and member. */
export class AnalysisVector implements Rows {
  readonly first = 0;
  readonly count: number;
  readonly values: Float64Array;

  constructor(
    readonly order: RowOrder,
    readonly members: number,
  ) {
    this.count = order.size;
    this.values = new Float64Array(order.size * members);
  }

  at(block: number, cell: number, member: number): number {
    return this.values[this.order.row(block, cell) * this.members + member];
  }

  mean(block: number, cell: number): number {
    return rowMean(this.values, this.members, this.order.row(block, cell));
  }

  get(block: number, member: number): Float64Array {
    return this.field(block, (row) => this.values[row * this.members + member]);
  }

  set(block: number, member: number, field: Float64Array): void {
    const { values, order, members } = this;
    for (let cell = 0; cell < field.length; cell++) values[order.row(block, cell) * members + member] = field[cell];
  }

  /** The standard deviation has the divisor N − 1. */
  *statistics(block: number, name: string): Generator<Output> {
    const { values, members } = this;
    yield { name: `${name}.mean`, values: this.field(block, (row) => rowMean(values, members, row)) };
    yield { name: `${name}.sd`, values: this.field(block, (row) => Math.sqrt(rowVariance(values, members, row))) };
  }

  private field(block: number, value: (row: number) => number): Float64Array {
    const field = new Float64Array(this.order.cells(block));
    for (let cell = 0; cell < field.length; cell++) field[cell] = value(this.order.row(block, cell));
    return field;
  }
}

/** Scales the increments of an analysed field, in place. */
export function damp(
  analysis: Float64Array,
  forecast: Float64Array,
  factor: number,
  where = (_cell: number) => true,
): void {
  for (let cell = 0; cell < analysis.length; cell++) {
    if (where(cell)) analysis[cell] = forecast[cell] + factor * (analysis[cell] - forecast[cell]);
  }
}
