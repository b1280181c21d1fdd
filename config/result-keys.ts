import type { Group } from './group.js';
import { integer, logical, text } from './keys.js';

const LONGEST_NAME = 200;

function outdirObjection(name: string): string | undefined {
  if (name.length > LONGEST_NAME) return `must have at most ${LONGEST_NAME} characters`;
  if (/[\p{Cc}\\]/u.test(name)) return 'must not hold a backslash or a control character';
  const leaves = name.trim().startsWith('/') || name.trim().split('/').includes('..');
  return leaves ? 'must stay within dat/; give a name without a leading / and without ..' : undefined;
}

/** The keys of PF_PARAMS that ask for files and messages. None changes a number. */
export const resultKeys = {
  save_results: logical({ default: false, help: "write all of LibPFASST's result files" }),
  save_residuals: logical({ optional: true, help: 'write residual.dat; by default as save_results' }),
  save_errors: logical({ optional: true, help: 'write error.dat; by default as save_results' }),
  save_delta_q0: logical({ optional: true, help: 'write delta_q0.dat; by default as save_results' }),
  save_timings: integer({
    optional: true,
    min: 0,
    max: 3,
    help: 'runtime.json: 0 none, 1 the total, 2 all timers (the default under save_results), 3 echo them too',
  }),
  save_solutions: integer({
    default: 0,
    min: 0,
    max: 3,
    help: 'write the solution: 0 never, 1 at the end, 2 after every step too, 3 after every iteration too',
  }),
  outdir: text({ default: 'outdir', check: outdirObjection, help: "the start of the results' folder name in dat/" }),
  echo_timings: logical({ default: false, help: 'print each timed phase to standard error' }),
  debug: logical({ default: false, help: "print each rank's phases and messages to standard error" }),
};

/** What is kept of every step. A resumed run must keep the same. */
export interface Recording {
  readonly save_results: boolean;
  readonly save_residuals: boolean;
  readonly save_errors: boolean;
  readonly save_delta_q0: boolean;
  readonly save_solutions: number;
}

/** What may differ between a run and its resumption. */
export interface Reporting {
  readonly save_timings: number;
  readonly outdir: string;
  readonly echo_timings: boolean;
  readonly debug: boolean;
}

export interface ResultSettings {
  readonly recording: Recording;
  readonly reporting: Reporting;
}

function writesFiles({ recording, reporting }: ResultSettings): boolean {
  return Object.values(recording).some(Boolean) || reporting.save_timings > 0;
}

/** The first key that asks for any output. */
export function outputKey({ recording, reporting }: ResultSettings): string | undefined {
  return Object.entries({ ...recording, ...reporting }).find(([key, value]) => key !== 'outdir' && value)?.[0];
}

type ResultGroup = Pick<Group<typeof resultKeys>, 'values' | 'isGiven' | 'describe'>;

export function resolveResults(group: ResultGroup, notices: string[]): ResultSettings {
  const values = group.values();
  const { save_results, save_solutions, debug } = values;
  const { save_residuals = save_results, save_errors = save_results, save_delta_q0 = save_results } = values;
  const { save_timings = save_results ? 2 : 0 } = values;
  const echo_timings = values.echo_timings || save_timings === 3;
  const results = {
    recording: { save_results, save_residuals, save_errors, save_delta_q0, save_solutions },
    reporting: { save_timings, outdir: values.outdir.trim(), echo_timings, debug },
  };
  if (group.isGiven('outdir') && !writesFiles(results)) {
    notices.push(`${group.describe('outdir')}: has no effect; no result files are written without save_results`);
  }
  return results;
}
