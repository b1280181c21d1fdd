import { cosine, type DoubleDouble, exactly, multiply, ONE, PI, ratio, subtract, ZERO } from '../double-double.js';
import { gaussPoints, innerLobattoPoints, innerRadauPoints } from './legendre.js';

/** A point of the unit step. Both ends are always nodes, but only active ones carry quadrature weight. */
export interface Node {
  readonly at: DoubleDouble;
  readonly active: boolean;
}

export interface NodeOptions {
  readonly qtype: number;
  /** Nodes on each level, from coarse to fine. */
  readonly nnodes: readonly number[];
  readonly use_proper_nodes: boolean;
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

/** The nodes of every level. Unless each has a proper rule, a coarse level takes every s-th node of the finest. */
export function levelNodes({ qtype, nnodes, use_proper_nodes }: NodeOptions): Node[][] {
  if (use_proper_nodes) return nnodes.map((count) => familyNodes(qtype, count));
  const finest = familyNodes(qtype, nnodes[nnodes.length - 1]);
  return nnodes.map((count) => finest.filter((_, j) => j % ((finest.length - 1) / (count - 1)) === 0));
}
