import type { Cast } from './behaviour.js';
import type { EnsembleSpec } from './ensemble/spec.js';
import type { PfasstSpec } from './pfasst/spec.js';
import type { EchoSpec } from './tune/echo.js';

/** All that a host must be told about a run. */
export type Spec = PfasstSpec | EnsembleSpec | EchoSpec;

/** Imports only what this kind of run needs, since every thread pays for its own imports. */
export async function loadCast(spec: Spec): Promise<Cast> {
  if (spec.kind === 'pfasst') return (await import('./pfasst/cast.js')).pfasstCast(spec);
  if (spec.kind === 'echo') return (await import('./tune/echo.js')).echoCast(spec);
  return (await import('./ensemble/cast.js')).ensembleCast(spec);
}
