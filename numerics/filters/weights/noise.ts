import { RandomStream } from '../../random.js';
import type { FilterSetup } from '../filter.js';
import { rowMean, rowVariance } from '../row-statistics.js';

const RELATIVE = 2;

/**
 * Adds noise of mean 0 and a standard deviation of exactly `pf_noise_amp`, or that times the row's own, to the rows
 * that start at state element `first`. Each element draws from a stream of its own.
 */
export function addNoise(
  { members, options, seed }: FilterSetup,
  cycle: number,
  rows: Float64Array,
  first: number,
): void {
  if (!options.pf_noise_type || members < 2) return;
  const draws = new Float64Array(members);
  for (let row = 0; row < rows.length / members; row++) {
    const spread = options.pf_noise_type === RELATIVE ? Math.sqrt(rowVariance(rows, members, row)) : 1;
    const random = new RandomStream(seed, 'particle noise', cycle, first + row);
    for (let j = 0; j < members; j++) draws[j] = random.normal();
    const mean = rowMean(draws, members, 0);
    const scale = (options.pf_noise_amp * spread) / Math.sqrt(rowVariance(draws, members, 0));
    for (let j = 0; j < members; j++) rows[row * members + j] += scale * (draws[j] - mean);
  }
}
