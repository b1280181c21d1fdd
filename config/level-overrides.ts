import { InputError } from '../formats/input-error.js';
import { type Entry, MAX_LEVELS } from './group.js';
import { didYouMean } from './suggest.js';

/** What a program may set for one level, over the input. */
export interface LevelOverrides {
  readonly nnodes?: number;
  readonly nsteps_rk?: number;
  readonly nsweeps?: number;
  readonly nsweeps_pred?: number;
  readonly Finterp?: boolean;
}

/** From coarse to fine. A gap leaves its level alone. */
export type Levels = readonly (LevelOverrides | undefined)[];

const NAMES = ['nnodes', 'nsteps_rk', 'nsweeps', 'nsweeps_pred', 'Finterp'];

/** The overrides as assignments such as `nnodes(2) = 5`. */
export function levelEntries(levels: Levels | undefined, source: string): Entry[] {
  if (levels === undefined) return [];
  const isObject = (level: unknown): boolean => typeof (level ?? {}) === 'object' && !Array.isArray(level);
  if (!Array.isArray(levels) || levels.length > MAX_LEVELS || !levels.every(isObject)) {
    throw new InputError(
      `${source}: expected a list of up to ${MAX_LEVELS} objects from coarse to fine, such as [{ nnodes: 3 }, { nnodes: 5 }]`,
    );
  }
  return levels.flatMap((level, i) =>
    Object.entries(level ?? {}).flatMap(([name, value]) => {
      if (!NAMES.includes(name)) {
        const hint = didYouMean(name, NAMES) || `; a level takes ${NAMES.join(', ')}`;
        throw new InputError(`${source}: level ${i + 1}: ${name}: unknown key${hint}`);
      }
      return value === undefined ? [] : { name, subscript: String(i + 1), values: [value], source };
    }),
  );
}
