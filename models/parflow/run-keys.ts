import { InputError } from '../../formats/input-error.js';
import type { Triple } from '../../formats/pfb.js';
import type { Pfidb } from '../../formats/pfidb.js';
import { excerpt } from '../../formats/text.js';

/** The keys of one launch: a copy of the member's, which is changed and written out. Errors name the member's file. */
export class RunKeys {
  readonly values: Map<string, string>;

  constructor(readonly file: Pfidb) {
    this.values = new Map([...file.entries].map(([key, { value }]) => [key, value]));
  }

  refusal(key: string, why: string): InputError {
    const entry = this.file.entries.get(key);
    const found = entry ? `:${entry.line}: ${key} is "${excerpt(entry.value)}"` : `: ${key} is missing`;
    return new InputError(`${this.file.path}${found}; ${why}`);
  }

  text(key: string, fallback?: string): string {
    const value = this.values.get(key) ?? fallback;
    if (value === undefined) throw this.refusal(key, 'ParFlow needs it');
    return value;
  }

  number(key: string, fallback?: number): number {
    const text = this.text(key, fallback?.toString());
    if (text === '' || !Number.isFinite(Number(text))) throw this.refusal(key, 'give a number');
    return Number(text);
  }

  positive(key: string, fallback?: number): number {
    const value = this.number(key, fallback);
    if (value <= 0) throw this.refusal(key, 'give a number above 0');
    return value;
  }

  flag(key: string, fallback = false): boolean {
    return this.text(key, fallback ? 'True' : 'False') === 'True';
  }

  list(key: string): string[] {
    return this.text(key, '').split(/\s+/).filter(Boolean);
  }

  set(changes: Readonly<Record<string, string | number>>): void {
    for (const [key, value] of Object.entries(changes)) this.values.set(key, `${value}`);
  }

  get topology(): Triple {
    const [p, q, r] = ['P', 'Q', 'R'].map((axis) => this.positive(`Process.Topology.${axis}`, 1));
    return [p, q, r];
  }

  get hasClm(): boolean {
    return this.text('Solver.LSM', 'none') === 'CLM';
  }
}
