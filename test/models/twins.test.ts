import { expect, test } from 'vitest';
import { runTwin } from '../../index.js';
import { PROBLEM_NAMES } from '../../models/problems.js';
import { TWIN_MODELS } from '../../models/twins/built-in.js';
import { twinGeometry, twinLevels } from '../../models/twins/twin-model.js';

const MODELS = PROBLEM_NAMES.filter((name) => name !== 'kepler');

test.each(MODELS)('%s beats the free run with a global and a local filter', async (model) => {
  for (const filter of [{}, { filtertype: 'lestkf', cradius: model.endsWith('2d') ? 5 : 16 }]) {
    const { rmse } = await runTwin({ model, filter, cycles: 12, workers: 1 });
    expect(rmse.analysis).toBeLessThan(rmse.free / 2);
  }
});

test.each(MODELS)('PFASST, Parareal and RK4 forecasts of %s agree', async (model) => {
  const options = { model, cycles: 1, dim_ens: 3, workers: 1 };
  const rk4 = await runTwin(options);
  for (const overrides of [[], ['use_rk_stepper=T', 'use_sdc_sweeper=F', 'rk_order=2,4']]) {
    const { rmse } = await runTwin({ ...options, integrator: 'pfasst', ranks: 2, overrides });
    expect(Math.abs(rmse.forecast / rk4.rmse.forecast - 1)).toBeLessThan(1e-3);
  }
});

test('grids coarsen as far as they still resolve the model', () => {
  const lengths = (model, size) => twinLevels(TWIN_MODELS[model], size, 3).map(({ length }) => length);
  expect(lengths('burgers', 128)).toEqual([32, 64, 128]);
  expect(lengths('burgers', 66)).toEqual([66, 66, 66]);
  expect(lengths('advection-diffusion-2d', 256)).toEqual([64, 64, 256]);
});

test('a square has two periodic coordinates', () => {
  const { coordinates, periods } = twinGeometry(TWIN_MODELS['advection-diffusion-2d'], 64);
  expect([...coordinates.subarray(2 * 19, 2 * 20), ...periods]).toEqual([3, 2, 8, 8]);
});

test.each([
  [{ model: 'kepler' }, 'second order'],
  [{ model: 'kuramoto-sivashinsky', dim_state: 512 }, 'use --integrator pfasst'],
  [{ model: 'advection-diffusion-2d', dim_state: 200 }, 'square of an even number'],
])('%j is refused', async (options, message) => {
  await expect(runTwin(options)).rejects.toThrow(message);
});
