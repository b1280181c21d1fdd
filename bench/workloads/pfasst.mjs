// Whole processes. STRETTO_BENCH_LIBPFASST names the executable of LibPFASST's advection-diffusion tutorial.
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execute, medians, mpirun, PEER_ENV, stretto } from '../measure.mjs';

/** Each rank discards its own output, since forwarding it through mpirun would be most of the peer's time. */
const QUIETLY = ['sh', '-c', 'exec "$@" >/dev/null', 'sh'];

/** @param {number} runs @returns {AsyncGenerator<import('../measure.mjs').Row>} */
export async function* measure(runs) {
  const peer = process.env.STRETTO_BENCH_LIBPFASST;
  if (!peer) console.error('Set STRETTO_BENCH_LIBPFASST to time LibPFASST too.');
  for (const name of ['large-grid.nml', 'many-steps.nml']) {
    const input = fileURLToPath(new URL(`../inputs/${name}`, import.meta.url));
    for (const ranks of [1, 2]) {
      const [ours, theirs] = await medians(runs, [
        () => stretto('pfasst', input, '-n', `${ranks}`).seconds,
        ...(peer
          ? [() => execute([...mpirun(ranks), ...QUIETLY, resolve(peer), input], { env: PEER_ENV }).seconds]
          : []),
      ]);
      yield { name: `${name}, -n ${ranks}`, unit: 's', ours, against: peer && 'LibPFASST', theirs };
    }
  }
}
