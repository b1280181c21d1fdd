import { describe, expect, it } from 'vitest';
import { isLocal, resolveFilter } from '../../config/filter.js';

describe('resolveFilter', () => {
  it('defaults to a plain ESTKF', () => {
    const { options, notices } = resolveFilter({});
    const zeros = { subtype: 0, type_forget: 0, type_trans: 0, type_sqrt: 0, cradius: 0, sradius: 0, locweight: 0 };
    expect(options).toMatchObject({ filtertype: 6, forget: 1, dim_lag: 0, rtps: 0, ...zeros });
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
    [{ filtertype: 0 }, '-filtertype 0: SEEK is not available'],
    [{ filtertype: 100 }, '-filtertype 100: generating observations is not a filter'],
    [{ filtertype: 42 }, '-filtertype 42: must be 1 (seik), 2'],
    [{ filtertype: 'eakf', subtype: 0 }, '-subtype 0: must be 1 for EAKF'],
    [{ filtertype: 'lseik', subtype: 1, cradius: 1 }, 'must be 0, 10 or 11 for LSEIK'],
    [{ filtertype: 'lknetf', subtype: 4, cradius: 1 }, "PDAF 2's subtype 4 is now 2"],
    [{ filtertype: 'netf', type_forget: 1 }, 'must be 0 or 2 for NETF'],
    [{ filtertype: 'lenkf', cradius: 1, locweight: 3 }, 'must be 0, 1 or 2 for LENKF'],
    [{ filtertype: 'pf', dim_lag: 1 }, 'PF with subtype 0 has no smoother'],
    [{ filtertype: 'enkf', subtype: 1, dim_lag: 1 }, 'has no smoother; use -subtype 0'],
    [{ filtertype: 'enkf', rank_ana_enkf: 3 }, '-rank_ana_enkf 3: must be 0'],
    [{ filtertype: 'ensrf', cradius: 0 }, 'without it ENSRF is not localised'],
    [{ pf_res_type: 0 }, '-pf_res_type 0: must be 1, 2 or 3'],
    [{ filtertype: 'lestfk' }, 'did you mean lestkf?'],
    [{ filtertype: 7 }, '-filtertype 7: LESTKF is a local filter; give -cradius'],
    [{ subtype: 1 }, '-subtype 1: must be 0, 10 or 11 for ESTKF'],
    [{ subtype: 2 }, "PDAF 2's subtype 2 is now 10"],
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

  it.each([
    [{ filtertype: 'seik' }, { type_sqrt: 1, observe_ens: 0 }],
    [
      { filtertype: 'lseik', cradius: 1 },
      { type_sqrt: 1, observe_ens: 1 },
    ],
    [
      { filtertype: 'lknetf', cradius: 1 },
      { type_hyb: 1, hyb_gamma: 0.95, hyb_kappa: 0, type_trans: 0 },
    ],
    [{ filtertype: 'pf' }, { pf_res_type: 1, type_winf: 0, pf_noise_type: 0 }],
    [{ FilterType: 'EAKF' }, { filtertype: 13, subtype: 1 }],
    [
      { filtertype: '3dvar', subtype: 4 },
      { type_opt: 1, beta_3dvar: 0.5 },
    ],
  ])('gives %j its own defaults', (given, defaults) => {
    expect(resolveFilter(given)).toMatchObject({ options: defaults, notices: [] });
  });

  it.each([
    [
      { filtertype: 11, cradius: 1, type_forget: 5, forget: 0.9 },
      { type_forget: 0, forget: 1 },
    ],
    [{ filtertype: 11, cradius: 1, type_hyb: 4, hyb_gamma: 0.5 }, { hyb_gamma: 0 }],
    [{ filtertype: 11, cradius: 1, hyb_kappa: 5 }, { hyb_kappa: 0 }],
    [{ filtertype: 9, type_forget: 2 }, { type_forget: 0 }],
    [{ filtertype: 9, type_winf: 1 }, { type_winf: 0 }],
    [{ filtertype: 9, limit_winf: 0.5 }, { limit_winf: 0 }],
    [{ filtertype: 12, pf_noise_type: 1 }, { pf_noise_type: 0 }],
    [{ filtertype: 12, pf_noise_amp: 1 }, { pf_noise_amp: 0 }],
    [{ filtertype: 2, type_forget: 1 }, { type_forget: 0 }],
    [{ filtertype: 13, locweight: 2 }, { locweight: 0 }],
    [
      { subtype: 11, type_trans: 1, rtps: 0.5 },
      { rtps: 0, type_trans: 0 },
    ],
  ])('names what cannot matter in %j', (given, dropped) => {
    const { options, notices } = resolveFilter(given);
    expect(options).toMatchObject(dropped);
    expect(notices).toEqual(Object.keys(dropped).map((key) => expect.stringMatching(`^--?${key} .*has no effect`)));
  });

  it("localises by the observations' own radii", () => {
    for (const filtertype of ['lestkf', 'ensrf']) {
      const resolved = resolveFilter({ filtertype, locweight: 2 }, { ownRadii: true });
      expect(resolved).toMatchObject({ options: { locweight: 2 }, notices: [] });
    }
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
