import { resolveValues } from './flags.js';
import { integer, real, type Setting, type Values } from './keys.js';
import { alternatives } from './suggest.js';

/** The options whose valid values depend on the filter. */
const VARIANTS = ['subtype', 'type_forget', 'type_trans', 'type_sqrt', 'locweight'] as const;

/** The values that a filter accepts for each option, its default first. An option that is absent cannot matter. */
type Traits = { readonly [Option in (typeof VARIANTS)[number]]?: readonly number[] } & { readonly local: boolean };

/** PDAF's numbers. */
const FILTER_TYPES = {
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
  '3dvar': 200,
} as const;

const WEIGHTS = {
  uniform: 0,
  exponential: 1,
  'gaspari-cohn': 2,
  'regulated-mean': 3,
  'regulated-single': 4,
  gaussian: 5,
};

const etkf = { subtype: [0, 1], type_trans: [0, 2] };
const estkf = { subtype: [0], type_trans: [0, 1, 2], type_sqrt: [0, 1] };
const wholeState = { local: false, type_forget: [0, 1] };
const byDomain = { local: true, type_forget: [0, 1, 2], locweight: Object.values(WEIGHTS) };

/** The filters that are supported. */
const TRAITS: Readonly<Record<number, Traits>> = {
  [FILTER_TYPES.etkf]: { ...etkf, ...wholeState },
  [FILTER_TYPES.letkf]: { ...etkf, ...byDomain },
  [FILTER_TYPES.estkf]: { ...estkf, ...wholeState },
  [FILTER_TYPES.lestkf]: { ...estkf, ...byDomain },
};

const OTHER_SUBTYPES: Readonly<Record<number, string>> = { 10: 'a fixed basis', 11: 'a fixed covariance' };

const filterName = (filtertype: number): string | undefined =>
  Object.entries(FILTER_TYPES).find(([, number]) => number === filtertype)?.[0];

const supported = alternatives(Object.keys(TRAITS).map((number) => `${number} (${filterName(Number(number))})`));

export const filterKeys = {
  filtertype: integer({
    default: FILTER_TYPES.estkf,
    choices: FILTER_TYPES,
    check: (filtertype) => {
      const name = filterName(filtertype)?.toUpperCase();
      return name && !TRAITS[filtertype] ? `${name} is not supported; use ${supported}` : undefined;
    },
    help: `the filter: ${supported}`,
  }),
  subtype: integer({ default: 0, help: "the filter's variant; 0 and 1 give the same result for etkf and letkf" }),
  forget: real({ default: 1, above: 0, help: 'the forgetting factor; the covariance is inflated by 1/forget' }),
  type_forget: integer({ default: 0, help: 'the forgetting factor is 0 fixed, 1 adaptive, 2 adaptive in each domain' }),
  type_trans: integer({ default: 0, help: 'the transform is 0 deterministic, 1 or 2 randomly rotated' }),
  type_sqrt: integer({ default: 0, choices: [0, 1], help: 'the square root is 0 symmetric, 1 Cholesky' }),
  cradius: real({ optional: true, min: 0, help: 'a local filter uses the observations within this distance' }),
  sradius: real({ optional: true, min: 0, help: 'the length scale of the weights; by default cradius' }),
  locweight: integer({
    default: 0,
    choices: WEIGHTS,
    help: `how weights fall with distance: ${alternatives(Object.entries(WEIGHTS).map(([name, n]) => `${n} (${name})`))}`,
  }),
};

/** Every option has a value; one that the filter does not use is 0. */
export type FilterSettings = { readonly [Name in keyof Values<typeof filterKeys>]: number };

export interface ResolvedFilter {
  readonly options: FilterSettings;
  readonly report: Setting[];
  readonly notices: string[];
}

/** Whether the filter needs the coordinates of the state elements. */
export function isLocal(options: { readonly filtertype: number }): boolean {
  return TRAITS[options.filtertype]?.local ?? false;
}

/** Checks PDAF's filter flags, given by name without the dash. Values may be numbers or text. */
export function resolveFilter(given: Readonly<Record<string, unknown>>): ResolvedFilter {
  const { values, report, isGiven, refuse } = resolveValues(filterKeys, given, (key) => `-${key}`, 'filter');
  const traits = TRAITS[values.filtertype];
  const name = filterName(values.filtertype)?.toUpperCase();
  const options = { ...values, cradius: values.cradius ?? 0, sradius: values.sradius ?? values.cradius ?? 0 };
  const notices: string[] = [];
  const unused = new Set<string>();
  const ignore = (key: keyof FilterSettings, reason: string): void => {
    if (isGiven(key)) notices.push(`-${key} ${values[key]}: has no effect ${reason}`);
    options[key] = 0;
    unused.add(key);
  };

  for (const key of VARIANTS) {
    const accepted = traits[key];
    if (!accepted) ignore(key, `on ${name}`);
    else if (!isGiven(key)) options[key] = accepted[0];
    else if (!accepted.includes(values[key])) {
      const feature = key === 'subtype' ? OTHER_SUBTYPES[values[key]] : undefined;
      refuse(key, `${feature ? `${feature} is not supported; ` : ''}must be ${alternatives(accepted)} for ${name}`);
    }
  }
  if (!traits.local) {
    for (const key of ['cradius', 'sradius'] as const) ignore(key, `on ${name}, which is not a local filter`);
  } else if (!isGiven('cradius')) {
    refuse('filtertype', `${name} is a local filter; give -cradius, the distance within which observations count`);
  } else if (options.locweight === WEIGHTS.uniform) {
    if (isGiven('sradius'))
      notices.push(`-sradius ${values.sradius}: has no effect with uniform weights (-locweight 0)`);
  } else if (options.sradius === 0) {
    refuse(isGiven('sradius') ? 'sradius' : 'cradius', `must be above 0 with -locweight ${options.locweight}`);
  }
  if (values.forget > 1)
    notices.push(`-forget ${values.forget}: above 1, it shrinks the spread; inflation needs less than 1`);

  const inForce = (Object.keys(filterKeys) as (keyof FilterSettings)[]).filter((key) => !unused.has(key));
  const source = (key: string): string => report.find((setting) => setting.key === key)?.source ?? '-cradius';
  return {
    options,
    report: inForce.map((key) => ({ group: 'filter', key, value: options[key], source: source(key) })),
    notices,
  };
}
