import { FIXED_KEYS, KEYS } from '../../dist/models/subsurface/keys.js';
import { table } from './table.mjs';

/** @type {(text: string | undefined) => string} */
const shown = (text) => (text === undefined ? '' : text === '' ? 'empty' : `\`${text}\``);

/**
 * The keys of a `.pfidb` file that the built-in model reads, and those that it allows only one value.
 * @type {() => string[]}
 */
export function subsurfaceKeyReference() {
  const read = Object.entries(KEYS).map(([name, { takes, fallback, help }]) => {
    const values = Array.isArray(takes) ? takes.join(', ') : (takes.words ?? takes);
    return [shown(name), values, shown(fallback), help];
  });
  const fixed = Object.entries(FIXED_KEYS).map(([name, [value, lacking]]) => [shown(name), shown(value), lacking]);
  return [
    ...table([['Key', 'Values', 'Default', 'Meaning'], ...read]),
    '',
    'These may be left out, or have one value:',
    '',
    ...table([['Key', 'Value', 'Any other asks for'], ...fixed]),
  ];
}
