import { domainwise } from './domains.js';
import type { Filter, FilterSetup } from './filter.js';
import { adaptiveForget } from './forgetting.js';
import { innovationsOf, selectAll } from './innovations.js';
import { geometryOf, Localisation } from './localisation.js';
import { Neighbourhood } from './neighbourhood.js';
import { RowSolver } from './row-solver.js';
import { rotationFor, type Scheme } from './scheme.js';
import { symmetricRoot } from './square-roots.js';
import { WeightedSystem } from './weighted-system.js';

/** From this many rows in a domain on, one decomposition is cheaper than iterating for each row. */
const ROWS_WORTH_DECOMPOSING = 8;

/** A transform for each domain, from the observations near it. Without observations, all domains are empty. */
export function localFilter(setup: FilterSetup, scheme: Scheme): Filter {
  geometryOf(setup);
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
      const local = new Neighbourhood(new Localisation(setup, observations), innovations, options, scheme.columns);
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

      return domainwise(setup, updateDomain);
    },
  };
}
