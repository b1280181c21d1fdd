import { MAX_NODES, NODE_FAMILIES } from './pfasst-keys.js';

/** A coarse level takes every s-th of the finest nodes, so its intervals must divide theirs. */
function nest(counts: readonly number[]): boolean {
  const intervals = counts[counts.length - 1] - 1;
  return counts.every((count) => intervals % (count - 1) === 0);
}

/** Counts that nest and are near the given ones: in rising order, with more fine nodes or else fewer coarse ones. */
function nestedNear(counts: readonly number[], fewest: number): number[] {
  const coarse = counts.toSorted((a, b) => a - b);
  const fine = coarse.pop() as number;
  for (let count = fine; count <= Math.min(MAX_NODES, 2 * fine); count++) {
    if (nest([...coarse, count])) return [...coarse, count];
  }
  const lowered = coarse.map((given) => {
    for (let count = given; count >= fewest; count--) if (nest([count, fine])) return count;
    return fine;
  });
  return [...lowered.sort((a, b) => a - b), fine];
}

/** Why these counts of at least two nodes will not do for the family, if they will not. */
export function nodeCountObjection(counts: readonly number[], qtype: number, properNodes: boolean): string | undefined {
  const fewest = qtype === NODE_FAMILIES.legendre ? 3 : 2;
  const bare = counts.findIndex((count) => count < fewest);
  if (bare >= 0) {
    return `level ${bare + 1} has no active node; the two ends carry no weight with Gauss-Legendre nodes (qtype = ${qtype}), so each level needs at least 3`;
  }
  if (properNodes || nest(counts)) return undefined;
  return `the coarse nodes must be among the fine ones; try ${nestedNear(counts, fewest).join(' ')}, or set use_proper_nodes`;
}

/** Why these counts cannot be whole copies of the coarsest rule, end to end, if they cannot. */
export function compositeObjection(counts: readonly number[]): string | undefined {
  const intervals = counts[0] - 1;
  const odd = counts.findIndex((count) => (count - 1) % intervals !== 0);
  if (odd < 0) return undefined;
  return `with use_composite_nodes, level ${odd + 1} repeats the rule of level 1, so it needs 1 + a multiple of ${intervals} nodes`;
}
