// The two-rank projection against the time that the same run reports. Both include the start of the worker thread and
// cold code, and neither includes Node's own start. They are to agree within 20 %.
import { fileURLToPath } from 'node:url';
import { medians, stretto } from '../measure.mjs';

/** @param {string} input @returns {number} */
function projected(input) {
  /** @type {import('../../dist/index.js').TuneResult} */
  const { candidates, given } = JSON.parse(stretto('tune', input, '--max-ranks', '2', '--json').stdout);
  const own = candidates.find(({ name }) => name === given);
  const projection = own?.projections.find(({ ranks }) => ranks === 2);
  if (!projection) throw new Error(`${input} has no projection for two ranks: ${own?.leftOut?.reason}`);
  return projection.projectedSeconds;
}

/** @param {number} runs @returns {AsyncGenerator<import('../measure.mjs').Row>} */
export async function* measure(runs) {
  for (const name of ['speedup-one-level.nml', 'speedup-two-level.nml']) {
    const input = fileURLToPath(new URL(`../inputs/${name}`, import.meta.url));
    const [ours, theirs] = await medians(runs, [
      () => projected(input),
      () => JSON.parse(stretto('pfasst', input, '-n', '2', '--workers', '2', '--json').stdout).seconds,
    ]);
    yield { name: `${name}, projected for -n 2`, unit: 's', ours, against: 'the measured run', theirs };
  }
}
