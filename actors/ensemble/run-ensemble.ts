import type { Ensemble } from '../../config/ensemble-files.js';
import { flagName } from '../../config/flag-names.js';
import { resolveValues } from '../../config/flags.js';
import { cycleKeys } from '../../config/run-keys.js';
import { InputError } from '../../formats/input-error.js';
import { loadModel, type ModelDefinition, type ModelSource } from '../../models/model.js';
import { findSource } from '../../models/user-module.js';
import { SUPERVISOR } from '../message.js';
import { checkOptionNames } from '../option-names.js';
import type { RunReport } from '../run-options.js';
import { StateVector } from '../save-point.js';
import { supervise } from '../supervise.js';
import { type AnalysisOptions, checkFinite, type EnsembleInput, readSetup } from './inputs.js';
import { ensembleJob } from './job.js';
import { checkObservations, type ObservationSet } from './observation-set.js';
import { type CycleReport, type CycleSummary, cycleHistory, cycleReport, finalEnsembles } from './results.js';
import type { ModelSpec } from './spec.js';

export interface EnsembleOptions extends EnsembleInput, AnalysisOptions {
  /** A module's path or URL, or the model itself, which keeps the run on the calling thread. */
  readonly model: string | URL | ModelDefinition;
  /** One set for each model step, from 1, at which there is an analysis. */
  readonly observations: readonly (ObservationSet & { readonly step: number })[];
  /** Model tasks: by default one for each worker. */
  readonly n_modeltasks?: number;
  /** Replace a member that fails every time by a draw from the others, instead of ending the run. */
  readonly replaceFailed?: boolean;
  /** Keep innovations, spread, rank histogram and CRPS for each cycle. */
  readonly diagnostics?: boolean;
  /** Keep each cycle's mean and spread. */
  readonly history?: boolean;
}

export interface EnsembleResult extends RunReport, CycleReport {
  /** The last analysis. */
  readonly ensemble: Ensemble;
  readonly cycles: number;
  /** The model step reached. */
  readonly step: number;
  /** With a smoother: the earlier analyses as it leaves them, newest first. The first ensemble counts as one. */
  readonly smoothed: readonly Ensemble[];
  /** For each cycle, if asked for. */
  readonly history?: readonly CycleSummary[];
}

function checkSchedule(given: EnsembleOptions['observations'], size: number): ModelSpec['observations'] {
  if (!Array.isArray(given)) throw new InputError('observations: expected a list of { step, indices, values, std }');
  const sets = given.toSorted((a, b) => a.step - b.step);
  return sets.map((set, i) => {
    const place = `observations at step ${set.step}`;
    if (!Number.isSafeInteger(set.step) || set.step < 1)
      throw new InputError(`${place}: steps are whole numbers from 1`);
    if (set.step === sets[i - 1]?.step) throw new InputError(`${place}: given twice; join them into one set`);
    return { step: set.step, ...checkObservations(set, size, place) };
  });
}

/** Cycles a user's model against observations. The ensemble given is left as it is. */
export async function runEnsemble(options: EnsembleOptions): Promise<EnsembleResult> {
  checkOptionNames(options, [
    'filter',
    ...Object.keys(cycleKeys),
    'model',
    'ensemble',
    'coordinates',
    'observations',
    'diagnostics',
    'history',
  ]);
  const given = {
    seed: options.seed,
    filters: options.filters,
    n_modeltasks: options.n_modeltasks,
    replaceFailed: options.replaceFailed,
  };
  const { seed, filters, n_modeltasks: tasks, replaceFailed } = resolveValues(cycleKeys, given, flagName).values;
  const model = findSource(options.model, 'model', []) as ModelSource;
  const hasPrepoststep = (await loadModel(model, SUPERVISOR.name)).prepoststep !== undefined;
  const { ensemble, setup } = await readSetup(options, seed);
  checkFinite(ensemble);
  const { size, members } = ensemble;
  if (tasks !== undefined && tasks > members)
    options.onNotice?.(`-n_modeltasks ${tasks}: ${members} members need only ${members}`);
  const observations = checkSchedule(options.observations, size);

  const { diagnostics, history } = options;
  const spec = {
    kind: 'ensemble',
    setup,
    diagnostics,
    history,
    experiment: { kind: 'model', model, observations },
  } as const;
  const job = ensembleJob({
    spec,
    state: new StateVector().add(0, ensemble.values),
    tasks,
    filters,
    replaceFailed,
    hasPrepoststep,
  });
  const outcome = await supervise(job, options);
  const { position, ledger, report } = outcome;
  const missed =
    observations.reduce((sum, set) => sum + set.indices.length, 0) - ledger.observations - (ledger.rejected ?? 0);
  if (missed > 0)
    options.onNotice?.(`${missed} observations were not assimilated: next_observation did not stop at their steps`);
  const ensembles = finalEnsembles(spec, outcome);
  return {
    ensemble: ensembles[0],
    smoothed: ensembles.slice(1),
    history: history ? cycleHistory(spec, ledger, ensembles) : undefined,
    cycles: position,
    step: ledger.step,
    ...cycleReport(spec, outcome),
    ...report,
  };
}
