// Whole processes with many members: how the time falls with a second worker, and grows with their number.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { writeCatchment } from '../../dist/actors/tsmp/init/catchment.js';
import { MAIN, medians, metered, tenfoldRows } from '../measure.mjs';

const GRID = { nx: 10, ny: 10, nz: 8 };

/** Runs Node once for each list of words, all at once. @param {...readonly string[]} commands @returns {Promise<number>} */
async function together(...commands) {
  const start = performance.now();
  const ends = commands.map((words) => once(spawn(process.execPath, words, { stdio: 'ignore' }), 'exit'));
  if ((await Promise.all(ends)).some(([status]) => status !== 0)) throw new Error(`${commands[0].join(' ')} failed`);
  return (performance.now() - start) / 1000;
}

/** @param {number} runs @param {string} root @returns {AsyncGenerator<import('../measure.mjs').Row>} */
async function* catchment(runs, root) {
  const [first, second, large] = ['first', 'second', 'large'].map((name) => join(root, name));
  const flags = await writeCatchment(first, { ...GRID, members: 64 });
  const largeFlags = await writeCatchment(large, { ...GRID, members: 640 });
  cpSync(first, second, { recursive: true });
  const words = (/** @type {string} */ directory, /** @type {number} */ workers) => [
    ...['assimilate', directory, ...(directory === large ? largeFlags : flags)],
    ...['--workers', `${workers}`],
  ];
  const [one, two, pair] = await medians(runs, [
    () => together([MAIN, ...words(first, 1)]),
    () => together([MAIN, ...words(first, 2)]),
    () => together([MAIN, ...words(first, 1)], [MAIN, ...words(second, 1)]),
  ]);
  const name = 'catchment 10 × 10 × 8';
  yield { name: `${name}, 64 members, 2 workers`, unit: 's', ours: two, against: 'one worker', theirs: one };
  yield { name: `${name}, two runs at once`, unit: 's', ours: pair, against: 'one after the other', theirs: 2 * one };
  yield* tenfoldRows(
    runs,
    `${name}, 640 members, 2 workers`,
    () => metered(...words(large, 2)),
    () => metered(...words(first, 2)),
  );
}

/** @param {number} runs @returns {AsyncGenerator<import('../measure.mjs').Row>} */
export async function* measure(runs) {
  const root = mkdtempSync(join(tmpdir(), 'stretto-members-'));
  try {
    yield* catchment(runs, root);
  } finally {
    rmSync(root, { recursive: true });
  }
  const twin = (/** @type {number} */ members) => () =>
    metered('twin', 'lorenz96', '-filtertype', 'estkf', '-dim_ens', `${members}`, '--cycles', '20');
  yield* tenfoldRows(runs, 'Lorenz-96, ESTKF, 16,384 members, 20 cycles', twin(16_384), twin(1638));
}
