import { add, type DoubleDouble, divide, multiply, ONE, subtract, ZERO } from '../double-double.js';
import type { Rule } from './level.js';
import { type Node, piecesOf } from './nodes.js';
import { scaledPhi } from './phi.js';

/** The diagonal operators that carry modes over the distance δ from one node to the next. */
interface Substep {
  /** e^{δL}. */
  readonly flow: Float64Array;
  /** δ φ₁(δL). */
  readonly euler: Float64Array;
  /** ∫₀^δ e^{(δ−s)L} ℓ_j ds, for each active node j of the rule, or of its piece if it is composite. */
  readonly weights: readonly (readonly [node: number, weight: Float64Array])[];
}

/** The coefficients of ℓ_j(from + width·s) in powers of s. Between neighbouring nodes they stay small. */
function localPolynomial(nodes: readonly Node[], j: number, from: DoubleDouble, width: DoubleDouble): number[] {
  let product = [ONE];
  for (const [i, { at, active }] of nodes.entries()) {
    if (i === j || !active) continue;
    const gap = subtract(nodes[j].at, at);
    const [constant, slope] = [divide(subtract(from, at), gap), divide(width, gap)];
    product = [...product, ZERO].map((value, k, old) =>
      add(multiply(constant, value), multiply(slope, old[k - 1] ?? ZERO)),
    );
  }
  return product.map((value) => value[0]);
}

/** Entry m leads from node m to node m + 1. */
export function exponentialSubsteps({ nodes, stepLength }: Rule, eigenvalues: ArrayLike<number>): Substep[] {
  const pieces = piecesOf(nodes);
  const create = (): Float64Array => new Float64Array(eigenvalues.length);
  return nodes.slice(1).map(({ at }, m) => {
    const piece = pieces.findLast(({ first }) => first <= m) ?? pieces[0];
    const active = [...piece.nodes.keys()].filter((j) => piece.nodes[j].active);
    const psi = new Float64Array(2 * active.length);
    const width = subtract(at, nodes[m].at);
    const delta = width[0] * stepLength[0];
    const polynomials = active.map((j) => localPolynomial(piece.nodes, j, nodes[m].at, width));
    const [flow, euler, weights] = [create(), create(), active.map((j) => [piece.first + j, create()] as const)];
    for (let i = 0; i < eigenvalues.length; i += 2) {
      const [x, y] = [delta * eigenvalues[i], delta * eigenvalues[i + 1]];
      scaledPhi(x, y, psi);
      flow[i] = Math.exp(x) * Math.cos(y);
      flow[i + 1] = Math.exp(x) * Math.sin(y);
      for (let part = 0; part < 2; part++) {
        euler[i + part] = delta * psi[part];
        for (let j = 0; j < active.length; j++) {
          for (let k = active.length - 1; k >= 0; k--)
            weights[j][1][i + part] += delta * polynomials[j][k] * psi[2 * k + part];
        }
      }
    }
    return { flow, euler, weights };
  });
}
