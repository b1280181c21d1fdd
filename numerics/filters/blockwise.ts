import { kernels } from '../linalg/active.js';
import { type Analysis, blockRows, type FilterSetup } from './filter.js';

/** An analysis that updates one block at a time, and checks each while it is still in the cache. */
export function blockwise(
  { size, members }: FilterSetup,
  updateBlock: (block: Float64Array, first: number) => void,
): Analysis {
  const step = blockRows(size);
  return {
    update({ first, count, values }) {
      for (let row = 0; row < count; row += step) {
        const block = values.subarray(row * members, Math.min(row + step, count) * members);
        updateBlock(block, first + row);
        if (Number.isFinite(kernels().maxNorm(block))) continue;
        const at = block.findIndex((value) => !Number.isFinite(value));
        throw new Error(`the analysis of state element ${first + row + Math.floor(at / members) + 1} is not finite`);
      }
    },
  };
}
