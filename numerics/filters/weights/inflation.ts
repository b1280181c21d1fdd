import type { FilterOptions } from '../filter.js';
import { scaleSpread } from '../row-statistics.js';

/** `type_forget` in the filters that weigh members: when and where `forget` applies. */
export const Forgetting = {
  before: 0,
  beforeWhereObserved: 1,
  after: 2,
  afterWhereObserved: 3,
  adaptive: 5,
  adaptiveByDomain: 6,
} as const;

export function inflatesBefore({ type_forget }: FilterOptions): boolean {
  return type_forget === Forgetting.before || type_forget === Forgetting.beforeWhereObserved;
}

/** The factor on the spread of the analysis, in a domain with or without observations. */
export function inflationAfter({ type_forget, forget }: FilterOptions, observed: boolean): number {
  const inflates = type_forget === Forgetting.after || (type_forget === Forgetting.afterWhereObserved && observed);
  return inflates ? 1 / Math.sqrt(forget) : 1;
}

/** The factor that takes the inflation of the forecast back from a domain that turns out to have no observations. */
export function deflationUnobserved({ type_forget, forget }: FilterOptions): number {
  return type_forget === Forgetting.beforeWhereObserved ? Math.sqrt(forget) : 1;
}

export function scaleSpreads(rows: Float64Array, members: number, factor: number): void {
  if (factor === 1) return;
  for (let row = 0; row < rows.length / members; row++) scaleSpread(rows, members, row, factor);
}
