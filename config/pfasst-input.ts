import { existsSync, realpathSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { InputError } from '../formats/input-error.js';
import { type Assignment, parseFragment, parseNamelist } from '../formats/namelist.js';
import { excerpt, readText } from '../formats/text.js';
import { describeEntry, type Entry, Group } from './group.js';
import { declaredName } from './keys.js';
import { IN_EITHER_GROUP, inactiveKeys, pfasstKeys, sharedKeys } from './pfasst-keys.js';
import { resultKeys } from './result-keys.js';
import { suggestion } from './suggest.js';

export interface PfasstSources {
  /** A namelist file with the groups PF_PARAMS and PARAMS. */
  readonly file?: string;
  /** Namelist fragments such as `nnodes=3,5`. They override the file, from left to right. */
  readonly overrides?: readonly string[];
  /** Keys of either group, with arrays for per-level lists. They override everything else. */
  readonly values?: Readonly<Record<string, unknown>>;
}

/** What the user wrote, before it is checked against a problem. */
export interface PfasstInput {
  /** The file behind each group, if any. */
  readonly files: { readonly PF_PARAMS?: string; readonly PARAMS?: string };
  /** From the lowest precedence to the highest. */
  readonly entries: readonly Entry[];
  /** The keys given that are not those of PF_PARAMS, in lower case. */
  readonly parameterNames: readonly string[];
  readonly notices: readonly string[];
}

const GROUPS = ['PF_PARAMS', 'PARAMS'];

const toEntry = ({ name, subscript, values }: Assignment, source: string, group?: string): Entry => ({
  name,
  subscript,
  values,
  source,
  group,
});

/** The entries of the first group of each name that is `wanted`. */
function readGroups(file: string, wanted: readonly string[], notices: string[]): Map<string, Entry[]> {
  const { groups, strays } = parseNamelist(readText(file), file);
  if (strays.length > 0) {
    const place = `${file}:${strays[0].line}: ${strays[0].name} stands outside any group`;
    if (groups.length === 0) throw new InputError(`${place}; put it between &PF_PARAMS or &PARAMS and a closing /`);
    notices.push(`${place} and is ignored${strays.length > 1 ? `, like ${strays.length - 1} more after it` : ''}`);
  }
  if (groups.length === 0) notices.push(`${file}: has no namelist group, so nothing in it is used`);
  const absent = wanted.filter((name) => !groups.some((group) => group.name === name));
  const found = new Map<string, Entry[]>();
  for (const { name, line, assignments } of groups) {
    const place = `${file}:${line}: &${excerpt(name)}`;
    if (found.has(name)) {
      notices.push(`${place} is ignored; only the first group of a name counts`);
    } else if (wanted.includes(name)) {
      const entries = assignments.map((assignment) => toEntry(assignment, `${file}:${assignment.line}`, name));
      found.set(name, entries);
    } else if (!GROUPS.includes(name)) {
      const meant = suggestion(name, GROUPS);
      if (meant && absent.includes(meant)) throw new InputError(`${place}: unknown group; did you mean &${meant}?`);
      notices.push(`${place} is ignored; only &PF_PARAMS and &PARAMS are read`);
    }
  }
  return found;
}

function readArgument(argument: string, index: number): Entry[] {
  const source = `argument ${index + 1}`;
  if (!argument.includes('=')) {
    throw new InputError(
      `${source}: expected key=value, found "${excerpt(argument)}"; write it without spaces, and a list with commas: nnodes=3,5`,
    );
  }
  const entries = parseFragment(argument, source).map((assignment) => toEntry(assignment, source));
  const empty = entries.find(({ values }) => values.length === 0);
  if (empty) throw new InputError(`${source}: ${empty.name} has no value; write ${empty.name}=VALUE without spaces`);
  return entries;
}

function callerEntries(values: Readonly<Record<string, unknown>>): Entry[] {
  return Object.entries(values).flatMap(([name, value]) => {
    if (value === undefined) return [];
    const isList = Array.isArray(value) || ArrayBuffer.isView(value);
    return { name, values: isList ? Array.from(value as ArrayLike<unknown>) : [value], source: 'values' };
  });
}

const namesPfasstFile = ({ name }: Entry): boolean => name.toLowerCase() === 'pfasst_nml';

/** The file that `pfasst_nml` names, unless that is the input file itself. */
function otherFile(entries: readonly Entry[], file: string | undefined): string | undefined {
  const group = new Group('PARAMS', sharedKeys);
  for (const entry of entries.filter(namesPfasstFile)) group.assign(entry);
  const name = group.value('pfasst_nml')?.trim();
  if (!name) return undefined;
  const beside = file !== undefined && !isAbsolute(name);
  const path = (beside ? [name, join(dirname(file), name)] : [name]).find((candidate) => existsSync(candidate));
  if (path === undefined) {
    return group.refuse('pfasst_nml', `no such file${beside ? `, in the working directory or beside ${file}` : ''}`);
  }
  return file !== undefined && realpathSync(path) === realpathSync(file) ? undefined : path;
}

function isParameter({ name, group }: Entry): boolean {
  const ofPfasst = declaredName(pfasstKeys, name) ?? declaredName(resultKeys, name) ?? declaredName(inactiveKeys, name);
  return ofPfasst === undefined || (group === 'PARAMS' && !IN_EITHER_GROUP.has(ofPfasst));
}

/** Reads the input of a LibPFASST run. Only syntax is checked here; `resolvePfasst` checks keys and values. */
export function readPfasstInput({ file, overrides = [], values = {} }: PfasstSources): PfasstInput {
  const notices: string[] = [];
  const groups = file === undefined ? new Map<string, Entry[]>() : readGroups(file, GROUPS, notices);
  const own = groups.get('PF_PARAMS') ?? [];
  const rest = [...(groups.get('PARAMS') ?? []), ...overrides.flatMap(readArgument), ...callerEntries(values)];
  let entries = [...own, ...rest];

  const other = otherFile(entries, file);
  if (other !== undefined) {
    const theirs = readGroups(other, ['PF_PARAMS'], notices).get('PF_PARAMS');
    if (!theirs) throw new InputError(`${other}: has no &PF_PARAMS group, though pfasst_nml names it`);
    if (!own.every(namesPfasstFile)) notices.push(`${file}: &PF_PARAMS is ignored, because pfasst_nml names ${other}`);
    for (const entry of theirs.filter(namesPfasstFile)) {
      notices.push(`${describeEntry(entry)}: has no effect; pfasst_nml is followed only once`);
    }
    entries = [...theirs.filter((entry) => !namesPfasstFile(entry)), ...own.filter(namesPfasstFile), ...rest];
  }
  const parameterNames = [...new Set(entries.filter(isParameter).map(({ name }) => name.toLowerCase()))];
  return { files: { PF_PARAMS: other ?? file, PARAMS: file }, entries, parameterNames, notices };
}
