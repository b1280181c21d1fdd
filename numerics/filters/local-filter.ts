import { domainwise } from './domains.js';
import type { Filter, FilterSetup } from './filter.js';
import { adaptiveForget } from './forgetting.js';
import { innovationsOf, selectAll } from './innovations.js';
import { geometryOf, Localisation } from './localisation.js';
import { Neighbourhood } from './neighbourhood.js';
import { RowSolver } from './row-solver.js';
import { rotationFor, type Scheme } from './scheme.js';
import { smooth } from './smoother.js';
import { symmetricRoot } from './square-roots.js';
import type { Transform } from './transform.js';
import { WeightedSystem } from './weighted-system.js';

/** From this many rows in a domain on, one decomposition is cheaper than iterating for each row. */
const ROWS_WORTH_DECOMPOSING = 8;

/** A transform for each domain, from the observations near it. Without observations, all domains are empty. */
export function localFilter(setup: FilterSetup, scheme: Scheme): Filter {
  // Missing coordinates are refused now, not at the first analysis.
  geometryOf(setup);
  const { members, options } = setup;
  const system = new WeightedSystem(members);
  const rowSolver = new RowSolver(system);
  const worthIterating = (rows: number): boolean => scheme.root === symmetricRoot && rows < ROWS_WORTH_DECOMPOSING;

  function decompose(element: number): Transform {
    try {
      return scheme.root(system);
    } catch (cause) {
      const reason = (cause as Error).message;
      throw new Error(`the transform of state element ${element + 1} could not be computed: ${reason}`, { cause });
    }
  }

  return {
    prepare(observations, observed, cycle) {
      const innovations = innovationsOf(observations, observed, members);
      const squares = scheme.squares?.(innovations) ?? innovations.squares;
      const localisation = new Localisation(setup, observations);
      const local = new Neighbourhood(localisation, { ...innovations, squares }, options, scheme.columns);
      const rotation = rotationFor(setup, cycle);
      const overallForget =
        options.type_forget === 1
          ? adaptiveForget(innovations, selectAll(innovations.count), options.forget)
          : options.forget;
      /** The transforms of the domain in hand and of all empty domains, once they have been needed. */
      let transform: Transform | undefined;
      let ofEmptyDomains: Transform | undefined;

      function apply(element: number, block: Float64Array, from: number, to: number, iterates: boolean): void {
        const rest = iterates ? rowSolver.update(block, from, to) : from;
        if (rest < to) {
          transform ??= decompose(element);
          transform.apply(block.subarray(rest, to));
        }
        rotation?.apply(block.subarray(from, to));
      }

      function smoothDomain(
        element: number,
        earlier: readonly Float64Array[],
        from: number,
        to: number,
        forget: number,
      ): void {
        const iterates = !transform && worthIterating((earlier.length * (to - from)) / members);
        for (const past of earlier)
          smooth(members, forget, past, from, to, () => apply(element, past, from, to, iterates));
      }

      return domainwise(setup, (element, block, from, to, earlier) => {
        local.moveTo(element);
        const isEmpty = local.count === 0;
        if (isEmpty && !scheme.transformsEmptyDomains) return;
        const forget = options.type_forget === 2 ? adaptiveForget(innovations, local, overallForget) : overallForget;
        system.load(innovations, local, forget);
        transform = isEmpty ? ofEmptyDomains : undefined;
        // The lag plays no part in this choice, so that it cannot change the bits of the analysis.
        apply(element, block, from, to, worthIterating((to - from) / members));
        if (earlier.length > 0) smoothDomain(element, earlier, from, to, forget);
        if (isEmpty) ofEmptyDomains = transform;
      });
    },
  };
}
