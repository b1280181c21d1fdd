import { portableRequested } from '../../native/kernel-choice.js';
import { checkedKernels } from './backend.js';
import type { Kernels } from './kernels.js';
import { nativeBackend } from './native-backend.js';
import { portableBackend } from './portable/backend.js';

/** The kernels in plain TypeScript, whatever is installed. */
export const portableKernels: Kernels = checkedKernels(portableBackend);

let active: Kernels | undefined;

/**
 * This thread's kernels: native where available, unless STRETTO_KERNELS=portable. A library is loaded by the first
 * kernel that needs it, or by reading `blas` or `fft`.
 */
export function kernels(): Kernels {
  active ??= portableRequested() ? portableKernels : checkedKernels(nativeBackend);
  return active;
}
