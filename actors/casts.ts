import type { Cast } from './behaviour.js';
import type { EnsembleSpec } from './ensemble/spec.js';
import type { PfasstSpec } from './pfasst/spec.js';

/** All that a host must be told about a run. */
export type Spec = PfasstSpec | EnsembleSpec;

/** Imports only what this kind of run needs, since every thread pays for its own imports. */
export async function loadCast(spec: Spec): Promise<Cast> {
  if (spec.kind === 'pfasst') return (await import('./pfasst/cast.js')).pfasstCast(spec);
  return (await import('./ensemble/cast.js')).ensembleCast(spec);
}
