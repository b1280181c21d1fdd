import { type Ensemble, readCoordinates, readEnsemble } from '../../config/ensemble-files.js';
import { type filterKeys, isLocal, resolveFilter } from '../../config/filter.js';
import { InputError } from '../../formats/input-error.js';
import type { FilterSetup, Geometry } from '../../numerics/filters/filter.js';
import { kernels } from '../../numerics/linalg/active.js';
import type { RunOptions } from '../run-options.js';

/** PDAF's filter options under PDAF's names. `filtertype` and `locweight` also take names, such as `'lestkf'`. */
export type FilterChoice = { readonly [Key in keyof typeof filterKeys]?: number | string };

/** Options of everything that analyses. */
export interface AnalysisOptions extends RunOptions {
  /** By default the ESTKF without inflation. */
  readonly filter?: FilterChoice;
  /** Of every random draw: 0 by default. */
  readonly seed?: number;
  /** Filter actors, which share out the rows of the state. */
  readonly filters?: number;
}

/** A user's ensemble and its geometry, as files or as values. */
export interface EnsembleInput {
  /** A CSV file with a row for each state element and a column for each member, or the same in memory. */
  readonly ensemble: string | Ensemble;
  /** For local filters: a CSV file with a row for each state element, or the same in memory. */
  readonly coordinates?: string | Geometry;
}

/** An ensemble of zeros in shared memory, which several threads can analyse in place. */
export function createEnsemble(size: number, members: number): Ensemble {
  return { size, members, values: new Float64Array(new SharedArrayBuffer(8 * size * members)) };
}

function checkShape(ensemble: Ensemble): Ensemble {
  const { size, members, values } = ensemble ?? {};
  if (!(Number.isInteger(size) && size >= 1 && Number.isInteger(members) && members >= 2)) {
    throw new InputError(`ensemble: size ${size} and members ${members}: need at least 1 state element and 2 members`);
  }
  if (!(values instanceof Float64Array) || values.length !== size * members) {
    throw new InputError(`ensemble: values must be a Float64Array of size × members = ${size * members} numbers`);
  }
  return ensemble;
}

export function checkFinite({ members, values }: Ensemble): void {
  if (Number.isFinite(kernels().maxNorm(values))) return;
  const at = values.findIndex((value) => !Number.isFinite(value));
  throw new InputError(
    `ensemble: ${values[at]} in element ${Math.floor(at / members) + 1} of member ${(at % members) + 1}`,
  );
}

export function checkGeometry(geometry: Geometry, size: number): Geometry {
  const { dimensions, coordinates, periods } = geometry;
  if (!Number.isInteger(dimensions) || dimensions < 1 || coordinates?.length !== dimensions * size) {
    throw new InputError(`coordinates: need \`dimensions\` values for each of the ${size} state elements`);
  }
  if (!coordinates.every(Number.isFinite)) throw new InputError('coordinates: every value must be finite');
  if (
    periods &&
    (periods.length !== dimensions || !periods.every((period) => Number.isFinite(period) && period >= 0))
  ) {
    throw new InputError('coordinates: periods needs a length for each dimension, or 0 where it does not wrap round');
  }
  return { dimensions, coordinates: Float64Array.from(coordinates), periods };
}

/** Reads and checks a user's ensemble, its coordinates and the filter's options. */
export async function readSetup(
  options: EnsembleInput & AnalysisOptions,
  seed: number,
): Promise<{ ensemble: Ensemble; setup: FilterSetup }> {
  const { coordinates, onNotice } = options;
  const filter = resolveFilter(options.filter ?? {});
  for (const notice of filter.notices) onNotice?.(notice);
  const local = isLocal(filter.options);
  if (local && coordinates === undefined) {
    throw new InputError('a local filter needs --coordinates, with a row for each state element');
  }
  if (!local && coordinates !== undefined) onNotice?.('--coordinates: has no effect, as the filter is not local');
  const ensemble =
    typeof options.ensemble === 'string'
      ? await readEnsemble(options.ensemble, onNotice)
      : checkShape(options.ensemble);
  const { size, members } = ensemble;
  let geometry: Geometry | undefined;
  if (local && coordinates !== undefined) {
    geometry =
      typeof coordinates === 'string'
        ? await readCoordinates(coordinates, size, onNotice)
        : checkGeometry(coordinates, size);
  }
  return { ensemble, setup: { options: filter.options, size, members, seed, geometry } };
}
