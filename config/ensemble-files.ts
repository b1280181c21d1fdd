import { totalmem } from 'node:os';
import { writeAtomically } from '../formats/atomic-file.js';
import { formatMatrix, type Notify, openTable, type Table } from '../formats/csv.js';
import { columnName, countsUp } from '../formats/csv-layout.js';
import { InputError } from '../formats/input-error.js';
import { excerpt } from '../formats/text.js';

const MAX_MEMBERS = 100_000;
const MAX_DIMENSIONS = 3;
/** The longest typed array of Node 20. */
const MAX_VALUES = 2 ** 32;

export interface Ensemble {
  /** The length of the state. */
  readonly size: number;
  readonly members: number;
  /** A row for each state element, a column for each member. */
  readonly values: Float64Array;
}

export type EnsembleShape = Omit<Ensemble, 'values'>;

export interface ObservationList {
  /** The observed elements, counted from 0. */
  readonly indices: Int32Array;
  readonly values: Float64Array;
  readonly variances: Float64Array;
}

export interface Coordinates {
  readonly dimensions: number;
  /** `dimensions` values for each state element. */
  readonly coordinates: Float64Array;
}

/** The headings of the columns that are not read. */
function unusedColumns(path: string, { header, columns, rowNumbers }: Table, notify: Notify | undefined): string[] {
  const read = new Set([...columns, rowNumbers]);
  const names = header?.cells.filter((cell, column) => cell !== '' && !read.has(column)) ?? [];
  if (names.length > 0) notify?.(`${path}:${header?.line}: these columns are not used: ${excerpt(names.join(', '))}`);
  return names;
}

/** Gives `take` each row as it is in the file, having checked its row number if it has one. */
async function readRows(
  path: string,
  table: Table,
  take: (row: ArrayLike<number>) => void,
  notify: Notify | undefined,
): Promise<number> {
  const { rowNumbers } = table;
  unusedColumns(path, table, notify);
  let [rows, start] = [0, 1];
  await table.read((row, line) => {
    if (rowNumbers !== undefined) {
      if (rows === 0 && row[rowNumbers] === 0) start = 0;
      if (row[rowNumbers] !== start + rows) {
        throw new InputError(
          `${path}:${line}: the header marks column ${rowNumbers + 1} as row numbers, so ${start + rows} was expected, not ${row[rowNumbers]}; sort the rows, or rename the column if it is data`,
        );
      }
    }
    take(row);
    rows++;
  }, notify);
  return rows;
}

/** Streams a table straight into shared memory. */
async function readMatrix(path: string, table: Table, notify: Notify | undefined): Promise<Float64Array> {
  const { columns } = table;
  const [width, limit] = [columns.length, await table.rowLimit()];
  if (limit * width > Math.min(MAX_VALUES, totalmem() / 8)) {
    throw new InputError(`${path}: ${limit} rows of ${width} values are more than fit in memory`);
  }
  const values = new Float64Array(new SharedArrayBuffer(8 * limit * width));
  let at = 0;
  const take = (row: ArrayLike<number>): void => {
    if (at === values.length) throw new InputError(`${path}: the file changed while it was being read`);
    for (let column = 0; column < width; column++) values[at + column] = row[columns[column]];
    at += width;
  };
  await readRows(path, table, take, notify);
  return values.subarray(0, at);
}

/** Among real numbers, a first row or column that reads 0, 1, 2, … is probably labels that nothing marks as such. */
function refuseUnmarkedLabels(path: string, { sample, columns, header, rowNumbers }: Table): void {
  const rows = sample.map(({ cells }) => columns.map((column) => cells[column] ?? ''));
  const labels = (cells: string[], others: string[]): boolean =>
    countsUp(cells) &&
    (cells[0] === '0' ? cells.length > 2 : cells.length > 3) &&
    2 * others.filter((cell) => /[.,]/.test(cell)).length > others.length;
  const place = `${path}:${sample[0].line}`;
  if (!header && labels(rows[0], rows.slice(1).flat())) {
    throw new InputError(
      `${place}: ${excerpt(rows[0].join())} may be a header or a state element; start a header with #, or write values with a decimal point`,
    );
  }
  const firstColumn = rows.map((cells) => cells[0]);
  const otherColumns = rows.flatMap((cells) => cells.slice(1));
  if (rowNumbers === undefined && labels(firstColumn, otherColumns)) {
    throw new InputError(
      `${place}: column ${columns[0] + 1} (${excerpt(firstColumn.join())}) may be row numbers or a member; head row numbers with "index", or write values with a decimal point`,
    );
  }
}

async function openEnsemble(path: string): Promise<Table> {
  const table = await openTable(path);
  const members = table.columns.length;
  if (members < 2) {
    throw new InputError(
      `${path}:${table.widthLine}: has only one column; an ensemble needs a column for each of at least 2 members, and a row for each state element`,
    );
  }
  if (members > MAX_MEMBERS) {
    throw new InputError(
      `${path}:${table.widthLine}: has ${members} columns, but the limit is ${MAX_MEMBERS} members; each row must be a state element and each column a member`,
    );
  }
  if (['index', 'value', 'std'].every((name) => table.header?.cells.some((cell) => columnName(cell) === name))) {
    throw new InputError(`${path}:${table.widthLine}: this is the header of observations, but an ensemble is needed`);
  }
  refuseUnmarkedLabels(path, table);
  return table;
}

/** Reads an ensemble into shared memory, never holding more than a small part of the text. */
export async function readEnsemble(path: string, notify?: Notify): Promise<Ensemble> {
  const table = await openEnsemble(path);
  const members = table.columns.length;
  const values = await readMatrix(path, table, notify);
  return { size: values.length / members, members, values };
}

/** The values in a block of whole rows, of about 4 MB. */
function blockLength(members: number): number {
  return members * Math.ceil(2 ** 19 / members);
}

/** Reads an ensemble a block of rows at a time. `take` must copy what it keeps. */
export async function readEnsembleInBlocks(
  path: string,
  take: (offset: number, values: Float64Array) => void,
  notify?: Notify,
): Promise<EnsembleShape> {
  const table = await openEnsemble(path);
  const { columns } = table;
  const members = columns.length;
  const block = new Float64Array(blockLength(members));
  let [offset, at] = [0, 0];
  const add = (row: ArrayLike<number>): void => {
    if (at === block.length) {
      take(offset, block);
      [offset, at] = [offset + at, 0];
    }
    for (let column = 0; column < members; column++) block[at + column] = row[columns[column]];
    at += members;
  };
  const size = await readRows(path, table, add, notify);
  take(offset, block.subarray(0, at));
  return { size, members };
}

/** Reads the position of each of the `size` state elements. */
export async function readCoordinates(path: string, size: number, notify?: Notify): Promise<Coordinates> {
  const table = await openTable(path);
  const dimensions = table.columns.length;
  if (dimensions > MAX_DIMENSIONS) {
    throw new InputError(
      `${path}:${table.widthLine}: has ${dimensions} columns; coordinates need a row for each state element, with 1 to ${MAX_DIMENSIONS} columns`,
    );
  }
  const name = (column: number): string => columnName(table.header?.cells[column] ?? '');
  const byAxis = table.columns.every((column) => /^[xyz]$/.test(name(column)));
  const columns = byAxis ? table.columns.toSorted((a, b) => name(a).localeCompare(name(b))) : table.columns;
  const coordinates = await readMatrix(path, { ...table, columns }, notify);
  if (coordinates.length !== size * dimensions) {
    throw new InputError(
      `${path}: has ${coordinates.length / dimensions} rows of coordinates, but the state has ${size} elements; give one row for each`,
    );
  }
  return { dimensions, coordinates };
}

/** Reads observations of a state of `size` elements from the columns `index`, `value` and `std`. */
export async function readObservations(path: string, size: number, notify?: Notify): Promise<ObservationList> {
  const table = await openTable(path, ['index', 'value', 'std']);
  const time = unusedColumns(path, table, notify).find((cell) => /^(?:step|time|cycle)$/.test(columnName(cell)));
  if (time !== undefined) {
    throw new InputError(
      `${path}:${table.widthLine}: has the column "${time}", but one analysis takes one time; keep its rows and drop the column`,
    );
  }

  const limit = await table.rowLimit();
  const [indices, values, variances] = [new Int32Array(limit), new Float64Array(limit), new Float64Array(limit)];
  let count = 0;
  await table.read((row, line) => {
    const [index, value, std] = table.columns.map((column) => row[column]);
    const refuse = (reason: string): never => {
      throw new InputError(`${path}:${line}: ${reason}`);
    };
    if (count === limit) refuse('the file changed while it was being read');
    if (!Number.isInteger(index)) refuse(`index = ${index}: must be a whole number`);
    if (index < 1 || index > size)
      refuse(`index = ${index}: outside the state, whose elements count from 1 to ${size}`);
    if (std <= 0) refuse(`std = ${std}: the error's standard deviation must be above 0`);
    const variance = std * std;
    if (!Number.isFinite(variance + 1 / variance)) refuse(`std = ${std}: its square is beyond double precision`);
    [indices[count], values[count], variances[count]] = [index - 1, value, variance];
    count++;
  });
  return { indices: indices.slice(0, count), values: values.slice(0, count), variances: variances.slice(0, count) };
}

function refuseNonFinite(path: string, values: Float64Array, members: number, offset: number): void {
  for (let at = 0; at < values.length; at++) {
    if (Number.isFinite(values[at])) continue;
    const where = `element ${Math.floor((offset + at) / members) + 1} of member ${(at % members) + 1}`;
    throw new Error(`${path} was not written: ${where} is ${values[at]}`);
  }
}

/** Writes an ensemble atomically, so that it reads back to the same bits. */
export async function writeEnsemble(path: string, { size, members, values }: Ensemble): Promise<void> {
  if (values.length !== size * members) {
    throw new RangeError(`an ensemble of ${size} × ${members} cannot have ${values.length} values`);
  }
  refuseNonFinite(path, values, members, 0);
  await writeAtomically(path, formatMatrix(values, members));
}

/** Writes the same file as `writeEnsemble`, asking `fill` for a block of rows at a time. */
export async function writeEnsembleInBlocks(
  path: string,
  { size, members }: EnsembleShape,
  fill: (offset: number, values: Float64Array) => void,
): Promise<void> {
  const block = new Float64Array(blockLength(members));
  function* text(): Generator<string> {
    for (let offset = 0; offset < size * members; offset += block.length) {
      const values = block.subarray(0, Math.min(block.length, size * members - offset));
      fill(offset, values);
      refuseNonFinite(path, values, members, offset);
      yield* formatMatrix(values, members);
    }
  }
  await writeAtomically(path, text());
}
