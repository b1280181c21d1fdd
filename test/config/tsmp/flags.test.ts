import { expect, test } from 'vitest';
import { resolveFilter } from '../../../config/filter.js';
import { resolveTsmpFlags } from '../../../config/tsmp/flags.js';

const resolve = (more = {}) => resolveTsmpFlags({ n_modeltasks: '8', obs_filename: 'obs', ...more });
const filterOf = (more) => resolveFilter(resolve(more).filter).options;

test("the defaults are TSMP-PDAF's", () => {
  expect(resolve()).toMatchObject({
    values: { n_modeltasks: 8, obs_filename: 'obs', delt_obs: 2, toffset: 0, rms_obs: 0.5 },
    filter: { filtertype: 2 },
    notices: [],
    problems: [],
  });
  expect(filterOf({ filtertype: '7' }).cradius).toBe(0);
});

test('the newer name of a radius wins', () => {
  const local = { filtertype: 'letkf', locweight: '2', local_range: '3', srange: '4' };
  expect(filterOf(local)).toMatchObject({ cradius: 3, sradius: 4 });
  expect(filterOf({ ...local, cradius: '5', sradius: '6' })).toMatchObject({ cradius: 5, sradius: 6 });
  expect(resolve({ ...local, cradius: '5' }).notices).toEqual(['-local_range 3: has no effect beside -cradius 5']);
});

test("PDAF 2's subtypes are translated", () => {
  expect(['0', '2', '3'].map((subtype) => filterOf({ filtertype: '6', subtype }).subtype)).toEqual([0, 10, 11]);
  expect(filterOf({ subtype: '1' }).subtype).toBe(1);
});

test.each(['subytype', 'screen', 'model_error', 'model_err_amp', 'dim_obs', 'filename', 'smoother_lag'])(
  '-%s gets a notice',
  (name) => {
    const { notices, problems } = resolve({ [name]: '1' });
    expect([notices, problems]).toEqual([[expect.stringContaining(`-${name} 1: has no effect`)], []]);
  },
);

test.each([
  ['incremental', '1'],
  ['rank_analysis_enkf', '3'],
  ['dim_ens', '9'],
  ['subtype', '5'],
  ['subtype', '7'],
  ['rms_obs', '0'],
  ['toffset', '-3'],
  ['filtertype', '99'],
])('-%s %s is refused by name', (name, value) => {
  expect(resolve({ [name]: value }).problems).toEqual([expect.stringContaining(`-${name} ${value}: `)]);
});

test('problems are collected', () => {
  const { problems } = resolveTsmpFlags({ delt_ob: '1', forget: '0' });
  expect(problems.join('\n')).toMatch(/did you mean -delt_obs.*-n_modeltasks.*-obs_filename.*-forget 0/s);
});
