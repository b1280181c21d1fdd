// Two ranks against Stretto's serial SDC at the same tolerance, by the time that the runs report. That includes the
// start of the second thread, so each input is also run over ten times the interval.
import { input, medians, stretto } from '../measure.mjs';

const [ONE_LEVEL, TWO_LEVELS] = ['speedup-one-level.nml', 'speedup-two-level.nml'];

/** @param {number} runs @returns {AsyncGenerator<import('../measure.mjs').Row>} */
export async function* measure(runs) {
  for (const overrides of [[], ['nsteps=2560', 'Tfin=80']]) {
    const time = (/** @type {string} */ file, /** @type {number} */ ranks) => () =>
      JSON.parse(stretto('pfasst', input(file), ...overrides, '-n', `${ranks}`, '--json').stdout).seconds;
    const [theirs, ...times] = await medians(runs, [time(ONE_LEVEL, 1), time(ONE_LEVEL, 2), time(TWO_LEVELS, 2)]);
    for (const [i, file] of [ONE_LEVEL, TWO_LEVELS].entries())
      yield {
        name: `${[file, ...overrides].join(' ')}, -n 2`,
        unit: 's',
        ours: times[i],
        against: 'serial SDC',
        theirs,
      };
  }
}
