// The two-rank projection against the time that the same run reports. Both include the start of the worker thread and
// cold code, and neither includes Node's own start. They are to agree within 20 %.
import { input, medians, stretto } from '../measure.mjs';

/** @param {string} file @returns {number} */
function projected(file) {
  /** @type {import('../../dist/index.js').TuneResult} */
  const { candidates, given } = JSON.parse(stretto('tune', file, '--max-ranks', '2', '--json').stdout);
  const own = candidates.find(({ name }) => name === given);
  const projection = own?.projections.find(({ ranks }) => ranks === 2);
  if (!projection) throw new Error(`${file} has no projection for two ranks: ${own?.leftOut?.reason}`);
  return projection.projectedSeconds;
}

/** @param {number} runs @returns {AsyncGenerator<import('../measure.mjs').Row>} */
export async function* measure(runs) {
  for (const name of ['speedup-one-level.nml', 'speedup-two-level.nml']) {
    const [ours, theirs] = await medians(runs, [
      () => projected(input(name)),
      () => JSON.parse(stretto('pfasst', input(name), '-n', '2', '--workers', '2', '--json').stdout).seconds,
    ]);
    yield { name: `${name}, projected for -n 2`, unit: 's', ours, against: 'the measured run', theirs };
  }
}
