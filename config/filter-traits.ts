/** PDAF's numbers. `eakf` also chooses subtype 1. */
export const FILTER_TYPES = {
  seik: 1,
  enkf: 2,
  lseik: 3,
  etkf: 4,
  letkf: 5,
  estkf: 6,
  lestkf: 7,
  lenkf: 8,
  netf: 9,
  lnetf: 10,
  lknetf: 11,
  pf: 12,
  ensrf: 13,
  eakf: 13,
  '3dvar': 200,
} as const;

export const WEIGHTS = {
  uniform: 0,
  exponential: 1,
  'gaspari-cohn': 2,
  'regulated-mean': 3,
  'regulated-single': 4,
  gaussian: 5,
};

/** The options whose valid values depend on the filter. */
export const VARIANTS = [
  'subtype',
  'type_forget',
  'type_trans',
  'type_sqrt',
  'observe_ens',
  'locweight',
  'type_winf',
  'pf_res_type',
  'pf_noise_type',
  'type_hyb',
  'type_opt',
] as const;

/** The values that a filter accepts for each option, its default first. An option that is absent cannot matter. */
export type Traits = { readonly [Option in (typeof VARIANTS)[number]]?: readonly number[] } & {
  /** Whether it needs `cradius`, or is localised only if given one. */
  readonly local?: 'always' | 'optional';
  readonly smooths?: boolean;
};

const whole = { type_forget: [0, 1], observe_ens: [0, 1] };
const byDomain = {
  local: 'always',
  type_forget: [0, 1, 2],
  observe_ens: [1, 0],
  locweight: Object.values(WEIGHTS),
} as const;
const seik = { type_trans: [0, 1, 2], type_sqrt: [1, 0] };
const etkf = { subtype: [0, 1, 10, 11], type_trans: [0, 2], smooths: true };
const estkf = { subtype: [0, 10, 11], type_trans: [0, 1, 2], type_sqrt: [0, 1], smooths: true };
const weighing = { subtype: [0], type_forget: [0, 2], type_winf: [0, 1], pf_noise_type: [0, 1, 2] };
const byDomainWeights = { local: 'always', type_trans: [0, 1], locweight: byDomain.locweight } as const;
const variational = { subtype: [0, 1, 2, 3, 4], type_opt: [1, 2, 3, 12, 13] };

const TRAITS: Readonly<Record<number, Traits>> = {
  [FILTER_TYPES.seik]: { ...seik, ...whole, subtype: [0, 1, 2, 10, 11] },
  [FILTER_TYPES.enkf]: { subtype: [0, 1], smooths: true },
  [FILTER_TYPES.lseik]: { ...seik, ...byDomain, subtype: [0, 10, 11] },
  [FILTER_TYPES.etkf]: { ...etkf, ...whole },
  [FILTER_TYPES.letkf]: { ...etkf, ...byDomain },
  [FILTER_TYPES.estkf]: { ...estkf, ...whole },
  [FILTER_TYPES.lestkf]: { ...estkf, ...byDomain },
  [FILTER_TYPES.lenkf]: { subtype: [0], local: 'always', locweight: [0, 1, 2] },
  [FILTER_TYPES.netf]: { ...weighing, type_trans: [0, 1], smooths: true },
  [FILTER_TYPES.lnetf]: { ...weighing, ...byDomainWeights, type_forget: [0, 1, 2, 3], smooths: true },
  [FILTER_TYPES.lknetf]: {
    ...byDomainWeights,
    subtype: [0, 1, 2],
    type_forget: [0, 1, 2, 3, 5, 6],
    type_hyb: [1, 0, 2, 3, 4],
  },
  [FILTER_TYPES.pf]: { ...weighing, pf_res_type: [1, 2, 3] },
  [FILTER_TYPES.ensrf]: { subtype: [0, 1], type_trans: [0, 2], local: 'optional', locweight: [0, 1, 2] },
};

export function traitsOf({ filtertype, subtype }: { readonly filtertype: number; readonly subtype: number }): Traits {
  if (filtertype !== FILTER_TYPES['3dvar']) return TRAITS[filtertype];
  // Its ensemble and hybrid forms take their perturbations from the LESTKF (odd subtypes) or the ESTKF.
  const ensemble = subtype === 0 ? {} : TRAITS[subtype % 2 ? FILTER_TYPES.lestkf : FILTER_TYPES.estkf];
  return { ...ensemble, ...variational, smooths: false };
}

export function filterName(filtertype: number): string {
  return (Object.entries(FILTER_TYPES).find(([, number]) => number === filtertype)?.[0] ?? '').toUpperCase();
}

/** The values of an option that at least one filter accepts. */
export function acceptedByAny(option: (typeof VARIANTS)[number]): number[] {
  const all: readonly Traits[] = [...Object.values(TRAITS), variational];
  return [...new Set(all.flatMap((traits) => traits[option] ?? []))];
}

/** The number that PDAF 3 has for a subtype of PDAF 2, if it was renumbered. */
export function renumberedSubtype(filtertype: number, subtype: number): number | undefined {
  const moved: Record<number, number> = {};
  if (TRAITS[filtertype]?.subtype?.includes(10)) Object.assign(moved, { 2: 10, 3: 11 });
  if (filtertype === FILTER_TYPES.seik || filtertype === FILTER_TYPES.lknetf) moved[4] = 2;
  if (filtertype === FILTER_TYPES['3dvar']) Object.assign(moved, { 6: 3, 7: 4 });
  return moved[subtype];
}
