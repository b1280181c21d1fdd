import { FILTER_TYPES, filterName, traitsOf, VARIANTS, WEIGHTS } from './filter-traits.js';
import { flagName } from './flag-names.js';
import { resolveValues } from './flags.js';
import { integer, real, type Setting, type Values } from './keys.js';
import { alternatives } from './suggest.js';

const named = (numbers: Readonly<Record<string, number>>): string =>
  alternatives(Object.entries(numbers).map(([name, number]) => `${number} (${name})`));

/** Where a key is optional, its default depends on the filter. */
export const filterKeys = {
  filtertype: integer({
    default: FILTER_TYPES.estkf,
    choices: FILTER_TYPES,
    help: `the filter: ${named(FILTER_TYPES)}`,
  }),
  subtype: integer({
    default: 0,
    help: "the filter's variant; for 1 and 3 to 7, 10 fixes the basis and 11 the covariance",
  }),
  forget: real({ default: 1, above: 0, help: 'the forgetting factor; the covariance is inflated by 1/forget' }),
  type_forget: integer({
    default: 0,
    help: 'for 1 and 3 to 7, the factor is 0 fixed, 1 adaptive, 2 adaptive by domain; for 9 to 12, when and where it applies',
  }),
  type_trans: integer({
    default: 0,
    help: 'the transform is 0 deterministic, 1 or 2 rotated at random; for 9 to 11, 0 rotates and 1 does not',
  }),
  type_sqrt: integer({
    optional: true,
    help: 'the square root is 0 symmetric, 1 Cholesky; by default 1 for seik and lseik only',
  }),
  dim_lag: integer({ default: 0, min: 0, max: 10_000, help: 'earlier analyses that a smoother updates' }),
  observe_ens: integer({
    optional: true,
    help: "under a nonlinear operator, innovations use 0 the mean's prediction, 1 the predictions' mean",
  }),
  cradius: real({ optional: true, min: 0, help: 'a local filter uses the observations within this distance' }),
  sradius: real({ optional: true, min: 0, help: 'the length scale of the weights; by default cradius' }),
  locweight: integer({ default: 0, choices: WEIGHTS, help: `how weights fall with distance: ${named(WEIGHTS)}` }),
  type_winf: integer({ default: 0, help: '1 tempers the weights of netf, lnetf and pf' }),
  limit_winf: real({ default: 0, min: 0, max: 1, help: 'until the effective size is above this share of the members' }),
  pf_res_type: integer({ default: 1, help: 'resampling is 1 probabilistic, 2 stochastic universal, 3 residual' }),
  pf_noise_type: integer({
    default: 0,
    help: 'noise after the analysis: 0 none, 1 constant, 2 relative to the spread',
  }),
  pf_noise_amp: real({ default: 0, min: 0, help: "that noise's amplitude" }),
  type_hyb: integer({
    default: 1,
    help: "lknetf's weight is 0 fixed, 1 or 2 from the effective size, 3 or 4 also from skewness and kurtosis",
  }),
  hyb_gamma: real({ default: 0.95, min: 0, max: 1, help: 'that weight, or its scale; 1 is pure Kalman' }),
  hyb_kappa: real({
    optional: true,
    above: 0,
    help: 'the scale of skewness and kurtosis; by default the number of members',
  }),
  type_opt: integer({ default: 1, help: "3D-Var's solver: 1 L-BFGS, 2 or 12 nonlinear CG, 3 or 13 linear CG" }),
  beta_3dvar: real({ default: 0.5, min: 0, max: 1, help: "hybrid 3D-Var's weight on the ensemble" }),
  rank_ana_enkf: integer({ optional: true, choices: [0], help: 'only 0, as in PDAF 3: the EnKF does not truncate' }),
  type_obs_init: integer({
    default: 1,
    choices: [0, 1],
    help: 'observation call-backs run 0 before, 1 after prepoststep',
  }),
  rtps: real({ default: 0, min: 0, max: 1, help: 'relax the analysis spread this far towards that of the forecast' }),
  outlierThreshold: real({
    default: 0,
    min: 0,
    help: 'reject observations more than so many standard deviations off; 0 rejects none',
  }),
};

type Key = keyof Values<typeof filterKeys>;

/** Every option has a value. One that the filter does not use is 0, except `observe_ens`, which is then 1. */
export type FilterSettings = Readonly<Record<Key, number>>;

export interface ResolvedFilter {
  readonly options: FilterSettings;
  readonly report: Setting[];
  readonly notices: string[];
}

/** What the caller has beside the flags. */
export interface FilterContext {
  /** Every observation has a radius of its own. */
  readonly ownRadii?: boolean;
  /** Observations come from call-backs, so that their order matters. */
  readonly observationCallbacks?: boolean;
}

/** Whether the filter needs the coordinates of the state elements. */
export function isLocal(options: Pick<FilterSettings, 'filtertype' | 'subtype' | 'cradius'>): boolean {
  const { local } = traitsOf(options);
  return local === 'always' || (local === 'optional' && options.cradius > 0);
}

/** Parametrised 3D-Var works on a single state. */
export function takesOneMember({ filtertype, subtype }: Pick<FilterSettings, 'filtertype' | 'subtype'>): boolean {
  return filtertype === FILTER_TYPES['3dvar'] && subtype === 0;
}

export function needsCovarianceRoot({ filtertype, subtype }: Pick<FilterSettings, 'filtertype' | 'subtype'>): boolean {
  return filtertype === FILTER_TYPES['3dvar'] && subtype !== 1 && subtype !== 2;
}

/** The options that matter only together with another, and whether they do. */
function dependants(options: FilterSettings, local: boolean): [key: Key, matters: boolean, reason: string][] {
  const hybrid = options.filtertype === FILTER_TYPES.lknetf;
  const single = takesOneMember(options);
  return [
    ['cradius', local, 'on a filter that is not local'],
    ['locweight', local, 'without -cradius'],
    [
      'sradius',
      local && options.locweight !== WEIGHTS.uniform,
      local ? 'with uniform weights (-locweight 0)' : 'on a filter that is not local',
    ],
    ['limit_winf', options.type_winf === 1, 'without -type_winf 1'],
    ['pf_noise_amp', options.pf_noise_type > 0, 'without -pf_noise_type'],
    ['hyb_gamma', hybrid && options.type_hyb !== 4, 'without LKNETF and -type_hyb 0 to 3'],
    ['hyb_kappa', hybrid && options.type_hyb >= 3, 'without LKNETF and -type_hyb 3 or 4'],
    ['beta_3dvar', options.filtertype === FILTER_TYPES['3dvar'] && options.subtype >= 3, 'without hybrid 3D-Var'],
    ['forget', !single, 'without an ensemble'],
    ['rtps', !single && options.subtype !== 11, 'where the spread does not change'],
  ];
}

/** Checks PDAF's filter flags, given by name without the dash. Values may be numbers or text. */
export function resolveFilter(given: Readonly<Record<string, unknown>>, context: FilterContext = {}): ResolvedFilter {
  const eakf = String(given.filtertype).toLowerCase() === 'eakf';
  const flags = eakf ? { ...given, subtype: given.subtype ?? 1 } : given;
  const { values, report, isGiven, refuse } = resolveValues(filterKeys, flags, flagName, 'filter');
  const traits = traitsOf(values);
  const name = filterName(values.filtertype);
  const options = Object.fromEntries(Object.entries(values).map(([key, value]) => [key, value ?? 0])) as Record<
    Key,
    number
  >;
  options.sradius = values.sradius ?? options.cradius;
  const notices: string[] = [];
  const unused = new Set<Key>(['rank_ana_enkf']);
  const ignore = (key: Key, reason: string, neutral = 0): void => {
    if (isGiven(key) && !unused.has(key)) notices.push(`${flagName(key)} ${values[key]}: has no effect ${reason}`);
    options[key] = neutral;
    unused.add(key);
  };

  for (const key of VARIANTS) {
    const accepted = traits[key];
    if (!accepted) ignore(key, `on ${name}`, Number(key === 'observe_ens'));
    else if (!isGiven(key)) options[key] = accepted[0];
    else if (!accepted.includes(options[key]))
      refuse(key, `must be ${alternatives(accepted.toSorted((a, b) => a - b))} for ${name}`);
  }
  if (
    options.dim_lag > 0 &&
    !(traits.smooths && options.subtype < (options.filtertype === FILTER_TYPES.enkf ? 1 : 2))
  ) {
    refuse(
      'dim_lag',
      `${name} with subtype ${options.subtype} has no smoother; filters 2, 4 to 7, 9 and 10 do, with subtype 0`,
    );
  }
  if (traits.local === 'always' && !isGiven('cradius') && !context.ownRadii) {
    refuse('filtertype', `${name} is a local filter; give -cradius, the distance within which observations count`);
  }
  if (traits.local === 'optional' && values.cradius === 0)
    refuse('cradius', `must be above 0; without it ${name} is not localised`);
  for (const [key, matters, reason] of dependants(options, isLocal(options))) {
    if (!matters)
      ignore(key, reason, key === 'forget' ? 1 : key === 'sradius' && isLocal(options) ? options.cradius : 0);
  }
  if (!context.observationCallbacks) ignore('type_obs_init', 'unless observations come from call-backs', 1);
  if (options.locweight !== WEIGHTS.uniform && options.sradius === 0 && (isGiven('cradius') || isGiven('sradius'))) {
    refuse(isGiven('sradius') ? 'sradius' : 'cradius', `must be above 0 with -locweight ${options.locweight}`);
  }
  if (options.forget > 1)
    notices.push(`-forget ${values.forget}: above 1, it shrinks the spread; inflation needs less than 1`);

  const inForce = (Object.keys(filterKeys) as Key[]).filter((key) => !unused.has(key));
  const source = (key: Key): string =>
    report.find((setting) => setting.key === key)?.source ?? (key === 'sradius' ? '-cradius' : 'default');
  return {
    options,
    report: inForce.map((key) => ({ group: 'filter', key, value: options[key], source: source(key) })),
    notices,
  };
}
