// One analysis in a fresh process. STRETTO_BENCH_PDAF names a program on PDAF that takes the first seven arguments of
// probes/grid-analysis.mjs, does the same, and prints {"seconds": …} for the analysis as its last line.
import { resolve } from 'node:path';
import { execute, medians, PEER_ENV, probe, tenfoldRows } from '../measure.mjs';

const LOCAL = [7, 256, 256, 40, 4, 4, 10];
const ENKF = [2, 100_000, 1, 64, 50, 1, 0];
const ESTKF = [6, 1_000_000, 1, 64, 100, 1, 0];
const CASES = [
  { name: 'LESTKF 256 × 256 × 40', args: LOCAL, threads: 1 },
  { name: 'LESTKF 256 × 256 × 40', args: LOCAL, threads: 2 },
  { name: 'EnKF 100,000 × 64', args: ENKF, threads: 1 },
  { name: 'ESTKF 1,000,000 × 64', args: ESTKF, threads: 1 },
];

/** @param {string} peer @param {readonly number[]} args @param {number} threads @returns {number} */
function timePeer(peer, args, threads) {
  const { stdout } = execute([resolve(peer), ...args.map(String)], {
    env: { ...PEER_ENV, OMP_NUM_THREADS: `${threads}` },
  });
  return JSON.parse(stdout.trim().split('\n').at(-1)).seconds;
}

/** @param {number} runs @returns {AsyncGenerator<import('../measure.mjs').Row>} */
export async function* measure(runs) {
  const peer = process.env.STRETTO_BENCH_PDAF;
  if (!peer) console.error('Set STRETTO_BENCH_PDAF to time PDAF too.');
  const time =
    (/** @type {number[]} */ args, threads = 1) =>
    () =>
      probe('grid-analysis', ...args, threads).seconds;
  for (const { name, args, threads } of CASES) {
    const [ours, theirs] = await medians(runs, [
      time(args, threads),
      ...(peer ? [() => timePeer(peer, args, threads)] : []),
    ]);
    yield {
      name: `${name}, ${threads} thread${threads > 1 ? 's' : ''}`,
      unit: 's',
      ours,
      against: peer && 'PDAF',
      theirs,
    };
  }
  const cost = (/** @type {number[]} */ args) => () =>
    /** @type {import('../measure.mjs').Cost} */ (probe('grid-analysis', ...args, 2));
  yield* tenfoldRows(runs, 'LESTKF 640 × 1,024 × 40, 2 threads', cost([7, 640, 1024, ...LOCAL.slice(3)]), cost(LOCAL));
  yield* tenfoldRows(runs, 'EnKF 1,000,000 × 64, 2 threads', cost(ENKF.with(1, 1e6)), cost(ENKF));
  yield* tenfoldRows(runs, 'ESTKF 10,000,000 × 64, 2 threads', cost(ESTKF.with(1, 1e7)), cost(ESTKF));
}
