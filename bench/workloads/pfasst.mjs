// Whole processes. STRETTO_BENCH_LIBPFASST names the executable of LibPFASST's advection-diffusion tutorial,
// STRETTO_BENCH_LIBPFASST_FFTW one built on FFTW, and STRETTO_BENCH_LIBPFASST_LEAN one on FFTW that also has no hook.
import { resolve } from 'node:path';
import { execute, input, medians, metered, mpirun, PEER_ENV, stretto, tenfoldRows } from '../measure.mjs';

/** Each rank discards its own output, since forwarding it through mpirun would be most of the peer's time. */
const QUIETLY = ['sh', '-c', 'exec "$@" >/dev/null', 'sh'];

const PEERS = [
  ['LibPFASST', process.env.STRETTO_BENCH_LIBPFASST],
  ['LibPFASST, FFTW', process.env.STRETTO_BENCH_LIBPFASST_FFTW],
  ['LibPFASST, FFTW, no hook', process.env.STRETTO_BENCH_LIBPFASST_LEAN],
].filter(([, executable]) => executable);

const TENFOLD = { 'large-grid.nml': ['nx=81920,163840'], 'many-steps.nml': ['nsteps=200000', 'Tfin=100'] };

/** @param {number} runs @returns {AsyncGenerator<import('../measure.mjs').Row>} */
export async function* measure(runs) {
  if (PEERS.length === 0) console.error('Set STRETTO_BENCH_LIBPFASST to time LibPFASST too.');
  for (const [file, larger] of Object.entries(TENFOLD)) {
    for (const ranks of [1, 2]) {
      const [ours, ...times] = await medians(runs, [
        () => stretto('pfasst', input(file), '-n', `${ranks}`).seconds,
        ...PEERS.map(
          ([, peer]) =>
            () =>
              execute([...mpirun(ranks), ...QUIETLY, resolve(peer), input(file)], { env: PEER_ENV }).seconds,
        ),
      ]);
      const row = { name: `${file}, -n ${ranks}`, unit: 's', ours };
      yield* PEERS.length === 0 ? [row] : PEERS.map(([against], i) => ({ ...row, against, theirs: times[i] }));
    }
    const run = (/** @type {string[]} */ overrides) => metered('pfasst', input(file), ...overrides, '-n', '2');
    yield* tenfoldRows(
      runs,
      `${file} ${larger.join(' ')}, -n 2`,
      () => run(larger),
      () => run([]),
    );
  }
}
