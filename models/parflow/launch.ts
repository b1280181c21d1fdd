import { spawn } from 'node:child_process';
import { closeSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Writable } from 'node:stream';
import { encodePfidb } from '../../formats/pfidb.js';
import { programEnvironment } from '../external/command.js';
import type { RunKeys } from './run-keys.js';

/** Every launch has this name in its own directory, so no text of the user's is among ParFlow's arguments. */
export const RUN = 'run';

export interface Program {
  /** An absolute path. */
  readonly executable: string;
  readonly ranks: number;
  readonly signal?: AbortSignal;
}

/**
 * Runs a command beside a watcher, which ends the whole process group when descriptor 3 closes. That happens however
 * the owning thread or process ends; unless the owner wrote a line first, the watcher removes the launch's directory too.
 * Open MPI gets directories of its own, since jobs that share one race to make and remove it.
 */
const KEEPER = `
directory=$1
shift
session=$(mktemp -d "\${TMPDIR:-/tmp}/stretto-parflow-XXXXXX") || exit
memory=$(mktemp -d /dev/shm/stretto-parflow-XXXXXX 2>/dev/null) || memory=$session
if [ -z "$STRETTO_MPIRUN$SLURM_JOB_ID" ]; then
  export OMPI_MCA_orte_tmpdir_base="\${OMPI_MCA_orte_tmpdir_base:-$session}"
  export OMPI_MCA_btl_vader_backing_directory="\${OMPI_MCA_btl_vader_backing_directory:-$memory}"
fi
"$@" 3<&- &
program=$!
(
  trap '' TERM
  read -r _ <&3 && directory=
  kill -TERM 0
  for _ in $(seq 30); do kill -0 $program || break; sleep 0.1; done
  rm -rf "$session" "$memory" \${directory:+"$directory"}
  kill -KILL 0
) >/dev/null 2>&1 &
wait $program`;

const SHOWN_LINES = 12;

export function mpiLauncher(): string[] {
  return (process.env.STRETTO_MPIRUN?.trim() || 'mpirun').split(/\s+/);
}

function execute({ executable, ranks, signal }: Program, directory: string, log: string): Promise<number | string> {
  signal?.throwIfAborted();
  const words = [...(ranks > 1 ? [...mpiLauncher(), '-n', `${ranks}`] : []), executable, RUN];
  const output = openSync(log, 'w');
  try {
    const keeper = spawn('/bin/sh', ['-c', KEEPER, 'stretto', directory, ...words], {
      cwd: directory,
      env: programEnvironment(),
      stdio: ['ignore', output, output, 'pipe'],
      // In a group of its own, which Ctrl-C does not reach.
      detached: true,
    });
    return new Promise((resolve, reject) => {
      keeper.on('error', reject);
      const leash = keeper.stdio[3] as Writable;
      const release = (): void => void (leash.writableEnded || leash.end('\n'));
      leash.on('error', () => {});
      signal?.addEventListener('abort', release);
      keeper.on('exit', release).on('close', (status, killer) => {
        signal?.removeEventListener('abort', release);
        resolve(status ?? `${killer}`);
      });
    });
  } finally {
    closeSync(output);
  }
}

/**
 * Runs ParFlow in `directory` on these keys. It exits with status 0 after a failed solve, so success also takes its
 * word, and `finished`. `subject` begins each error.
 */
export async function launch(
  program: Program,
  keys: RunKeys,
  directory: string,
  subject: string,
  finished: () => boolean,
): Promise<void> {
  writeFileSync(join(directory, `${RUN}.pfidb`), encodePfidb(keys.values));
  const log = join(directory, 'console.txt');
  const ending = await execute(program, directory, log);
  program.signal?.throwIfAborted();
  const output = readFileSync(log, 'utf8');
  const lines = output.split('\n').filter((line) => /[^\s-]/.test(line));
  const shown = lines.slice(-SHOWN_LINES).map((line) => `\n  ${line.slice(0, 300)}`);
  const message = (what: string): string =>
    `${subject}: ParFlow ${what}${shown.length > 0 ? `. Its output ends:${shown.join('')}` : ', and printed nothing'}`;
  if (/Time step failed|solver has failed/.test(output)) throw new Error(message('could not solve a time step'));
  if (typeof ending === 'string') throw new Error(message(`was killed by ${ending}`));
  if (ending > 128) throw new Error(message(`was killed by signal ${ending - 128}`));
  if (ending !== 0) throw new Error(message(`ended with status ${ending}`));
  if (!finished()) throw new Error(message('ended without writing its result'));
}
