import {
  add,
  cosine,
  type DoubleDouble,
  divide,
  exactly,
  multiply,
  ONE,
  PI,
  ratio,
  subtract,
  ZERO,
} from '../double-double.js';
import { gaussPoints, innerLobattoPoints, innerRadauPoints } from './legendre.js';

/** A point of the unit step. Both ends are always nodes, but only active ones carry quadrature weight. */
export interface Node {
  readonly at: DoubleDouble;
  readonly active: boolean;
  /** In a composite rule, whether one piece ends here and the next begins. */
  readonly joint?: boolean;
}

export interface NodeOptions {
  readonly qtype: number;
  /** Nodes on each level, from coarse to fine. */
  readonly nnodes: readonly number[];
  readonly use_proper_nodes: boolean;
  readonly use_composite_nodes?: boolean;
  readonly use_no_left_q?: boolean;
}

interface Family {
  readonly inner: (count: number) => DoubleDouble[];
  readonly activeEnds: readonly [left: boolean, right: boolean];
}

function uniformPoints(count: number): DoubleDouble[] {
  return Array.from({ length: count }, (_, i) => ratio(i + 1, count + 1));
}

function clenshawCurtisPoints(count: number): DoubleDouble[] {
  return uniformPoints(count).map((x) => multiply(subtract(ONE, cosine(multiply(PI, x))), exactly(0.5)));
}

/** By `qtype`. */
const FAMILIES: Readonly<Record<number, Family>> = {
  1: { inner: innerLobattoPoints, activeEnds: [true, true] },
  2: { inner: innerRadauPoints, activeEnds: [false, true] },
  3: { inner: clenshawCurtisPoints, activeEnds: [true, true] },
  4: { inner: uniformPoints, activeEnds: [true, true] },
  5: { inner: gaussPoints, activeEnds: [false, false] },
};

export function familyNodes(qtype: number, count: number): Node[] {
  const { inner, activeEnds } = FAMILIES[qtype];
  return [
    { at: ZERO, active: activeEnds[0] },
    ...inner(count - 2).map((at) => ({ at, active: true })),
    { at: ONE, active: activeEnds[1] },
  ];
}

/** Copies of a rule on equal parts of the step. */
function repeated(rule: readonly Node[], copies: number): Node[] {
  const pieces = Array.from({ length: copies }, (_, piece) =>
    rule.slice(1).map(({ at, active }) => ({
      at: divide(add(exactly(piece), at), exactly(copies)),
      active,
      joint: at === ONE && piece < copies - 1,
    })),
  );
  return [rule[0], ...pieces.flat()];
}

/** The stretches of nodes that one polynomial spans: all of them, unless the rule is composite. */
export function piecesOf(nodes: readonly Node[]): { readonly first: number; readonly nodes: Node[] }[] {
  const ends = [...nodes.keys()].filter((j) => j === 0 || nodes[j].joint || j === nodes.length - 1);
  return ends.slice(1).map((last, i) => ({
    first: ends[i],
    nodes: [{ at: nodes[ends[i]].at, active: nodes[0].active }, ...nodes.slice(ends[i] + 1, last + 1)],
  }));
}

/** The nodes of every level. Unless they are proper or composite, a coarse level takes every s-th node of the finest. */
export function levelNodes(options: NodeOptions): Node[][] {
  const { qtype, nnodes } = options;
  if (options.use_proper_nodes) return nnodes.map((count) => familyNodes(qtype, count));
  if (options.use_composite_nodes) {
    const coarsest = familyNodes(qtype, nnodes[0]);
    return nnodes.map((count) => repeated(coarsest, (count - 1) / (nnodes[0] - 1)));
  }
  const finest = familyNodes(qtype, nnodes[nnodes.length - 1]);
  if (options.use_no_left_q) finest[0] = { at: ZERO, active: false };
  return nnodes.map((count) => finest.filter((_, j) => j % ((finest.length - 1) / (count - 1)) === 0));
}
