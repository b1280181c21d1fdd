import { describe, expect, it } from 'vitest';
import { isLocal, resolveFilter } from '../../config/filter.js';

describe('resolveFilter', () => {
  it('defaults to a plain ESTKF', () => {
    const { options, notices } = resolveFilter({});
    const zeros = { subtype: 0, type_forget: 0, type_trans: 0, type_sqrt: 0, cradius: 0, sradius: 0, locweight: 0 };
    expect(options).toEqual({ filtertype: 6, forget: 1, ...zeros });
    expect([isLocal(options), notices]).toEqual([false, []]);
  });

  it('takes names and text, and sradius from cradius', () => {
    const { options, report } = resolveFilter({
      filtertype: 'LETKF',
      cradius: '4',
      locweight: 'gaspari-cohn',
      forget: '.9',
    });
    expect(options).toMatchObject({ filtertype: 5, cradius: 4, sradius: 4, locweight: 2, forget: 0.9 });
    expect(isLocal(options)).toBe(true);
    expect(report).toContainEqual({ group: 'filter', key: 'sradius', value: 4, source: '-cradius' });
  });

  it.each([
    [{ filtertype: 2 }, '-filtertype 2: ENKF is not supported; use 4 (etkf), 5 (letkf), 6 (estkf) or 7 (lestkf)'],
    [{ filtertype: 'lnetf' }, 'LNETF is not supported'],
    [{ filtertype: 42 }, '-filtertype 42: must be 4 (etkf), 5'],
    [{ filtertype: 'lestfk' }, 'did you mean lestkf?'],
    [{ filtertype: 7 }, '-filtertype 7: LESTKF is a local filter; give -cradius'],
    [{ subtype: 1 }, '-subtype 1: must be 0 for ESTKF'],
    [{ subtype: 10 }, 'a fixed basis is not supported'],
    [{ forget: '0' }, '-forget 0: must be above 0'],
    [{ type_forget: 2 }, '-type_forget 2: must be 0 or 1 for ESTKF'],
    [{ filtertype: 4, type_trans: 1 }, 'must be 0 or 2 for ETKF'],
    [{ filtertype: 4, type_sqrt: 7 }, '-type_sqrt 7: must be 0 or 1'],
    [{ filtertype: 7, cradius: -1 }, '-cradius -1: must be at least 0'],
    [{ filtertype: 7, cradius: 0, locweight: 1 }, '-cradius 0: must be above 0 with -locweight 1'],
    [{ filtertype: 7, cradius: 1, locweight: 6 }, '-locweight 6: must be 0 (uniform)'],
    [{ froget: 1 }, 'did you mean -forget?'],
  ])('refuses %j', (given, message) => {
    expect(() => resolveFilter(given)).toThrow(message);
  });

  it('gives notice of flags that cannot matter, and drops them', () => {
    const { options, notices } = resolveFilter({ filtertype: 4, type_sqrt: 1, cradius: 3 });
    expect(notices).toEqual([
      '-type_sqrt 1: has no effect on ETKF',
      '-cradius 3: has no effect on ETKF, which is not a local filter',
    ]);
    expect(options).toMatchObject({ type_sqrt: 0, cradius: 0, sradius: 0 });
    expect(resolveFilter({ filtertype: 7, cradius: 3, sradius: 2 }).notices).toEqual([
      expect.stringContaining('-sradius 2'),
    ]);
  });
});
