import { blockwise } from './blockwise.js';
import type { Distance } from './distance.js';
import type { Filter, FilterSetup, Geometry } from './filter.js';
import { adaptiveForget } from './forgetting.js';
import { innovationsOf, selectAll } from './innovations.js';
import { Neighbourhood } from './neighbourhood.js';
import { RowSolver } from './row-solver.js';
import { rotationFor, type Scheme } from './scheme.js';
import { SpatialIndex } from './spatial-index.js';
import { symmetricRoot } from './square-roots.js';
import { WeightedSystem } from './weighted-system.js';

/** From this many rows in a domain on, one decomposition is cheaper than iterating for each row. */
const ROWS_WORTH_DECOMPOSING = 8;

/**
 * A transform for each domain, from the observations near it. A domain is a run of rows at the same coordinates, cut
 * off at the end of a block so that sharing out the blocks changes nothing. Without observations, all domains are empty.
 */
export function localFilter(setup: FilterSetup, scheme: Scheme, distance: Distance): Filter {
  const { members, options } = setup;
  const system = new WeightedSystem(members);
  const rowSolver = new RowSolver(system);

  /** Applies the loaded system to the part of `block` between the offsets `from` and `to`. */
  function solve(element: number, block: Float64Array, from: number, to: number): void {
    const iterates = scheme.root === symmetricRoot && to - from < ROWS_WORTH_DECOMPOSING * members;
    const rest = iterates ? rowSolver.update(block, from, to) : from;
    if (rest === to) return;
    try {
      scheme.root(system).apply(block.subarray(rest, to));
    } catch (cause) {
      const reason = (cause as Error).message;
      throw new Error(`the transform of state element ${element + 1} could not be computed: ${reason}`, { cause });
    }
  }

  return {
    prepare(observations, observed, cycle) {
      const innovations = innovationsOf(observations, observed, members);
      const index = new SpatialIndex(distance, observations.indices, options.cradius);
      const local = new Neighbourhood(index, innovations, options, scheme.columns);
      const rotation = rotationFor(setup, cycle);
      const forget =
        options.type_forget === 1
          ? adaptiveForget(innovations, selectAll(innovations.count), options.forget)
          : options.forget;

      function updateDomain(element: number, block: Float64Array, from: number, to: number): void {
        local.moveTo(element);
        if (local.count === 0 && !scheme.transformsEmptyDomains) return;
        system.load(
          innovations,
          local,
          options.type_forget === 2 ? adaptiveForget(innovations, local, forget) : forget,
        );
        solve(element, block, from, to);
        rotation?.apply(block.subarray(from, to));
      }

      return blockwise(setup, (block, first) => {
        const rows = block.length / members;
        for (let row = 0, end = 1; row < rows; row = end++) {
          while (end < rows && coincide(distance.space, first + row, first + end)) end++;
          updateDomain(first + row, block, row * members, end * members);
        }
      });
    },
  };
}

function coincide({ dimensions, coordinates }: Geometry, a: number, b: number): boolean {
  for (let axis = 0; axis < dimensions; axis++) {
    if (coordinates[a * dimensions + axis] !== coordinates[b * dimensions + axis]) return false;
  }
  return true;
}
