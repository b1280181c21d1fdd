import type { PfasstSettings } from '../../config/pfasst.js';
import type { ModelSource } from '../../models/model.js';
import type { FilterSetup, Observations } from '../../numerics/filters/filter.js';
import type { Address } from '../message.js';

export interface TwinSpec {
  readonly kind: 'twin';
  readonly model: string;
  readonly cycles: number;
  readonly stepsPerCycle: number;
  readonly observeEvery: number;
  readonly deviation: number;
  /** Present if the tasks integrate with PFASST. Its steps span one cycle. */
  readonly pfasst?: { readonly ranks: number; readonly settings: PfasstSettings };
}

export interface ModelSpec {
  readonly kind: 'model';
  readonly model: ModelSource;
  /** By rising step. */
  readonly observations: readonly (Observations & { readonly step: number })[];
}

export interface OfflineSpec {
  readonly kind: 'offline';
  readonly observations: Observations;
  /** The whole ensemble, where every filter can reach it and is to work on it in place. */
  readonly shared?: Float64Array;
}

export interface EnsembleSpec {
  readonly kind: 'ensemble';
  readonly setup: FilterSetup;
  readonly experiment: TwinSpec | ModelSpec | OfflineSpec;
}

/** A twin experiment forecasts the truth and a free run beside the members, as two more columns. */
export function companionCount({ experiment }: EnsembleSpec): number {
  return experiment.kind === 'twin' ? 2 : 0;
}

export interface FilterInput {
  readonly index: number;
  readonly filters: readonly Address[];
  /** PDAF's `dim_ens_p`. */
  readonly membersPerTask: number;
}

export interface TaskInput {
  readonly filters: readonly Address[];
  /** The task's own time processors, if any. */
  readonly ranks: readonly Address[];
}

/** Squared errors and variance, summed over one block of rows. */
export interface BlockScore {
  readonly forecast: number;
  readonly analysis: number;
  readonly free: number;
  readonly variance: number;
}

/** What one filter found in one cycle. */
export interface CycleEntry {
  readonly cycle: number;
  readonly step: number;
  readonly observations: number;
  /** The columns that were drawn from the others. */
  readonly replaced: readonly number[];
  /** In a twin experiment, by block, so that the order of summing does not depend on the number of filters. */
  readonly scores?: readonly BlockScore[];
}
