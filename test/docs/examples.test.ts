import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { packageRoot } from '../../native/package-root.js';
import { launch, scratch, stretto } from '../cli/stretto.js';

const cwd = join(packageRoot, 'examples');

async function integrate(...args) {
  const run = await stretto(['pfasst', ...args, '-n', '4', '--json'], { cwd });
  expect(run.status, run.stderr).toBe(0);
  expect(run.json().unconverged).toBe(0);
  return run.json().qend;
}

async function analyse(...args) {
  const out = join(scratch(), 'analysis.csv');
  const files = ['--ensemble', 'forecast.csv', '--observations', 'observations.csv', '--out', out];
  const run = await stretto(['analyze', ...files, ...args], { cwd: join(cwd, 'analyze') });
  expect(run.status, run.stderr).toBe(0);
  const rows = readFileSync(out, 'utf8').trim().split('\n');
  return rows.map((row) => row.split(',').reduce((sum, cell) => sum + Number(cell), 0) / 3);
}

const near = (values, digits) => values.map((value) => expect.closeTo(value, digits));

test('dahlquist.nml gives the exponential', async () => {
  expect(await integrate('dahlquist.nml')).toEqual(near([Math.exp(-2.5 * 2)], 10));
});

test('advection-diffusion.nml carries and damps the cosine', async () => {
  const amplitude = Math.exp(-0.02 * (2 * Math.PI) ** 2 * 0.5);
  const exact = Array.from({ length: 64 }, (_, i) => amplitude * Math.cos(2 * Math.PI * (i / 64 - 0.5)));
  expect(await integrate('advection-diffusion.nml')).toEqual(near(exact, 9));
});

test('the heat module damps the sine at the rate of its difference operator', async () => {
  const rate = 0.1 * (2 * 128 * Math.sin(Math.PI / 256)) ** 2;
  const exact = Array.from({ length: 127 }, (_, i) => Math.exp(-rate) * Math.sin((Math.PI * (i + 1)) / 128));
  expect(await integrate('heat/heat.nml', '--problem', 'heat/heat.mjs')).toEqual(near(exact, 8));
});

test('the library script finds the tracer to better than one reading', async () => {
  const { status, stdout, stderr } = await launch(process.execPath, ['ensemble/assimilate.mjs'], { cwd }).finished;
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  expect(stdout).toContain('20 cycles, 80 observations');
  expect(Number(/first guess: (\S+)/.exec(stdout)[1])).toBeGreaterThan(0.4);
  expect(Number(/analysis: (\S+)/.exec(stdout)[1])).toBeLessThan(0.03);
});

// The innovation is 2 and its variance 2, so each mean moves by its covariance with the first element.
test('the tables give the Kalman mean', async () => {
  expect(await analyse()).toEqual(near([10 + 1, 11 + 0.25, 12 - 0.75, 13 + 0.5], 12));
});

test('a local filter leaves the elements beyond its radius alone', async () => {
  const local = ['-filtertype', 'lestkf', '-cradius', '15', '--coordinates', 'coordinates.csv'];
  expect(await analyse(...local)).toEqual(near([11, 11.25, 12, 13], 12));
});
