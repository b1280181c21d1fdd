// Two ranks against the same program's serial SDC at the same tolerance, as whole processes. Start-up is most of
// Stretto's time on these inputs, so they are also run over ten times the interval.
import { LIBPFASST_BUILDS, timeLibpfasst } from '../libpfasst.mjs';
import { input, medians, stretto } from '../measure.mjs';

/** @typedef {(ranks: number, ...args: string[]) => number} Timer */

const FILES = ['speedup-one-level.nml', 'speedup-two-level.nml'];
const LONGER = ['nsteps=2560', 'Tfin=80'];

/**
 * @param {number} runs @param {string} prefix @param {Timer} time @param {readonly string[]} overrides
 * @returns {AsyncGenerator<import('../measure.mjs').Row>}
 */
async function* gains(runs, prefix, time, overrides) {
  const [theirs, ...times] = await medians(runs, [
    () => time(1, input(FILES[0]), ...overrides),
    ...FILES.map((file) => () => time(2, input(file), ...overrides)),
  ]);
  for (const [i, file] of FILES.entries()) {
    const name = `${prefix}${[file, ...overrides].join(' ')}, -n 2`;
    yield { name, unit: 's', ours: times[i], against: 'its serial SDC', theirs };
  }
}

/** @param {number} runs @returns {AsyncGenerator<import('../measure.mjs').Row>} */
export async function* measure(runs) {
  /** @type {Timer} */
  const own = (ranks, ...args) => stretto('pfasst', ...args, '-n', `${ranks}`).seconds;
  yield* gains(runs, '', own, []);
  yield* gains(runs, '', own, LONGER);
  for (const [name, peer] of LIBPFASST_BUILDS.slice(-1))
    yield* gains(runs, `${name}: `, (ranks, ...args) => timeLibpfasst(peer, ranks, ...args), LONGER);
}
