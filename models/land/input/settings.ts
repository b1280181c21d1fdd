import { parseReal } from '../../../formats/fortran-literals.js';
import { InputError } from '../../../formats/input-error.js';
import { parseNamelist } from '../../../formats/namelist.js';
import { excerpt, readText } from '../../../formats/text.js';

export interface Setting {
  readonly name: string;
  readonly values: readonly (string | null)[];
  readonly line: number;
}

/** The least and the greatest value that make sense. */
export type Bounds = readonly [least: number, most: number];

/** The named values of one file. Letter case is ignored, and whatever nobody asks for counts as not modelled. */
export class Settings {
  readonly notices: string[] = [];
  private readonly byName = new Map<string, Setting>();
  private readonly asked = new Set<string>();

  constructor(
    readonly path: string,
    settings: Iterable<Setting>,
  ) {
    for (const setting of settings) this.byName.set(setting.name.toLowerCase(), setting);
  }

  private about(name: string, text: string): string {
    const setting = this.byName.get(name.toLowerCase());
    if (!setting) return `${this.path}: ${name} ${text}`;
    return `${this.path}:${setting.line}: ${setting.name} = ${excerpt(setting.values.join(', ').trim()) || "''"}: ${text}`;
  }

  place(name: string): string {
    return `${this.path}:${this.byName.get(name.toLowerCase())?.line ?? 1}`;
  }

  refuse(name: string, why: string): never {
    throw new InputError(this.about(name, why));
  }

  notice(name: string, text: string): void {
    this.notices.push(this.about(name, text));
  }

  /** A blank value is absent. */
  list(name: string): (string | undefined)[] {
    this.asked.add(name.toLowerCase());
    return (this.byName.get(name.toLowerCase())?.values ?? []).map((value) => value?.trim() || undefined);
  }

  optional(name: string): string | undefined {
    const values = this.list(name);
    if (values.length > 1) this.refuse(name, 'one value is needed');
    return values[0];
  }

  /** `what` completes "it gives …". */
  text(name: string, what: string): string {
    return this.optional(name) ?? this.refuse(name, `is missing or empty; it gives ${what}`);
  }

  /** `otherwise` is the default or, for a required setting, what it gives. */
  number(name: string, [least, most]: Bounds, otherwise: number | string): number {
    const text = typeof otherwise === 'string' ? this.text(name, otherwise) : this.optional(name);
    if (text === undefined) return otherwise as number;
    const value = parseReal(text) ?? Number.NaN;
    return value >= least && value <= most ? value : this.refuse(name, `a number from ${least} to ${most} is needed`);
  }

  whole(name: string, bounds: Bounds, otherwise: number | string): number {
    const value = this.number(name, bounds, otherwise);
    return Number.isInteger(value) ? value : this.refuse(name, 'a whole number is needed');
  }

  /** As `file:line: key`. */
  unmodelled(): string[] {
    const unused = [...this.byName].filter(([key]) => !this.asked.has(key)).map(([, setting]) => setting);
    return unused.sort((a, b) => a.line - b.line).map(({ name, line }) => `${this.path}:${line}: ${excerpt(name)}`);
  }
}

const MOST_ELEMENTS = 10_000;

/** All groups of a namelist file as one. Where a name comes twice, the group `main` decides, and then the last. */
export function readSettings(path: string, main: string): Settings {
  const { groups, strays } = parseNamelist(readText(path), path);
  const own = groups.filter(({ name }) => name === main.toUpperCase());
  if (own.length === 0) {
    const found = groups.map(({ name }) => `&${name.toLowerCase()}`).join(', ');
    throw new InputError(`${path}: there is no group &${main}; it has ${excerpt(found) || 'none'}`);
  }
  const merged = new Map<string, Setting>();
  for (const { assignments } of [...groups.filter((group) => !own.includes(group)), ...own]) {
    for (const { name, subscript, values, line } of assignments) {
      const first = Math.min(Math.max(Number.parseInt(subscript ?? '', 10) || 1, 1), MOST_ELEMENTS) - 1;
      const all = [...(merged.get(name.toLowerCase())?.values ?? [])];
      for (const [i, value] of values.entries()) all[first + i] = value ?? all[first + i];
      merged.set(name.toLowerCase(), { name, values: Array.from(all, (value) => value ?? null), line });
    }
  }
  const settings = new Settings(path, merged.values());
  for (const { name, line } of strays) {
    settings.notices.push(`${path}:${line}: ${excerpt(name)} stands outside every group, and is ignored`);
  }
  return settings;
}
