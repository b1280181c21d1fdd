// Whole processes of `simulate`. STRETTO_BENCH_RICHARDS names a directory with a run.pfidb for one process, to use
// in place of the generated 50 × 50 × 20 case. STRETTO_BENCH_PARFLOW names ParFlow's executable.
import { copyFileSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { readPfb } from '../../dist/formats/pfb.js';
import { writeAquifer } from '../inputs/aquifer.mjs';
import { execute, METERED, medians, PEER_ENV, peakMegabytes, tenfoldRows } from '../measure.mjs';

/** @typedef {(directory: string) => void} Case */
/** @typedef {{ seconds: number, stdout: string, pressure: Float64Array }} Run */

const SIMULATE = [...METERED, 'simulate', 'run.pfidb'];
/** Node would otherwise compile and collect garbage on a second core. */
const ONE_CORE = existsSync('/usr/bin/taskset') ? ['/usr/bin/taskset', '-c', '0'] : [];

/** @param {string} source @returns {Case} */
const copyOf = (source) => (directory) => {
  for (const name of readdirSync(source).filter((file) => /\.(pfb|pfidb)$/.test(file) && !file.includes('.out.'))) {
    copyFileSync(join(source, name), join(directory, name));
    if (name.endsWith('.pfb')) writeFileSync(join(directory, `${name}.dist`), '0\n');
  }
};

/** @param {Case} write @param {readonly string[]} command @returns {Run} with the last pressure written */
function run(write, command) {
  const directory = mkdtempSync(join(tmpdir(), 'stretto-richards-'));
  try {
    write(directory);
    const inside = ['sh', '-c', 'cd "$0" && exec "$@"', directory];
    const { seconds, stdout } = execute([...inside, ...ONE_CORE, ...command], { env: PEER_ENV });
    const dumps = readdirSync(directory).filter((name) => /\.out\.press\.\d+\.pfb$/.test(name));
    // ParFlow exits with status 0 after a failed step.
    if (dumps.length < 2 || stdout.includes('Time step failed')) throw new Error(`${command[0]} did not finish`);
    return { seconds, stdout, pressure: readPfb(join(directory, dumps.sort()[dumps.length - 1])).values };
  } finally {
    rmSync(directory, { recursive: true });
  }
}

/** @param {Case} write @param {readonly string[]} command @param {Run[]} log @returns {() => number} */
const timer = (write, command, log) => () => {
  log.unshift(run(write, command));
  return log[0].seconds;
};

/** @param {number} runs @returns {AsyncGenerator<import('../measure.mjs').Row>} */
export async function* measure(runs) {
  const { STRETTO_BENCH_RICHARDS: given, STRETTO_BENCH_PARFLOW: peer } = process.env;
  if (!peer) console.error('Set STRETTO_BENCH_PARFLOW to time ParFlow too.');
  /** @type {(side: number) => Case} */
  const aquifer = (side) => (directory) => writeAquifer(directory, side);
  const [name, write] = given ? ['simulate, the given case', copyOf(given)] : ['simulate, 50 × 50 × 20', aquifer(50)];

  /** @type {Run[][]} */
  const [own, peers] = [[], []];
  const [ours, theirs] = await medians(runs, [
    timer(write, SIMULATE, own),
    ...(peer ? [timer(write, [resolve(peer), 'run'], peers)] : []),
  ]);
  yield { name, unit: 's', ours, against: peer && 'ParFlow', theirs };
  if (peer) {
    const gap = own[0].pressure.reduce((most, value, i) => Math.max(most, Math.abs(value - peers[0].pressure[i])), 0);
    yield { name: `${name}, largest difference from ParFlow`, unit: 'm', ours: gap };
  }

  const cost = (/** @type {number} */ side) => () => {
    const { seconds, stdout } = run(aquifer(side), SIMULATE);
    return { seconds, megabytes: peakMegabytes(stdout) };
  };
  yield* tenfoldRows(runs, 'simulate, 158 × 158 × 20', cost(158), cost(50));
}
