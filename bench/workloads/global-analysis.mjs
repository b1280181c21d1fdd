// The library's `analyze`, from the call to its result, threads' start included.
import { medians, probe } from '../measure.mjs';

const [SIZE, MEMBERS, OBSERVATIONS] = [1_000_000, 64, 10_000];

/** @param {number} runs @returns {AsyncGenerator<import('../measure.mjs').Row>} */
export async function* measure(runs) {
  const run = (/** @type {string} */ mode) => probe('global-analysis', SIZE, MEMBERS, OBSERVATIONS, mode);
  const [one, two, product] = await medians(
    runs,
    ['1', '2', 'product'].map((mode) => () => run(mode).seconds),
  );
  const name = 'ESTKF 1,000,000 × 64';
  const against = 'the bare product on one thread';
  yield { name: `${name}, 1 worker`, unit: 's', ours: one, against, theirs: product };
  yield { name: `${name}, 2 workers`, unit: 's', ours: two, against, theirs: product };
  const [peak] = await medians(runs, [() => run('2').megabytes]);
  yield {
    name: `${name}, peak memory`,
    unit: 'MB',
    ours: peak,
    against: 'the ensemble',
    theirs: (8 * SIZE * MEMBERS) / 1e6,
  };
}
