/** Whether STRETTO_KERNELS asks for the portable kernels. Throws on any other value. */
export function portableRequested(): boolean {
  const choice = process.env.STRETTO_KERNELS;
  if (choice && choice !== 'portable') {
    throw new Error(`STRETTO_KERNELS = ${choice}: the only value is portable; unset it to use the native kernels`);
  }
  return choice === 'portable';
}
