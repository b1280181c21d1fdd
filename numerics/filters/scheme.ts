import { RandomStream } from '../random.js';
import type { FilterSetup } from './filter.js';
import type { Innovations } from './innovations.js';
import { randomRotation } from './rotation.js';
import { choleskyRoot, type SquareRoot, seikRoot, symmetricRoot } from './square-roots.js';
import type { DenseTransform } from './transform.js';

/** What sets a transform filter apart. As ΩΩᵀ = I − 11ᵀ/N, all can be computed in the ESTKF's basis Ω. */
export interface Scheme {
  readonly root: SquareRoot;
  /** The columns of the filter's own L, over which regulated weights take their mean. */
  readonly columns: number;
  /** The sum of squares of each row of that L, if it differs from that of YΩ. */
  readonly squares?: (innovations: Innovations) => Float64Array;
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

export function seik({ members, options }: FilterSetup): Scheme {
  const root = seikRoot(options.type_sqrt === 1);
  return { root, columns: members - 1, squares: squaresWithoutLast, transformsEmptyDomains: true };
}

/** SEIK's L is Y − ȳ without its last column, which is −YΩ1/√N. */
function squaresWithoutLast({ members, anomalies, squares }: Innovations): Float64Array {
  const rank = members - 1;
  return squares.map((total, i) => {
    let sum = 0;
    for (let at = i * rank; at < (i + 1) * rank; at++) sum += anomalies[at];
    return total - (sum * sum) / members;
  });
}

/** The one rotation that all rows undergo in a cycle, if `type_trans` asks for any. */
export function rotationFor({ members, options, seed }: FilterSetup, cycle: number): DenseTransform | undefined {
  return options.type_trans === 0 ? undefined : randomRotation(members, new RandomStream(seed, 'rotation', cycle));
}
