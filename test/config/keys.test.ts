import { describe, expect, it } from 'vitest';
import { resolveValues } from '../../config/flags.js';
import { integer, keysFromDefaults, logical, real, text } from '../../config/keys.js';
import { suggestion } from '../../config/suggest.js';

describe('resolveValues', () => {
  const keys = {
    cycles: integer({ default: 10, min: 1, max: 99, aliases: ['steps'], help: 'cycles' }),
    noise: real({ optional: true, above: 0, help: 'noise' }),
    method: text({ default: 'rk4', choices: ['rk4', 'pfasst'], help: 'method' }),
    quiet: logical({ default: false, help: 'quiet' }),
  };
  const resolve = (given) => resolveValues(keys, given, (key) => `--${key}`);

  it('takes text or typed values under any spelling, and reports their source', () => {
    const { values, report } = resolve({ STEPS: '20', method: 'PFASST', quiet: true, noise: undefined });
    expect(values).toEqual({ cycles: 20, noise: undefined, method: 'pfasst', quiet: true });
    expect(report.map(({ key, source }) => `${key} ${source}`)).toEqual([
      'cycles given',
      'method given',
      'quiet given',
    ]);
    expect(resolve({}).report[0]).toEqual({ group: 'options', key: 'cycles', value: 10, source: 'default' });
  });

  it.each([
    [{ cycels: 3 }, '--cycels: unknown option; did you mean --cycles?'],
    [{ cycles: '2.5' }, '--cycles 2.5: must be a whole number'],
    [{ cycles: '' }, '--cycles "": must be a whole number'],
    [{ cycles: 0 }, '--cycles 0: must be at least 1'],
    [{ cycles: 100 }, 'must be at most 99'],
    [{ cycles: '9'.repeat(30) }, 'is too large'],
    [{ noise: 0 }, 'must be above 0'],
    [{ noise: '0,5' }, 'with a decimal point'],
    [{ noise: Number.NaN }, 'must be a finite number'],
    [{ noise: null }, 'must be a number'],
    [{ method: 'pfast' }, 'must be rk4 or pfasst; did you mean pfasst?'],
    [{ quiet: 1 }, 'must be .true. or .false.'],
  ])('refuses %j', (given, message) => {
    expect(() => resolve(given)).toThrow(message);
  });

  it('insists on a key without a default', () => {
    expect(() => resolveValues({ out: text({ help: 'the output' }) }, {}, (key) => `--${key}`)).toThrow(
      '--out: must be given',
    );
  });
});

describe('keysFromDefaults', () => {
  it('infers types, and keeps declarations', () => {
    const order = integer({ default: 2, help: 'order' });
    expect(keysFromDefaults({ rate: 1, on: true, label: '', nx: [8, 16], order })).toMatchObject({
      rate: { type: 'real', default: 1, perLevel: false },
      on: { type: 'logical' },
      label: { type: 'string' },
      nx: { type: 'real', default: [8, 16], perLevel: true },
      order,
    });
  });

  it.each([{ a: null }, { a: [] }, { a: [1, 'x'] }, { a: Number.NaN }, { a: {} }, { 'a b': 1 }, { a: 1, A: 2 }])(
    'refuses %j',
    (defaults) => {
      expect(() => keysFromDefaults(defaults)).toThrow(/^parameter/);
    },
  );
});

it.each([
  ['nitres', 'niters'],
  ['N_ITERS', 'niters'],
  ['nsweep_pred', 'nsweeps_pred'],
  ['abs_res', 'abs_res_tol'],
  ['x', undefined],
  ['viscosity', undefined],
])('suggests for %s: %s', (word, meant) => {
  expect(suggestion(word, ['niters', 'nsweeps', 'nsweeps_pred', 'abs_res_tol', 'v'])).toBe(meant);
});
