import { InputError } from './input-error.js';
import { excerpt, plainCharacters } from './text.js';

const MAX_VALUES = 1_000_000;

export interface Assignment {
  /** As written; namelists ignore letter case. */
  readonly name: string;
  /** What stood in brackets after the name, such as `2` or `1:3`. */
  readonly subscript?: string;
  /** Each value's own text, without quotes and with repeats written out. `null` is an empty slot. */
  readonly values: readonly (string | null)[];
  readonly line: number;
}

export interface Group {
  /** In upper case. */
  readonly name: string;
  readonly line: number;
  readonly assignments: readonly Assignment[];
}

export interface Namelist {
  /** In the order of the file. A name may come more than once. */
  readonly groups: readonly Group[];
  /** Lines outside every group that look like assignments. Fortran ignores them, which is seldom what was meant. */
  readonly strays: readonly { readonly name: string; readonly line: number }[];
}

const BLANKS = /(?:\s+|![^\n]*)/y;
const TARGET = /([a-z][\w%]{0,200})[ \t]*(?:\(([^()\n]{0,200})\))?\s*=/iy;
const OPENER = /[&$]([a-z]\w*)/iy;
const END = /[&$]end\b/iy;
const REPEAT = /(\d+)\*/y;
const COMPLEX = /\([^()\n=]{0,200}\)/y;
const WORD_IN_FILE = /[^\s,/!=&$]+/y;
/** An argument needs no closing slash, so a slash there belongs to the value, as in a path. */
const WORD_IN_FRAGMENT = /[^\s,!=]+/y;
const CLOSING_QUOTES: Readonly<Record<string, string>> = { '"': '"', "'": "'", '“': '”', '‘': '’' };

class Scanner {
  at = 0;
  line = 1;
  private valuesLeft = MAX_VALUES;

  constructor(
    readonly text: string,
    private readonly place: (line: number) => string,
  ) {}

  get next(): string | undefined {
    return this.text[this.at];
  }

  fail(reason: string, line: number = this.line): never {
    throw new InputError(`${this.place(line)}: ${reason}`);
  }

  peek(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.at;
    return pattern.exec(this.text);
  }

  advance(count: number): void {
    for (const end = this.at + count; this.at < end; this.at++) if (this.text[this.at] === '\n') this.line++;
  }

  take(pattern: RegExp): RegExpExecArray | null {
    const match = this.peek(pattern);
    if (match) this.advance(match[0].length);
    return match;
  }

  skipBlanks(): void {
    while (this.take(BLANKS));
  }

  restOfLine(): string {
    return excerpt(this.peek(/[^\n]*/y)?.[0].trim() ?? '');
  }

  spend(count: number): void {
    this.valuesLeft -= count;
    if (this.valuesLeft < 0) this.fail(`more than ${MAX_VALUES} values, counting repeats`);
  }
}

/** A doubled quote stands for itself, and a string may run over several lines. */
function quoted(scanner: Scanner, name: string, quote: string): string {
  const line = scanner.line;
  let value = '';
  for (;;) {
    const end = scanner.text.indexOf(quote, scanner.at + 1);
    if (end < 0) scanner.fail(`${name}: the string has no closing ${quote}`, line);
    value += scanner.text.slice(scanner.at + 1, end);
    scanner.advance(end + 1 - scanner.at);
    if (scanner.next !== quote) break;
    value += quote;
  }
  if (scanner.peek(/[^\s,/!&$]/y)) scanner.fail(`${name}: text follows the string's closing ${quote}`, line);
  return value.replaceAll('\n', '');
}

/** One value, or the several that `3*5` or `3*` stands for. */
function repeatedValue(scanner: Scanner, name: string, word: RegExp): (string | null)[] {
  const repeat = scanner.take(REPEAT);
  const count = repeat ? Number(repeat[1]) : 1;
  if (count === 0) scanner.fail(`${name}: a repeat count must be at least 1`);
  scanner.spend(count);
  const quote = CLOSING_QUOTES[scanner.next ?? ''];
  const value = quote ? quoted(scanner, name, quote) : ((scanner.take(COMPLEX) ?? scanner.take(word))?.[0] ?? null);
  if (value === null && !repeat) scanner.fail(`expected a value or key = value, found "${scanner.restOfLine()}"`);
  return new Array<string | null>(count).fill(value);
}

/** Reads assignments up to the first thing that `atEnd` recognises. */
function assignments(scanner: Scanner, word: RegExp, atEnd: (last?: Assignment) => boolean): Assignment[] {
  const found: (Assignment & { values: (string | null)[] })[] = [];
  let slotOpen = false;
  for (scanner.skipBlanks(); !atEnd(found.at(-1)); scanner.skipBlanks()) {
    const [current, line] = [found.at(-1), scanner.line];
    const target = scanner.take(TARGET);
    if (target) {
      found.push({ name: target[1], subscript: target[2]?.replace(/\s/g, ''), values: [], line });
      slotOpen = true;
    } else if (scanner.take(/,/y)) {
      if (slotOpen) current?.values.push(null);
      slotOpen = true;
    } else if (scanner.next === '#') {
      scanner.fail(`a comment starts with !, not #; found "${scanner.restOfLine()}"`);
    } else if (!current || (line > current.line && !slotOpen && scanner.peek(/(?![tf]\b|true|false)[a-z]/iy))) {
      // A word that opens a later line is a key without its =, and not a further value.
      scanner.fail(`expected key = value, found "${scanner.restOfLine()}"`);
    } else {
      for (const value of repeatedValue(scanner, current.name, word)) current.values.push(value);
      slotOpen = false;
    }
  }
  for (const { values } of found) while (values.at(-1) === null) values.pop();
  return found;
}

function group(scanner: Scanner, name: string, line: number): Group {
  const atEnd = (last?: Assignment): boolean => {
    if (scanner.take(END)) return true;
    if (scanner.next === undefined || scanner.peek(OPENER)) scanner.fail(`&${name} has no closing /`, line);
    // Fortran would end the group in the middle of `dt = 1/3` or `outdir = runs/a` and drop the rest in silence.
    if (last?.line === scanner.line && scanner.peek(/\/(?:[^\s!&$,/]|[ \t]+[\d.(])/y)) {
      scanner.fail(`${last.name}: a / ends the group; write a fraction as a decimal number, and a path in quotes`);
    }
    return scanner.take(/[/$]/y) !== null;
  };
  return { name, line, assignments: assignments(scanner, WORD_IN_FILE, atEnd) };
}

/** Parses a namelist file's text. `file` names it in messages. */
export function parseNamelist(text: string, file: string): Namelist {
  const scanner = new Scanner(text, (line) => `${file}:${line}`);
  const groups: Group[] = [];
  const strays: { name: string; line: number }[] = [];
  let previousLine = 0;
  for (scanner.skipBlanks(); scanner.next !== undefined; scanner.skipBlanks()) {
    const line = scanner.line;
    const opensLine = line > previousLine;
    previousLine = line;
    const opener = scanner.take(END) ? null : scanner.take(OPENER);
    if (opener) {
      scanner.skipBlanks();
      // In the prose around the groups, & and $ may mean other things.
      if ((opensLine && opener[0][0] === '&') || scanner.peek(TARGET)) {
        groups.push(group(scanner, opener[1].toUpperCase(), line));
        previousLine = 0;
      }
    } else {
      const target = opensLine ? scanner.peek(TARGET) : null;
      if (target) strays.push({ name: target[1], line });
      scanner.take(/[^\s!][^\s!&$]*/y);
    }
  }
  return { groups, strays };
}

/** Parses assignments that stand outside any group, as in a command-line argument. `source` names it in messages. */
export function parseFragment(text: string, source: string): Assignment[] {
  const scanner = new Scanner(plainCharacters(text), () => source);
  return assignments(scanner, WORD_IN_FRAGMENT, () => scanner.peek(/(?:\/\s*)?$/y) !== null);
}

/** The elements, counted from 1, that a subscript selects from an array of `length`; `undefined` if it is invalid. */
export function selectedElements(subscript: string | undefined, length: number): number[] | undefined {
  const match = /^([+-]?\d+)?(?::([+-]?\d+)?(?::([+-]?\d+))?)?$/.exec(subscript ?? ':');
  if (!match || subscript === '') return undefined;
  // As in gfortran, values after a single element, `nnodes(2) = 3 5`, go on to the next elements.
  const [first, last, stride] = [Number(match[1] ?? 1), Number(match[2] ?? length), Number(match[3] ?? 1)];
  const count = Math.floor((last - first) / stride) + 1;
  if (stride === 0 || count < 1 || Math.min(first, last) < 1 || Math.max(first, last) > length) return undefined;
  return Array.from({ length: count }, (_, i) => first + i * stride);
}
