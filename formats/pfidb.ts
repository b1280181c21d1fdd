import { InputError } from './input-error.js';
import { excerpt, readText } from './text.js';

interface PfidbEntry {
  readonly value: string;
  /** Of the key, counted from 1. The value is two lines below. */
  readonly line: number;
}

export interface Pfidb {
  readonly path: string;
  /** In the order of the file. Of a key that is given twice, the last value holds. */
  readonly entries: ReadonlyMap<string, PfidbEntry>;
  /** What editing by hand has left inconsistent. It changes no value here, but ParFlow itself would misread the file. */
  readonly notices: readonly string[];
}

const MAX_BYTES = 64 * 2 ** 20;
const COUNT = /^\d+$/;

/** Line 1 counts the entries. An entry is four lines: the key's length, the key, the value's length and the value. */
export function parsePfidb(text: string, path: string): Pfidb {
  const lines = text.split('\n');
  let at = 0;
  const skipBlank = (): boolean => {
    while (at < lines.length && lines[at].trim() === '') at++;
    return at < lines.length;
  };
  const count = (what: string, remedy = ''): number => {
    if (!skipBlank()) throw new InputError(`${path}: truncated: it ends where ${what} should be`);
    const line = lines[at++].trim();
    if (COUNT.test(line)) return Number(line);
    throw new InputError(`${path}:${at}: expected ${what}, found "${excerpt(line)}"${remedy}`);
  };
  const claimed = count('the number of entries', '; a .pfidb file is what a ParFlow Tcl or Python script writes');
  const entries = new Map<string, PfidbEntry>();
  const notices: string[] = [];
  const miscounted: string[] = [];
  let found = 0;
  for (; skipBlank(); found++) {
    const keyLength = count('the length of a key');
    if (!skipBlank()) throw new InputError(`${path}: truncated: it ends where a key should be`);
    const rawKey = lines[at++];
    const [key, line] = [rawKey.trim(), at];
    const valueLength = count(`the length of the value of ${excerpt(key)}`);
    // An editor may have dropped the blank line of an empty value.
    const dropped =
      valueLength === 0 && COUNT.test(lines[at]?.trim() ?? '') && /^\s*[A-Za-z]/.test(lines[at + 1] ?? '');
    let rawValue = dropped ? '' : (lines[at++] ?? '');
    if (at >= lines.length && rawValue.length < valueLength) {
      throw new InputError(`${path}:${line}: truncated: it ends within the value of ${excerpt(key)}`);
    }
    // A list in a Tcl script may run over several lines, and then so does its value.
    for (let end = at, joined = rawValue; end < lines.length && Buffer.byteLength(joined) < valueLength; ) {
      if (COUNT.test(lines[end].trim())) break;
      joined += `\n${lines[end++]}`;
      if (Buffer.byteLength(joined) === valueLength) [rawValue, at] = [joined, end];
    }
    const fits = (raw: string, length: number): boolean =>
      [raw.length, Buffer.byteLength(raw), raw.trim().length].includes(length);
    if (!fits(rawKey, keyLength) || !fits(rawValue, valueLength)) miscounted.push(`${line}: ${excerpt(key)}`);
    const earlier = entries.get(key);
    const value = rawValue.trim();
    if (earlier && earlier.value !== value) {
      notices.push(`${path}:${line}: ${excerpt(key)} is also set on line ${earlier.line}; the later value is used`);
    }
    entries.set(key, { value, line });
  }
  if (found < claimed) {
    const remedy = 'if entries were removed on purpose, correct that line';
    throw new InputError(`${path}: truncated: line 1 promises ${claimed} entries, but there are ${found}; ${remedy}`);
  }
  if (found > claimed) notices.push(`${path}:1: this counts ${claimed} entries, but there are ${found}; all are used`);
  if (miscounted.length > 0) {
    const others = miscounted.length > 1 ? ` (and ${miscounted.length - 1} more)` : '';
    notices.push(`${path}:${miscounted[0]}${others}: the stated length is wrong; the whole line is used`);
  }
  return { path, entries, notices };
}

export function readPfidb(path: string): Pfidb {
  return parsePfidb(readText(path, MAX_BYTES), path);
}

export function encodePfidb(keys: ReadonlyMap<string, string>): string {
  const counted = (text: string): string => `${Buffer.byteLength(text)}\n${text}\n`;
  return `${keys.size}\n${[...keys].map(([key, value]) => counted(key) + counted(value)).join('')}`;
}
