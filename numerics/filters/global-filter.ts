import { blockwise } from './blockwise.js';
import type { Filter, FilterSetup } from './filter.js';
import { adaptiveForget } from './forgetting.js';
import { innovationsOf, selectAll } from './innovations.js';
import { rotationFor, type Scheme } from './scheme.js';
import { smooth } from './smoother.js';
import type { Transform } from './transform.js';
import { WeightedSystem } from './weighted-system.js';

/**
 * One transform for all rows. Without observations the formula still holds, with B = ρ(N−1)I: the mean stays, and the
 * members are inflated by `forget` and perhaps rotated.
 */
export function globalFilter(setup: FilterSetup, scheme: Scheme): Filter {
  const { members, options } = setup;
  const system = new WeightedSystem(members);

  function solve(cycle: number): Transform {
    try {
      const factored = scheme.root(system);
      const rotation = rotationFor(setup, cycle);
      if (rotation) return rotation.after(factored.toDense());
      // A row costs 2·terms·N multiplications through the factors, and N² through their product.
      return 2 * factored.terms < members ? factored : factored.toDense();
    } catch (cause) {
      throw new Error(`the ensemble transform could not be computed: ${(cause as Error).message}`, { cause });
    }
  }

  return {
    prepare(observations, observed, cycle) {
      const innovations = innovationsOf(observations, observed, members);
      const all = selectAll(innovations.count);
      const forget = options.type_forget === 1 ? adaptiveForget(innovations, all, options.forget) : options.forget;
      // With many observations L is as large as the ensemble, so it is scaled in place.
      system.load(innovations, all, forget, innovations.anomalies);
      const transform = solve(cycle);
      return blockwise(setup, (block, _, earlier) => {
        transform.apply(block);
        for (const past of earlier) smooth(members, forget, past, 0, past.length, () => transform.apply(past));
      });
    },
  };
}
