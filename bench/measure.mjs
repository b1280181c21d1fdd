import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/**
 * One line of the results: our figure, and that of a peer or baseline measured in the same run.
 * @typedef {{ name: string, unit: string, ours: number, against?: string, theirs?: number }} Row
 */

export const MAIN = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url));

/** @param {string} name @returns {string} the path of a file in bench/inputs */
export function input(name) {
  return fileURLToPath(new URL(`inputs/${name}`, import.meta.url));
}

/** Peers get one BLAS thread for each process, as Stretto's actors do. */
export const PEER_ENV = { ...process.env, OPENBLAS_NUM_THREADS: '1', OMP_NUM_THREADS: '1' };

/** @param {number} ranks @returns {string[]} */
export function mpirun(ranks) {
  return ['mpirun', ...(process.getuid?.() === 0 ? ['--allow-run-as-root'] : []), '--oversubscribe', '-n', `${ranks}`];
}

/** @param {readonly number[]} values @returns {number} */
export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/**
 * Measures the contenders in turn, so that a change in the machine's load touches them alike.
 * @param {number} runs
 * @param {readonly (() => number | Promise<number>)[]} contenders
 * @returns {Promise<number[]>} the median of each
 */
export async function medians(runs, contenders) {
  const samples = contenders.map(() => /** @type {number[]} */ ([]));
  for (let run = 0; run < runs; run++)
    for (const [i, measure] of contenders.entries()) samples[i].push(await measure());
  return samples.map(median);
}

/**
 * Runs a command in an empty directory. A failure is an error, never a time.
 * @param {readonly string[]} words
 * @param {{ env?: NodeJS.ProcessEnv, discard?: boolean }} [options]
 * @returns {{ seconds: number, stdout: string }}
 */
export function execute([command, ...args], { env = process.env, discard = false } = {}) {
  const cwd = mkdtempSync(join(tmpdir(), 'stretto-bench-'));
  try {
    const start = performance.now();
    const stdio = /** @type {import('node:child_process').StdioOptions} */ ([
      'ignore',
      discard ? 'ignore' : 'pipe',
      'pipe',
    ]);
    const run = spawnSync(command, args, {
      cwd,
      env,
      stdio,
      encoding: 'utf8',
      maxBuffer: 2 ** 28,
      timeout: 600_000,
      killSignal: 'SIGKILL',
    });
    if (run.status !== 0) throw new Error(`${command} ${args.join(' ')} failed: ${run.error?.message ?? run.stderr}`);
    return { seconds: (performance.now() - start) / 1000, stdout: run.stdout };
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

/** @param {...string} args @returns {{ seconds: number, stdout: string }} */
export function stretto(...args) {
  return execute([process.execPath, MAIN, ...args]);
}

/**
 * Runs one of bench/probes in a process of its own, which prints its figures as JSON.
 * @param {string} name @param {...(string | number)} args @returns {Record<string, number>}
 */
export function probe(name, ...args) {
  const file = fileURLToPath(new URL(`probes/${name}.mjs`, import.meta.url));
  return JSON.parse(execute([process.execPath, file, ...args.map(String)]).stdout);
}

/** @typedef {{ seconds: number, megabytes: number }} Cost */

const REPORT_PEAK = `data:text/javascript,${encodeURIComponent(
  'process.on("exit", () => console.log("peak", process.resourceUsage().maxRSS))',
)}`;

/** The command, made to print its peak memory at the end. */
export const METERED = [process.execPath, '--import', REPORT_PEAK, MAIN];

/** @param {string} stdout of METERED @returns {number} */
export function peakMegabytes(stdout) {
  return (Number(/peak (\d+)\s*$/.exec(stdout)?.[1]) * 1024) / 1e6;
}

/** @param {...string} args @returns {Cost} */
export function metered(...args) {
  const { seconds, stdout } = execute([...METERED, ...args]);
  return { seconds, megabytes: peakMegabytes(stdout) };
}

/**
 * Time and peak memory of a workload, against those of a tenth of it.
 * @param {number} runs @param {string} name @param {() => Cost} large @param {() => Cost} small
 * @returns {Generator<Row>}
 */
export function* tenfoldRows(runs, name, large, small) {
  const costs = Array.from({ length: runs }, () => [large(), small()]);
  for (const [field, unit] of /** @type {const} */ ([
    ['seconds', 's'],
    ['megabytes', 'MB'],
  ])) {
    const [ours, theirs] = [0, 1].map((i) => median(costs.map((pair) => pair[i][field])));
    yield { name, unit, ours, against: 'a tenth of it', theirs };
  }
}
