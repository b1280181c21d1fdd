// STRETTO_BENCH_LIBPFASST names the executable of LibPFASST's advection-diffusion tutorial,
// STRETTO_BENCH_LIBPFASST_FFTW one built on FFTW, and STRETTO_BENCH_LIBPFASST_LEAN one on FFTW that also has no hook.
import { resolve } from 'node:path';
import { execute, mpirun, PEER_ENV } from './measure.mjs';

/** Each rank discards its own output, since forwarding it through mpirun would be most of the peer's time. */
const QUIETLY = ['sh', '-c', 'exec "$@" >/dev/null', 'sh'];

/** Names and executables, the leanest last. */
export const LIBPFASST_BUILDS = [
  ['LibPFASST', process.env.STRETTO_BENCH_LIBPFASST],
  ['LibPFASST, FFTW', process.env.STRETTO_BENCH_LIBPFASST_FFTW],
  ['LibPFASST, FFTW, no hook', process.env.STRETTO_BENCH_LIBPFASST_LEAN],
].filter(([, executable]) => executable);

/** @param {string} executable @param {number} ranks @param {...string} args @returns {number} seconds */
export function timeLibpfasst(executable, ranks, ...args) {
  return execute([...mpirun(ranks), ...QUIETLY, resolve(executable), ...args], { env: PEER_ENV }).seconds;
}
