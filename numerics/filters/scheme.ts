import { RandomStream } from '../random.js';
import type { FilterSetup } from './filter.js';
import { randomRotation } from './rotation.js';
import { choleskyRoot, type SquareRoot, symmetricRoot } from './square-roots.js';
import type { DenseTransform } from './transform.js';

/** What sets a transform filter apart. As ΩΩᵀ = I − 11ᵀ/N, the ETKF can be computed in the ESTKF's basis Ω. */
export interface Scheme {
  readonly root: SquareRoot;
  /** The columns of the filter's own L, over which regulated weights take their mean. */
  readonly columns: number;
  /** Whether a domain without observations is inflated and rotated, or left as it is. */
  readonly transformsEmptyDomains: boolean;
}

export function etkf({ members }: FilterSetup): Scheme {
  return { root: symmetricRoot, columns: members, transformsEmptyDomains: true };
}

export function estkf({ members, options }: FilterSetup): Scheme {
  const root = options.type_sqrt === 1 ? choleskyRoot : symmetricRoot;
  return { root, columns: members - 1, transformsEmptyDomains: false };
}

/** The one rotation that all rows undergo in a cycle, if `type_trans` asks for any. */
export function rotationFor({ members, options, seed }: FilterSetup, cycle: number): DenseTransform | undefined {
  return options.type_trans === 0 ? undefined : randomRotation(members, new RandomStream(seed, 'rotation', cycle));
}
