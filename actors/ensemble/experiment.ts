import { loadModel, type Model, type Phase } from '../../models/model.js';
import type { Observations } from '../../numerics/filters/filter.js';
import type { Shard } from './shard.js';
import type { ModelSpec, OfflineSpec, TypedObservations } from './spec.js';

/** What tells one kind of ensemble run from another, as tasks and filters see it. */
export interface Experiment {
  /** Absent where there is no forecast. */
  model?(actor: string): Promise<Model>;
  /** For models without a `next_observation` of their own. */
  phase(step: number): Phase;
  /** The observations at a step, if there are any. */
  observations(step: number): TypedObservations | undefined;
  /** Gives synthetic observations their values, from the companions' rows at the observed elements. */
  synthesise?(observations: Observations, companions: Float64Array, cycle: number): Observations;
  /** Makes the first ensemble, where none is given. */
  draw?(shard: Shard): void;
}

export function modelExperiment({ model, observations }: ModelSpec): Experiment {
  const byStep = new Map(observations.map((set) => [set.step, set]));
  const next = new Map(observations.map((set, i) => [observations[i - 1]?.step ?? 0, set.step]));
  return {
    model: (actor) => loadModel(model, actor),
    phase: (step) => ({ nsteps: (next.get(step) ?? step) - step }),
    observations: (step) => byStep.get(step),
  };
}

export function offlineExperiment({ observations }: OfflineSpec): Experiment {
  return { phase: () => ({ nsteps: 0 }), observations: () => observations };
}
