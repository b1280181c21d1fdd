import { kernels } from '../linalg/active.js';
import { type Analysis, blockRows, type FilterSetup } from './filter.js';

/**
 * An analysis that updates one block at a time, and checks each while it is still in the cache. `earlier` holds the
 * same block of each earlier analysis.
 */
export function blockwise(
  { size, members }: FilterSetup,
  updateBlock: (block: Float64Array, first: number, earlier: readonly Float64Array[]) => void,
): Analysis {
  const step = blockRows(size);

  function check(block: Float64Array, first: number, subject: string): void {
    if (Number.isFinite(kernels().maxNorm(block))) return;
    const at = block.findIndex((value) => !Number.isFinite(value));
    throw new Error(`the ${subject} of state element ${first + Math.floor(at / members) + 1} is not finite`);
  }

  return {
    update({ first, count, values }, earlier = []) {
      for (let row = 0; row < count; row += step) {
        const [from, to] = [row * members, Math.min(row + step, count) * members];
        const block = values.subarray(from, to);
        const lagged = earlier.map((rows) => rows.values.subarray(from, to));
        updateBlock(block, first + row, lagged);
        check(block, first + row, 'analysis');
        for (const past of lagged) check(past, first + row, 'smoothed analysis');
      }
    },
  };
}
