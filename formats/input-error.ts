/** Input that the user has to correct. The command line prints the message alone and exits with status 2. */
export class InputError extends Error {
  override readonly name = 'InputError';
}
