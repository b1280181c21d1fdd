import { checkedKernels } from './backend.js';
import type { Kernels } from './kernels.js';
import { portableBackend } from './portable/backend.js';

/** The kernels in plain TypeScript, whatever is installed. */
export const portableKernels: Kernels = checkedKernels(portableBackend);

/** This thread's kernels. */
export function kernels(): Kernels {
  return portableKernels;
}
