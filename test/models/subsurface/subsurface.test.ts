import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readCase } from '../../../models/subsurface/case.js';
import { RichardsSolver } from '../../../models/subsurface/solver/solver.js';
import { Subsurface, waterAt } from '../../../models/subsurface/subsurface.js';
import { column } from './cases.js';

function begin({ path }) {
  const run = readCase(path);
  return { run, medium: run.medium, water: waterAt(run.medium, run.initialPressure) };
}

test('intervals by separate instances give the files of one run, with source files and dumps by step', () => {
  const changes = {
    'Solver.EvapTransFileTransient': 'True',
    'Solver.EvapTrans.FileName': 's',
    'Solver.CLM.IstepStart': 3,
    'TimingInfo.DumpInterval': -2,
  };
  const fields = Object.fromEntries([2, 3, 4, 5, 6, 7].map((n) => [`s.0000${n}.pfb`, [1, 1, 4, () => n / 1000]]));
  const [whole, cut] = [
    [0, 3],
    [0, 0.5, 2, 3],
  ].map((times) => {
    const made = column(changes, fields);
    const { run, medium, water } = begin(made);
    const sources = times
      .slice(1)
      .map((to, i) => new Subsurface(run).advance(medium, water, times[i], to, { dump: true }).balance.sourceInflow);
    expect(sources.reduce((a, b) => a + b)).toBeCloseTo(0.5 * 0.027, 12);
    const names = readdirSync(made.directory).filter((name) => /^run\.out\.press.*pfb$/.test(name));
    return Object.fromEntries(names.map((name) => [name, readFileSync(join(made.directory, name))]));
  });
  expect(Object.keys(whole)).toEqual([1, 2, 3].map((n) => `run.out.press.0000${n}.pfb`));
  expect(cut).toEqual(whole);
});

test('the last step is shortened, and an extra source is counted', () => {
  const { run, medium, water } = begin(column());
  const { balance, steps } = new Subsurface(run).advance(medium, water, 0, 0.7, {
    extraSource: new Float64Array(4).fill(0.02),
  });
  expect(steps).toBe(2);
  expect(balance).toMatchObject({
    boundaryInflow: expect.closeTo(0.007, 12),
    sourceInflow: expect.closeTo(0.014, 12),
    subsurfaceGain: expect.closeTo(0.021, 10),
  });
});

test('a step that fails is taken in halves', () => {
  class Timid extends RichardsSolver {
    step(water, forcing, dt, tolerance) {
      return dt > 0.2 ? { converged: false, reason: 'too long' } : super.step(water, forcing, dt, tolerance);
    }
  }
  const [halved, fine] = [begin(column()), begin(column({ 'TimeStep.Value': 0.125 }))];
  const outcome = new Subsurface(halved.run, new Timid(halved.run.grid)).advance(halved.medium, halved.water, 0, 1);
  new Subsurface(fine.run).advance(fine.medium, fine.water, 0, 1);
  expect(outcome).toMatchObject({ steps: 2, halvings: 6 });
  expect(halved.water).toEqual(fine.water);
});

test('a soil that conducts nothing keeps the rain in its top cell', () => {
  const { run, medium, water } = begin(column({ 'Geom.domain.Perm.Value': 0 }));
  new Subsurface(run).advance(medium, water, 0, 1);
  expect([...water.pressure].map((head) => head > -1.5)).toEqual([false, false, false, true]);
});
