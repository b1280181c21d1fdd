import { BLANKS, CellReader, type CsvRecord, gapValue, isComment, RecordJoiner, splitCells } from './csv-cells.js';
import { type Layout, matrixLayout, namedLayout } from './csv-layout.js';
import { InputError } from './input-error.js';
import { readPlainRow } from './plain-row.js';
import { openText, type TextSource } from './text.js';

/** The layout is judged from the start of a file: this many records, or fewer if they are very long. */
const HEAD_RECORDS = 200;
const HEAD_LENGTH = 2 ** 20;
const WRITE_LENGTH = 2 ** 18;

/** Receives a remark on input that was accepted. */
export type Notify = (notice: string) => void;

/** The columns of a table with a header, by their lower-case names. */
export interface NamedColumns {
  /** The header to suggest in a message. */
  readonly usual: string;
  readonly required: readonly string[];
  readonly optional: readonly string[];
  /** Those in which a missing value is read as NaN, and an infinity as such. */
  readonly gaps: readonly string[];
  /** One that holds words. It is read as positions in the table's `words`. */
  readonly text?: string;
}

export interface Table extends Layout {
  /** The different cells of the column of text, as far as it has been read. */
  readonly words: readonly string[];
  /** No fewer than the rows that `read` will give, if no cell is empty. It takes a quick pass over the file. */
  rowLimit(): Promise<number>;
  /** Streams the rows. `row` is reused; it has `width` cells, of which `columns` and `rowNumbers` are set. */
  read(visit: (row: Float64Array, line: number) => void, notify?: Notify): Promise<void>;
}

async function readHead(
  path: string,
  source: TextSource,
  keepComment: (text: string) => boolean,
): Promise<CsvRecord[]> {
  const joiner = new RecordJoiner(path);
  const head: CsvRecord[] = [];
  let [line, length] = [0, 0];
  for await (const block of source.blocks()) {
    for (const text of block.slice(0, -1).split('\n')) {
      const record = joiner.add(text, ++line);
      if (!record || !/[^\s,;]/.test(record.text) || (isComment(record.text) && !keepComment(record.text))) continue;
      length += record.text.length;
      if (head.push(record) >= HEAD_RECORDS || (length > HEAD_LENGTH && head.length > 3)) return head;
    }
  }
  joiner.finish();
  return head;
}

async function rowLimit(source: TextSource, { firstLine, columns }: Layout): Promise<number> {
  let lines = 0;
  for await (const block of source.blocks()) {
    for (let at = block.indexOf('\n'); at >= 0; at = block.indexOf('\n', at + 1)) lines++;
  }
  // Each cell takes at least two bytes, which bounds a file that is mostly blank lines.
  return Math.max(0, Math.min(lines - firstLine + 1, Math.ceil(source.bytes / (2 * columns.length))));
}

/** Reads the records that are not plain numbers. */
class RecordReader {
  readonly cells: CellReader;
  private readonly needed: readonly number[];
  /** The number of cells up to the last one needed. */
  private readonly reach: number;
  private readonly gaps: ReadonlySet<number>;
  private readonly positions = new Map<string, number>();
  readonly textColumn: number;

  constructor(
    private readonly path: string,
    private readonly layout: Layout,
    private readonly named: NamedColumns | undefined,
    private readonly words: string[],
  ) {
    this.cells = new CellReader(path, layout.delimiter);
    this.needed = [layout.rowNumbers ?? -1, ...layout.columns].filter((column) => column >= 0);
    this.reach = this.needed.reduce((most, column) => Math.max(most, column + 1), 0);
    const names = named ? [...named.required, ...named.optional] : [];
    const columnOf = (name = ''): number => layout.columns[names.indexOf(name)] ?? -1;
    this.gaps = new Set(named?.gaps.map((name) => columnOf(name)));
    this.textColumn = columnOf(named?.text);
  }

  private position(word: string): number {
    if (!this.positions.has(word)) this.positions.set(word, this.words.push(word) - 1);
    return this.positions.get(word) as number;
  }

  /** Fills `row`, unless the record has no cells. */
  read({ text, line }: CsvRecord, row: Float64Array): boolean {
    const { delimiter, width, widthLine, firstLine, margin, header } = this.layout;
    const cells = splitCells(text, delimiter);
    if (cells.length === 0) return false;
    // Between blanks, nothing shows which cell of a short row is the empty one.
    const least = this.named && delimiter !== BLANKS ? 0 : this.reach;
    if (cells.length < least || cells.length > width || cells.slice(0, margin).some(Boolean)) {
      const count = cells.filter((cell, i) => cell !== '' || i >= margin).length;
      const hint = delimiter === ',' && cells.length > width ? '; a decimal comma needs semicolons between cells' : '';
      throw new InputError(
        `${this.path}:${line}: has ${count} ${count === 1 ? 'value' : 'values'}, but ${header ? 'the header on ' : ''}line ${widthLine} has ${width - margin}; every row needs the same number${hint}`,
      );
    }
    const hint = line === firstLine && !header ? '; if this line is a title or header, start it with #' : '';
    for (const column of this.needed) {
      const cell = cells[column] ?? '';
      if (column === this.textColumn) row[column] = this.position(cell);
      else
        row[column] = (this.gaps.has(column) ? gapValue(cell) : undefined) ?? this.cells.read(cell, line, column, hint);
    }
    return true;
  }
}

/**
 * Opens a table of numbers, working out its delimiter and where its rows start. With `named`, it must have a header,
 * and `columns` follows the order of the required and then the optional names, with -1 for one that is absent.
 */
export async function openTable(path: string, named?: NamedColumns): Promise<Table> {
  const words: string[] = [];
  const source = await openText(path);
  const head = await readHead(path, source, (text) => {
    const mentions = (name: string): boolean => text.toLowerCase().includes(name);
    return named ? named.required.every(mentions) && [...named.required, ...named.optional].some(mentions) : false;
  });
  const layout = named
    ? namedLayout(path, head, named.required, named.optional, named.usual)
    : matrixLayout(path, head);

  const read: Table['read'] = async (visit, notify) => {
    const joiner = new RecordJoiner(path);
    const records = new RecordReader(path, layout, named, words);
    const plain = layout.margin === 0 && records.textColumn < 0;
    const row = new Float64Array(layout.width);
    const delimiter = layout.delimiter.charCodeAt(0);
    let mark = -1;
    let [line, lastRow, firstGap] = [0, 0, 0];
    for await (const block of source.blocks()) {
      for (let at = 0; at < block.length; ) {
        const inTable = ++line >= layout.firstLine;
        const next = inTable && plain && !joiner.inQuotes ? readPlainRow(block, at, delimiter, mark, row) : -1;
        if (next >= 0) {
          at = next;
          lastRow = line;
          visit(row, line);
          continue;
        }
        const text = block.slice(at, block.indexOf('\n', at));
        at += text.length + 1;
        const record = inTable ? joiner.add(text, line) : undefined;
        if (!record || isComment(record.text)) continue;
        if (records.read(record, row)) {
          // Beside commas between cells, a decimal comma is in quotes, and never on a plain line.
          mark = records.cells.mark === layout.delimiter ? -1 : (records.cells.mark?.charCodeAt(0) ?? -1);
          lastRow = line;
          visit(row, record.line);
        } else if (text.includes(layout.delimiter) && layout.delimiter !== BLANKS) firstGap ||= line;
      }
    }
    joiner.finish();
    records.cells.finish();
    // Spreadsheets write a blank row like this, but pandas also writes a row of missing values so.
    if (!named && firstGap > 0 && firstGap < lastRow) {
      notify?.(`${path}:${firstGap}: rows of empty cells, like this one, are skipped and not counted`);
    }
  };
  return { ...layout, words, rowLimit: () => rowLimit(source, layout), read };
}

/**
 * A row-major matrix as CSV, in chunks. Each number has the fewest digits that read back to the same bits, and whole
 * numbers have a decimal point, so that they cannot be taken for labels.
 */
export function* formatMatrix(values: Float64Array, width: number): Generator<string> {
  let chunk = '';
  for (let at = 0; at < values.length; at++) {
    const value = values[at];
    const whole = Number.isInteger(value) && Math.abs(value) < 1e21;
    chunk += (Object.is(value, -0) ? '-0.0' : whole ? `${value}.0` : value) + ((at + 1) % width === 0 ? '\n' : ',');
    if (chunk.length >= WRITE_LENGTH) {
      yield chunk;
      chunk = '';
    }
  }
  yield chunk;
}
