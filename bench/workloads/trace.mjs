// What --trace adds to a whole process, and what `trace why` and a report need for a million events.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { input, median, medians, probe, stretto } from '../measure.mjs';

const LARGE_GRID = input('large-grid.nml');
const LEAST_EVENTS = 1e6;
const LONG_RUNS = {
  lorenz96: ['twin', 'lorenz96', '--cycles', '6500', '--workers', '2'],
  pfasst: ['pfasst', 'nlevels=2', 'nx=16,32', 'nnodes=3,5', 'nsteps=21000', 'niters=4', '-n', '4'],
};

/** @param {number} runs @returns {AsyncGenerator<import('../measure.mjs').Row>} */
export async function* measure(runs) {
  const directory = mkdtempSync(join(tmpdir(), 'stretto-bench-'));
  const trace = join(directory, 'a.trace');
  try {
    const time = (/** @type {string[]} */ more) => () => stretto('pfasst', LARGE_GRID, '-n', '2', ...more).seconds;
    const [ours, theirs] = await medians(runs, [time(['--trace', trace]), time([])]);
    yield { name: 'large-grid.nml, -n 2, --trace', unit: 's', ours, against: 'no trace', theirs };
    for (const [name, args] of Object.entries(LONG_RUNS)) {
      stretto(...args, '--trace', trace);
      const { events, megabytes } = probe('trace-why', trace);
      if (events < LEAST_EVENTS) throw new Error(`the ${name} trace has only ${events} events`);
      const [seconds] = await medians(runs, [() => stretto('trace', 'why', trace).seconds]);
      const what = `trace why, ${name}, ${(events / 1e6).toFixed(2)} million events`;
      yield { name: what, unit: 's', ours: seconds };
      yield { name: `${what}, peak memory`, unit: 'MB', ours: megabytes };
      const page = join(directory, 'a.html');
      const [written] = await medians(runs, [() => stretto('trace', 'report', trace, '--out', page).seconds]);
      const shown = Array.from({ length: runs }, () => probe('report-page', page));
      yield { name: 'its report, written', unit: 's', ours: written };
      yield { name: 'its report, opened in Chromium', unit: 's', ours: median(shown.map((each) => each.seconds)) };
      yield { name: 'its report, slowest step of a zoom', unit: 'ms', ours: median(shown.map((each) => each.zoom)) };
    }
  } finally {
    rmSync(directory, { recursive: true });
  }
}
