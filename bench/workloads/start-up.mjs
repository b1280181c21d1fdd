// Whole processes that have next to nothing to do.
import { fileURLToPath } from 'node:url';
import { execute, medians, stretto } from '../measure.mjs';

const DAHLQUIST = fileURLToPath(new URL('../../examples/dahlquist.nml', import.meta.url));

/** @param {number} runs @returns {AsyncGenerator<import('../measure.mjs').Row>} */
export async function* measure(runs) {
  const [help, dahlquist, theirs] = await medians(4 * runs, [
    () => 1000 * stretto('--help').seconds,
    () => 1000 * stretto('pfasst', DAHLQUIST).seconds,
    () => 1000 * execute([process.execPath, '-e', '0']).seconds,
  ]);
  yield { name: 'stretto --help', unit: 'ms', ours: help, against: 'node -e 0', theirs };
  yield { name: 'stretto pfasst dahlquist.nml', unit: 'ms', ours: dahlquist, against: 'node -e 0', theirs };
}
