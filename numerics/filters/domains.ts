import { blockwise } from './blockwise.js';
import type { Analysis, FilterSetup, Geometry } from './filter.js';
import { geometryOf } from './localisation.js';

/** Updates the domain that starts at `element`: the offsets `from` up to `to` of `block` and of each `earlier` block. */
type DomainUpdate = (
  element: number,
  block: Float64Array,
  from: number,
  to: number,
  earlier: readonly Float64Array[],
) => void;

/**
 * An analysis that updates one domain at a time. A domain is a run of rows at the same coordinates, cut off at the end
 * of a block so that sharing out the blocks changes nothing.
 */
export function domainwise(setup: FilterSetup, updateDomain: DomainUpdate): Analysis {
  const { members } = setup;
  const geometry = geometryOf(setup);
  return blockwise(setup, (block, first, earlier) => {
    const rows = block.length / members;
    for (let row = 0, end = 1; row < rows; row = end++) {
      while (end < rows && coincide(geometry, first + row, first + end)) end++;
      updateDomain(first + row, block, row * members, end * members, earlier);
    }
  });
}

function coincide({ dimensions, coordinates }: Geometry, a: number, b: number): boolean {
  for (let axis = 0; axis < dimensions; axis++) {
    if (coordinates[a * dimensions + axis] !== coordinates[b * dimensions + axis]) return false;
  }
  return true;
}
