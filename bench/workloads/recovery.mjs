// What one crash adds to a whole process, and whether memory grows with the length of a run.
import { fileURLToPath } from 'node:url';
import { medians, probe, stretto } from '../measure.mjs';

const input = fileURLToPath(new URL('../inputs/large-grid.nml', import.meta.url));
const CASES = [
  { name: 'large-grid.nml, -n 2', args: ['pfasst', input, '-n', '2'], fault: 'crash:time-processor/1@iteration#50' },
  {
    name: 'lorenz96, 300 cycles',
    args: ['twin', 'lorenz96', '--cycles', '300'],
    fault: 'crash:model-task/1@forecast#2000',
  },
];

/** @param {number} runs @returns {AsyncGenerator<import('../measure.mjs').Row>} */
export async function* measure(runs) {
  for (const transport of ['local', 'nats', 'mpi']) {
    for (const { name, args, fault } of CASES) {
      const time = (/** @type {string[]} */ more) => () =>
        stretto(...args, '--transport', transport, '--workers', '2', ...more).seconds;
      const [ours, theirs] = await medians(runs, [time(['--fault', fault]), time([])]);
      yield { name: `${name}, ${transport}, one crash`, unit: 's', ours, against: 'no fault', theirs };
    }
  }
  const { early, late } = probe('long-run', 100_000);
  yield { name: 'memory at step 100,000, 2 workers', unit: 'MB', ours: late, against: 'at step 20,000', theirs: early };
}
