import { InputError } from '../formats/input-error.js';
import { describeEntry, type Entry, Group } from './group.js';
import { declaredName, type Key, type Keys, type Setting, spellings, type Values } from './keys.js';
import { nodeCountObjection } from './node-counts.js';
import type { PfasstInput } from './pfasst-input.js';
import { IN_EITHER_GROUP, inactiveKeys, pfasstKeys, sharedKeys } from './pfasst-keys.js';
import { didYouMean } from './suggest.js';
import { resolveTimeSteps, type TimeSteps } from './time-steps.js';

export { type PfasstInput, type PfasstSources, readPfasstInput } from './pfasst-input.js';

/** Plain data, under LibPFASST's names. Each list has `nlevels` values, from coarse to fine. */
export interface PfasstSettings extends Values<typeof pfasstKeys> {
  readonly nsteps: number;
  /** The length of a step, however it was given. */
  readonly dt: number;
}

export interface ResolvedPfasst<K extends Keys = Keys> {
  readonly settings: PfasstSettings;
  /** The values of the problem's own keys. */
  readonly parameters: Values<K>;
  readonly report: Setting[];
  readonly notices: string[];
  /** Throws an `InputError` of the form `probin.nml:4: nnodes = 3 4: reason`, for a key of either group. */
  refuse(key: string, reason: string): never;
}

const methodKeys = { ...pfasstKeys, ...inactiveKeys };
type MethodGroup = Group<typeof methodKeys>;

/** A problem that declares one of the shared keys changes only its default. */
function parameterKeys(problemKeys: Keys): typeof sharedKeys & Keys {
  const keys: Record<string, Key> = { ...sharedKeys };
  for (const [name, key] of Object.entries(problemKeys)) {
    const shared = declaredName(sharedKeys, name);
    keys[shared ?? name] = shared ? { ...keys[shared], default: key.default ?? keys[shared].default } : key;
  }
  return keys as typeof sharedKeys & Keys;
}

/** Hands an entry to the groups that it is meant for. */
function route(entry: Entry, groups: readonly Group<Keys>[]): void {
  const declaring = groups.filter((group) => group.declares(entry.name));
  if (declaring.length === 0) {
    const known = groups.flatMap((group) => spellings(group.keys));
    const hint = didYouMean(entry.name, known);
    const parameters =
      entry.group === 'PF_PARAMS'
        ? ''
        : `; this problem's keys are ${spellings(groups[1].keys).join(', ')}, and --problem chooses another`;
    throw new InputError(`${describeEntry(entry)}: unknown key${hint || parameters}`);
  }
  const anywhere = entry.group === undefined || IN_EITHER_GROUP.has(entry.name.toLowerCase());
  const takers = declaring.filter((group) => anywhere || group.name === entry.group);
  if (takers.length === 0) {
    throw new InputError(`${describeEntry(entry)}: this key belongs in &${declaring[0].name}, not &${entry.group}`);
  }
  for (const group of takers) group.assign(entry);
}

/** Notices for the keys given that cannot change the result. */
function idleKeys(method: MethodGroup, settings: PfasstSettings): string[] {
  const noTolerance = settings.abs_res_tol === 0 && settings.rel_res_tol === 0;
  const rules: [applies: boolean, keys: (keyof typeof methodKeys)[], reason: string][] = [
    [settings.nlevels === 1, ['nsweeps_pred', 'Vcycle', 'Finterp', 'taui0', 'use_proper_nodes'], ' with one level'],
    [settings.q0_style === 1, ['nsweeps_burn', 'PFASST_pred'], ', as q0_style = 1 skips the burn-in'],
    [settings.sweep_at_conv && noTolerance, ['sweep_at_conv'], ' without abs_res_tol or rel_res_tol'],
    [method.value('use_Sform') === true, ['use_Sform'], '; the two forms of the sweep differ only in rounding'],
    [true, ['outdir'], '; no result files are written'],
    [true, ['save_timings'], '; the summary always gives the total time'],
  ];
  return rules.flatMap(([applies, keys, reason]) =>
    keys
      .filter((key) => applies && method.isGiven(key))
      .map((key) => `${method.describe(key)}: has no effect${reason}`),
  );
}

/** The report of PARAMS, with `nsteps` and `dt` as the run will use them. */
function parameterReport(group: Group<Keys>, steps: TimeSteps): Setting[] {
  const used = (['nsteps', 'dt'] as const).map((key) => {
    return { group: group.name, key, value: steps[key], source: steps.derived[key] ?? group.source(key) };
  });
  return [...used, ...group.report().filter(({ key }) => key !== 'nsteps' && key !== 'dt')];
}

/** Checks the input against the keys of PF_PARAMS and those of a problem. */
export function resolvePfasst<K extends Keys>(input: PfasstInput, problemKeys: K): ResolvedPfasst<K> {
  const method: MethodGroup = new Group('PF_PARAMS', methodKeys, input.files.PF_PARAMS);
  const problem = new Group('PARAMS', parameterKeys(problemKeys), input.files.PARAMS);
  const groups = [method, problem] as readonly Group<Keys>[];
  const notices = [...input.notices];
  for (const entry of input.entries) {
    route(entry, groups);
    if (entry.values.every((value) => value === null))
      notices.push(`${entry.source}: ${entry.name} has no value and is ignored`);
  }
  method.levels = problem.levels = method.value('nlevels');

  const all = method.values();
  const nodes = nodeCountObjection(all.nnodes, all.qtype, all.use_proper_nodes);
  if (nodes !== undefined) method.refuse('nnodes', nodes);
  if (all.nsweeps.at(-1) === 0) method.refuse('nsweeps', 'the finest level needs at least one sweep');

  const steps = resolveTimeSteps(problem as Group<typeof sharedKeys>);
  const { nsteps, dt } = steps;
  const active = Object.entries(all).filter(([name]) => name in pfasstKeys);
  const settings = { ...Object.fromEntries(active), nsteps, dt } as PfasstSettings;
  const values: Values<Keys> = { ...problem.values(), nsteps, dt };
  const parameters = Object.keys(problemKeys).map((name) => [name, values[declaredName(sharedKeys, name) ?? name]]);
  const shown = method.report().filter(({ key, source }) => key in pfasstKeys || source !== 'default');

  return {
    settings,
    parameters: Object.fromEntries(parameters),
    report: [...shown, ...parameterReport(groups[1], steps)],
    notices: [
      ...notices,
      ...steps.notices,
      ...idleKeys(method, settings),
      ...groups.flatMap((group) => group.cutNotices()),
    ],
    refuse(key, reason) {
      for (const group of groups.toReversed()) {
        const name = declaredName(group.keys, key);
        if (name !== undefined) group.refuse(name, reason);
      }
      throw new InputError(`${key}: ${reason}`);
    },
  };
}
