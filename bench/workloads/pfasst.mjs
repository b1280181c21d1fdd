// Whole processes, beside each build of LibPFASST.
import { LIBPFASST_BUILDS as PEERS, timeLibpfasst } from '../libpfasst.mjs';
import { input, medians, metered, stretto, tenfoldRows } from '../measure.mjs';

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
              timeLibpfasst(peer, ranks, input(file)),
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
