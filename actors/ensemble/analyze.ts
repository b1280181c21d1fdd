import { type Ensemble, readObservations } from '../../config/ensemble-files.js';
import { flagName } from '../../config/flag-names.js';
import { resolveValues } from '../../config/flags.js';
import { analysisKeys } from '../../config/run-keys.js';
import { checkOptionNames } from '../option-names.js';
import type { RunReport } from '../run-options.js';
import { StateVector } from '../save-point.js';
import { supervise } from '../supervise.js';
import {
  type AnalysisOptions,
  checkObservations,
  type EnsembleInput,
  type ObservationSet,
  readSetup,
} from './inputs.js';
import { ensembleJob } from './job.js';

export interface AnalyzeOptions extends EnsembleInput, AnalysisOptions {
  /** A CSV file with the columns `index` (from 1), `value` and `std`, or the same in memory. */
  readonly observations: string | ObservationSet;
}

export interface AnalyzeResult extends RunReport {
  readonly ensemble: Ensemble;
  /** The number assimilated. */
  readonly observations: number;
}

/** One analysis, with no forecast. An ensemble given in memory is overwritten, even if the analysis then fails. */
export async function analyze(options: AnalyzeOptions): Promise<AnalyzeResult> {
  checkOptionNames(options, ['filter', ...Object.keys(analysisKeys), 'ensemble', 'coordinates', 'observations']);
  const { seed, filters } = resolveValues(
    analysisKeys,
    { seed: options.seed, filters: options.filters },
    flagName,
  ).values;
  const { ensemble, setup } = await readSetup(options, seed);
  const observations =
    typeof options.observations === 'string'
      ? await readObservations(options.observations, setup.size, options.onNotice)
      : checkObservations(options.observations, setup.size, 'observations');
  if (observations.indices.length === 0) options.onNotice?.('there are no observations to assimilate');

  // Memory that is not shared can be worked on in place only by the calling thread.
  const { values } = ensemble;
  const shareable = values.buffer instanceof SharedArrayBuffer;
  // Any other transport, and any recovery, needs the forecast to stay as it is.
  const { transport = 'local', nats, faults = [], checkpoint, deadline } = options;
  const plain =
    transport === 'local' && faults.length === 0 && [nats, checkpoint, deadline].every((value) => value === undefined);
  const workers = options.workers ?? (shareable || !plain ? undefined : 1);
  const inPlace = plain && (shareable || workers === 1);
  const experiment = { kind: 'offline', observations, shared: inPlace ? values : undefined } as const;
  const state = inPlace ? new StateVector() : new StateVector().add(0, values);
  const outcome = await supervise(ensembleJob({ spec: { kind: 'ensemble', setup, experiment }, state, filters }), {
    ...options,
    workers,
  });
  outcome.state.copyTo(values);
  return { ensemble, observations: observations.indices.length, ...outcome.report };
}
