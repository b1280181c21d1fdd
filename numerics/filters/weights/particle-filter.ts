import { LapackStream, startFor } from '../../lapack-stream.js';
import { blockwise } from '../blockwise.js';
import type { Filter, FilterSetup } from '../filter.js';
import { selectAll } from '../innovations.js';
import { inflatesBefore, inflationAfter, scaleSpreads } from './inflation.js';
import { Likelihood } from './likelihood.js';
import { MemberWeights } from './member-weights.js';
import { addNoise } from './noise.js';
import { resample } from './resampling.js';

/** Where PDAF starts the stream for resampling. */
const START = [15, 25, 47, 17];

/** Importance resampling. Without observations it keeps every member, where a random choice would lose some. */
export function particleFilter(setup: FilterSetup): Filter {
  const { members, options, seed } = setup;
  const weights = new MemberWeights(members);
  const forecast = new Float64Array(members);

  function copyParents(block: Float64Array, parents: Int32Array): void {
    for (let from = 0; from < block.length; from += members) {
      forecast.set(block.subarray(from, from + members));
      for (let j = 0; j < members; j++) block[from + j] = forecast[parents[j]];
    }
  }

  const filter: Filter & { memory: readonly number[] } = {
    inflatesFirst: inflatesBefore(options),
    memory: [startFor(START, seed)],
    prepare(observations, observed, cycle) {
      const all = selectAll(observations.values.length);
      const stream = new LapackStream(filter.memory[0]);
      weights.temper(new Likelihood(observations, observed, members).of(all), options);
      const parents = all.count > 0 && resample(options.pf_res_type, weights.values, () => stream.uniform());
      filter.memory = [stream.state];
      return blockwise(setup, (block, first) => {
        if (parents) copyParents(block, parents);
        addNoise(setup, cycle, block, first);
        scaleSpreads(block, members, inflationAfter(options, true));
      });
    },
  };
  return filter;
}
