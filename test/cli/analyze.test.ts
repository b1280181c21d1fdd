import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readEnsemble } from '../../index.js';
import { scratch, stretto } from './stretto.js';

const FILES = { 'e.csv': '1,2,3\n10,20,30\n', 'o.csv': 'index,value,std\n1,4,1\n', 'c.csv': '0\n5\n' };

const analyze = (cwd, flags) =>
  stretto(`analyze --ensemble e.csv --observations o.csv --out a.csv ${flags}`.trim().split(' '), { cwd });

// With equal variances the mean goes half way to the observation, and the variance is halved.
const KALMAN = [3 - Math.SQRT1_2, 3, 3 + Math.SQRT1_2];

test.each([
  ['--json', KALMAN.map((value) => 10 * value)],
  ['--json -filtertype lestkf -cradius 1 --coordinates c.csv', [10, 20, 30]],
])("analyze %s writes the Kalman filter's answer", async (flags, unobserved) => {
  const cwd = scratch(FILES);
  const run = await analyze(cwd, flags);
  expect(run.status).toBe(0);
  expect(run.json()).toMatchObject({ size: 2, members: 3, observations: 1 });
  const { values } = await readEnsemble(join(cwd, 'a.csv'));
  expect([...values]).toEqual([...KALMAN, ...unobserved].map((value) => expect.closeTo(value, 12)));
});

test.each([
  ['a ragged ensemble', { 'e.csv': '1,2,3\n4,5\n' }, '', /e\.csv.*2/],
  ['an observation outside the state', { 'o.csv': 'index,value,std\n3,4,1\n' }, '', /o\.csv.*index.*3/],
  ['a zero error', { 'o.csv': 'index,value,std\n1,4,0\n' }, '', /o\.csv.*std/],
  ['a local filter without a radius', {}, '-filtertype 7 --coordinates c.csv', /give -cradius/],
  ['a local filter without coordinates', {}, '-filtertype 7 -cradius 1', /needs --coordinates/],
  ['an --out that cannot be written', {}, '--out e.csv/a.csv', /e\.csv\/a\.csv/],
])('%s is refused, and nothing is written', async (_, files, flags, message) => {
  const cwd = scratch({ ...FILES, ...files });
  const { status, stdout, stderr } = await analyze(cwd, flags);
  expect([status, stdout]).toEqual([2, '']);
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/^\s+at /m);
  expect(readdirSync(cwd).sort()).toEqual(Object.keys(FILES).sort());
});
