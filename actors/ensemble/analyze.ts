import {
  type Ensemble,
  type EnsembleShape,
  readEnsembleInBlocks,
  readObservations,
  writeEnsembleInBlocks,
} from '../../config/ensemble-files.js';
import { resolveFilter } from '../../config/filter.js';
import { flagName } from '../../config/flag-names.js';
import { resolveValues } from '../../config/flags.js';
import type { Values } from '../../config/keys.js';
import { analysisKeys } from '../../config/run-keys.js';
import { checkWritable } from '../../formats/atomic-file.js';
import { InputError } from '../../formats/input-error.js';
import type { Observations } from '../../numerics/filters/filter.js';
import { checkOptionNames } from '../option-names.js';
import type { RunReport } from '../run-options.js';
import { StateVector, spoolsOn } from '../save-point.js';
import { superviseThen } from '../supervise.js';
import { type AnalysisOptions, type EnsembleInput, readSetup } from './inputs.js';
import { ensembleJob } from './job.js';
import { checkObservations, type ObservationSet } from './observation-set.js';

export interface AnalyzeOptions extends EnsembleInput, AnalysisOptions {
  /** A CSV file with the columns `index` (from 1), `value` and `std`, or the same in memory. */
  readonly observations: string | ObservationSet;
}

export interface AnalyzeResult extends RunReport {
  readonly ensemble: Ensemble;
  /** The number assimilated. */
  readonly observations: number;
}

export interface AnalyzeToFileOptions extends AnalyzeOptions {
  /** A CSV file to write the analysis to. */
  readonly out: string;
}

export interface AnalyzeToFileResult extends RunReport {
  readonly out: string;
  readonly size: number;
  readonly members: number;
  /** The SHA-256 of the analysis ensemble's values. */
  readonly digest: string;
  /** The number assimilated. */
  readonly observations: number;
}

type AnalysisKeys = Values<typeof analysisKeys>;

async function loadObservations({ observations, onNotice }: AnalyzeOptions, size: number): Promise<Observations> {
  const loaded =
    typeof observations === 'string'
      ? await readObservations(observations, size, onNotice)
      : checkObservations(observations, size, 'observations');
  if (loaded.indices.length === 0) onNotice?.('there are no observations to assimilate');
  return loaded;
}

async function analyzeInMemory(options: AnalyzeOptions, { seed, filters }: AnalysisKeys): Promise<AnalyzeResult> {
  const { ensemble, setup } = await readSetup(options, seed);
  const observations = await loadObservations(options, setup.size);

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
  const job = ensembleJob({ spec: { kind: 'ensemble', setup, experiment }, state, filters });
  return superviseThen(job, { ...options, workers }, (outcome) => {
    outcome.state.copyTo(values);
    return { ensemble, observations: observations.indices.length, ...outcome.report };
  });
}

async function writeAnalysis(
  { out, signal }: AnalyzeToFileOptions,
  { size, members }: EnsembleShape,
  state: StateVector,
): Promise<Omit<AnalyzeToFileResult, 'observations' | keyof RunReport>> {
  await writeEnsembleInBlocks(out, { size, members }, (offset, values) => {
    signal?.throwIfAborted();
    state.copyTo(values, offset);
  });
  return { out, size, members, digest: state.digest(size * members) };
}

/** From file to file, by way of state vectors that stay on disk if they are large. */
async function analyzeStreaming(
  path: string,
  options: AnalyzeToFileOptions,
  { seed, filters }: AnalysisKeys,
): Promise<AnalyzeToFileResult> {
  // A mistake in the filter's options should not wait for a long file to be read.
  resolveFilter(options.filter ?? {});
  const state = new StateVector(true);
  try {
    const shape = await readEnsembleInBlocks(path, (offset, values) => state.addCopy(offset, values), options.onNotice);
    // The set-up depends on no value of the ensemble, and these zeros take no memory as they are never touched.
    const blank = { size: shape.size, members: 2, values: new Float64Array(2 * shape.size) };
    const setup = { ...(await readSetup({ ...options, ensemble: blank }, seed)).setup, ...shape };
    const observations = await loadObservations(options, shape.size);
    const experiment = { kind: 'offline', observations } as const;
    const job = ensembleJob({ spec: { kind: 'ensemble', setup, experiment }, state, filters });
    return await superviseThen(job, options, async (outcome) => ({
      ...(await writeAnalysis(options, shape, outcome.state)),
      observations: observations.indices.length,
      ...outcome.report,
    }));
  } finally {
    state.release();
  }
}

/**
 * One analysis, with no forecast. An ensemble given in memory is overwritten, even if the analysis then fails.
 * From a file to `out` on the nats and mpi transports, the calling process never holds the ensemble.
 */
export function analyze(options: AnalyzeToFileOptions): Promise<AnalyzeToFileResult>;
export function analyze(options: AnalyzeOptions): Promise<AnalyzeResult>;
export async function analyze(
  options: AnalyzeOptions & { out?: string },
): Promise<AnalyzeResult | AnalyzeToFileResult> {
  checkOptionNames(options, ['filter', ...Object.keys(analysisKeys), 'ensemble', 'coordinates', 'observations', 'out']);
  const keys = resolveValues(analysisKeys, { seed: options.seed, filters: options.filters }, flagName).values;
  const { out, nats, transport = nats === undefined ? 'local' : 'nats' } = options;
  if (out === undefined) return analyzeInMemory(options, keys);
  if (typeof out !== 'string') throw new InputError(`out: expected the path of a file, not ${String(out)}`);
  checkWritable(out);
  const toFile = { ...options, out };
  if (typeof options.ensemble === 'string' && spoolsOn(transport))
    return analyzeStreaming(options.ensemble, toFile, keys);
  const { ensemble, ...rest } = await analyzeInMemory(options, keys);
  return { ...(await writeAnalysis(toFile, ensemble, new StateVector().add(0, ensemble.values))), ...rest };
}
