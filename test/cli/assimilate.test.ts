import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readEnsemble, runEnsemble, writeEnsemble } from '../../index.js';
import { scratch, stretto } from './stretto.js';

const ensemble = { size: 3, members: 3, values: Float64Array.of(1.5, 2.5, 5, 0.5, -1, 2.5, 3.5, 1, 2.5) };
const model = { advance: (x, steps) => x.set(x.map((value) => value * 0.9 ** steps)) };

async function directory(files = {}) {
  const cwd = scratch({
    'model.mjs': `export const advance = ${model.advance};`,
    'obs.csv': 'step,index,value,std\n5,3,1,1\n5,1,-999,1\n2,1,2,1\n2,3,1.5,1\n',
    ...files,
  });
  await writeEnsemble(join(cwd, 'first.csv'), ensemble);
  await writeEnsemble(join(cwd, 'first.nc'), ensemble);
  return cwd;
}

const FILES = ['--model', 'model.mjs', '--ensemble', 'first.csv', '--observations', 'obs.csv', '--missing=-999'];
const sets = (errors) => [
  { step: 2, indices: [0, 2], values: [2, 1.5], ...errors },
  { step: 5, indices: [0, 2], values: [Number.NaN, 1], ...errors },
];

async function json(cwd, ...args) {
  const run = await stretto([...args, '--json'], { cwd });
  expect(run.status, run.stderr).toBe(0);
  return run.json();
}

test('files give what the library does from memory, even after a crash, and NetCDF holds the results', async () => {
  const cwd = await directory();
  const expected = await runEnsemble({
    model,
    ensemble,
    observations: sets({ std: 1 }),
    filter: { dim_lag: 1 },
    steps: 6,
    diagnostics: true,
  });
  const flags = ['-dim_lag', '1', '--steps', '6', '--diagnostics', 'd.csv', '--fault', 'crash:filter/0@analysis#2'];
  const result = await json(cwd, 'assimilate', ...FILES, ...flags);
  const { digest, diagnostics } = expected;
  expect(result).toMatchObject({ digest, diagnostics, step: 6, observations: 3, missing: 1, rejected: 0 });
  expect(result.recoveries).toBeGreaterThan(0);
  const out = join(cwd, 'assimilation.nc');
  expect((await readEnsemble(out, { variable: 'state' })).values).toEqual(expected.ensemble.values);
  expect(readFileSync(out, 'latin1')).toMatch(/rank_histogram.*state_smoothed_mean/s);
  expect(readFileSync(join(cwd, 'd.csv'), 'utf8')).toMatch(/^cycle,step,.*\n1,2,2,0,.*\n2,5,1,0,.*\n3,6,0,0,/);
});

test('a covariance file serves the steps with gaps too, and a .csv name gives the last ensemble', async () => {
  const cwd = await directory({ 'r.csv': '1.0,0.5\n0.5,4.0\n', 'bounds.csv': 'first,last,lower,upper\n1,3,0.5,\n' });
  const expected = await runEnsemble({
    model,
    ensemble,
    observations: sets({ covariance: [1, 0.5, 0.5, 4] }),
    bounds: { lower: 0.5 },
  });
  await json(cwd, 'assimilate', ...FILES, '--obs-covariance', 'r.csv', '--bounds', 'bounds.csv', '--out', 'last.csv');
  expect((await readEnsemble(join(cwd, 'last.csv'))).values).toEqual(expected.ensemble.values);
});

test('analyze goes from NetCDF to NetCDF, and periods bring the far end within reach', async () => {
  const cwd = await directory({ 'one.csv': 'index,value,std,cradius\n1,9,1,1.5\n', 'x.csv': 'x\n0.5\n5.5\n9.5\n' });
  const files = ['--ensemble', 'first.nc', '--observations', 'one.csv', '--coordinates', 'x.csv', '--out', 'out.nc'];
  await json(cwd, 'analyze', ...files, '-filtertype', 'lestkf', '--periods', '10', '--upper', '7');
  const { values } = await readEnsemble(join(cwd, 'out.nc'));
  expect([0, 3, 6].map((at) => Math.abs(values[at] - ensemble.values[at]) > 1e-9)).toEqual([true, false, true]);
  expect(Math.max(...values)).toBe(7);
});

test('parametrised 3D-Var takes a single column and a root from files', async () => {
  const cwd = scratch({ 'x.csv': '1.0\n2.0\n', 'v.csv': '1.0\n0.5\n', 'y.csv': 'index,value,std\n1,3,1\n' });
  const files = ['--ensemble', 'x.csv', '--observations', 'y.csv', '--covariance-root', 'v.csv', '--out', 'a.csv'];
  await json(cwd, 'analyze', ...files, '-filtertype', '3dvar');
  const analysis = readFileSync(join(cwd, 'a.csv'), 'utf8').trim().split('\n').map(Number);
  expect(analysis).toEqual([expect.closeTo(2, 6), expect.closeTo(2.5, 6)]);
});

test("twin shows the smoother's score, which beats the filter's", async () => {
  const { stdout } = await stretto(['twin', 'lorenz96', '--cycles', '100', '-dim_lag', '5']);
  const [analysis, smoother] = ['analysis', 'smoother'].map((name) =>
    Number(new RegExp(`${name} RMSE +(\\S+)`).exec(stdout)[1]),
  );
  expect(smoother).toBeLessThan(analysis);
});

test.each([
  [['--ensemble', 'first.csv'], '--model is needed'],
  [['run'], 'run: no such directory'],
  [[...FILES, 'extra.csv'], 'extra.csv: unexpected argument'],
  [[...FILES, '--lower', '0', '--bounds', 'b.csv'], 'either this file'],
  [[...FILES, '--periods', '1,x'], '--periods 1,x'],
  [[...FILES, '--out', 'same.nc', '--diagnostics', 'same.nc'], 'give two files'],
  [[...FILES, '--obs-covariance', 'first.csv'], 'the 2 observations of one time'],
])('%j is bad input', async (args, message) => {
  const run = await stretto(['assimilate', ...args], { cwd: await directory() });
  expect([run.status, run.stderr]).toEqual([2, expect.stringContaining(message)]);
});
