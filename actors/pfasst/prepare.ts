import { resolveValues } from '../../config/flags.js';
import type { Setting } from '../../config/keys.js';
import { readPfasstInput, resolvePfasst } from '../../config/pfasst.js';
import { rankKey } from '../../config/run-keys.js';
import { InputError } from '../../formats/input-error.js';
import { bufferLengths, checkEquations, checkHooks, checkStartValue } from '../../models/problem-check.js';
import { type AnyProblem, loadProblem, PROBLEM_NAMES, problemFor } from '../../models/problems.js';
import { findSource } from '../../models/user-module.js';
import type { Hook } from '../../numerics/sdc/hook.js';
import { checkOptionNames } from '../option-names.js';
import type { PfasstSpec } from './spec.js';

/** What a LibPFASST run is given. */
export interface PfasstInput {
  /** A namelist file with the groups PF_PARAMS and PARAMS. */
  readonly file?: string;
  /** Namelist fragments such as `nnodes=3,5`. They override the file, from left to right. */
  readonly overrides?: readonly string[];
  /** Keys of either group, with arrays for per-level lists. They override everything else. */
  readonly settings?: Readonly<Record<string, unknown>>;
  /** A built-in name, a module's path or URL, or the problem itself. By default the PARAMS keys pick a built-in one. */
  readonly problem?: string | URL | AnyProblem;
  /** Time processors: 1 by default. */
  readonly ranks?: number;
  /** In place of the problem's own start value. */
  readonly q0?: ArrayLike<number>;
  /** Beside the problem's own. They keep the run on the calling thread. */
  readonly hooks?: readonly Hook[];
}

export interface PfasstCheck {
  readonly problem: string;
  /** Every value in force, with its source. */
  readonly settings: readonly Setting[];
  readonly notices: readonly string[];
}

/** A user's functions that throw before any work are bad input like any other. */
function blaming<T>(name: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof InputError ? error : new InputError(`${name}: ${(error as Error)?.message ?? error}`);
  }
}

/** Reads and checks everything that a run needs. */
export async function preparePfasst(
  given: PfasstInput,
): Promise<PfasstCheck & { spec: PfasstSpec; q0: Float64Array; ranks: number }> {
  checkOptionNames(given, ['file', 'overrides', 'settings', 'problem', 'ranks', 'q0', 'hooks', 'keepSteps']);
  if (given.file !== undefined && /\.[cm]?[jt]s$/.test(given.file)) {
    throw new InputError(`${given.file}: expected a namelist file; give a module as --problem ${given.file}`);
  }
  const ranks = resolveValues({ n: rankKey }, { n: given.ranks }, () => '-n').values.n;
  const input = readPfasstInput({ file: given.file, overrides: given.overrides, values: given.settings });
  const source = findSource(given.problem ?? problemFor(input.parameterNames), 'problem', PROBLEM_NAMES);
  const typed = 'module' in source ? { name: String(given.problem) } : {};
  const loaded = { ...(await loadProblem(source)), ...typed };
  const { name, problem } = loaded;
  const resolved = resolvePfasst(input, loaded.keys);
  const { settings, parameters, report, notices } = resolved;
  const hooks = given.hooks ?? [];
  return blaming(name, () => {
    problem.check?.(parameters, resolved.refuse);
    checkHooks([...(problem.hooks ?? []), ...hooks], settings.nlevels);
    const mpibuflen = bufferLengths(loaded, resolved);
    const q0 = checkStartValue(
      given.q0 ?? problem.initial(parameters),
      mpibuflen,
      given.q0 ? 'q0' : `${name}: the start value`,
    );
    if (!('builtIn' in source)) checkEquations(loaded, resolved, mpibuflen, q0);
    if (!settings.mpibuflen) {
      const at = report.findLastIndex(({ group }) => group === 'PF_PARAMS') + 1;
      report.splice(at, 0, { group: 'PF_PARAMS', key: 'mpibuflen', value: mpibuflen, source: 'the problem' });
    }
    if (ranks > settings.nsteps) notices.push(`-n ${ranks}: only ${settings.nsteps} of the ranks will have a step`);
    const spec: PfasstSpec = { kind: 'pfasst', settings, problem: source, parameters, mpibuflen, hooks };
    return { problem: name, settings: report, notices, spec, q0, ranks };
  });
}

/** Validates the input of a run without running it. */
export async function checkPfasst(input: PfasstInput): Promise<PfasstCheck> {
  const { problem, settings, notices } = await preparePfasst(input);
  return { problem, settings, notices };
}
