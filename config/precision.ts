import { realAsDecimal } from '../formats/fortran-literals.js';
import { plainCharacters } from '../formats/text.js';
import type { Entry } from './group.js';
import { type Setting, text } from './keys.js';

export type Precision = 'double' | 'quad';

export const precisionKey = text({
  default: 'double',
  choices: ['double', 'quad'],
  help: 'the working precision; quad has about 31 digits, for dahlquist only',
});

/** A real key of PARAMS with all the digits given. A default or a caller's number has its shortest decimal form. */
export function decimalText(key: string, entries: readonly Entry[], report: readonly Setting[]): string {
  const given = entries.findLast(
    ({ name, values }) => name.toLowerCase() === key.toLowerCase() && (values[0] ?? null) !== null,
  );
  const written = String(given?.values[0] ?? report.findLast((setting) => setting.key === key)?.value);
  return realAsDecimal(plainCharacters(written).trim()) ?? written;
}
