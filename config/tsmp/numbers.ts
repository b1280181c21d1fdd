import type { Key } from '../keys.js';

/** A value, with what TSMP-PDAF makes of the same text if that differs; or why the text will not do. */
export type Reading = { readonly value: number; readonly original?: number } | { readonly reason: string };

const SWITCH_WORDS: ReadonlyMap<string, number> = new Map([
  ...['true', 't', 'yes', 'on'].map((word) => [word, 1] as const),
  ...['false', 'f', 'no', 'off'].map((word) => [word, 0] as const),
]);

/** C's `strtol` in base 0, or `atof`: the longest prefix that is a number, and otherwise 0. */
function prefixValue(text: string, whole: boolean): number {
  const radix = /^[+-]?0x/i.test(text) ? 16 : /^[+-]?0/.test(text) ? 8 : 10;
  return (whole || radix === 16 ? Number.parseInt(text, radix) : Number.parseFloat(text)) || 0;
}

function meantValue(key: Key, text: string): number | undefined {
  if (/^[+-]?(\d+(\.\d*)?|\.\d+)([ed][+-]?\d+)?$/i.test(text)) return Number(text.replace(/d/i, 'e')) || 0;
  if (/^[+-]?0x[\da-f]+$/i.test(text)) return Number.parseInt(text, 16) || 0;
  const isSwitch = Array.isArray(key.choices) && key.choices.join() === '0,1';
  return isSwitch ? SWITCH_WORDS.get(text.toLowerCase().replace(/^\.(.*)\.$/, '$1')) : undefined;
}

/** Reads a number of `enkfpf.par` as it was meant, refusing text that has no one meaning. */
export function readNumber(key: Key, text: string): Reading {
  const whole = key.type === 'integer';
  const original = prefixValue(text, whole);
  const value = meantValue(key, text);
  if (value === undefined && /^[+-]?\d[\d.]*,[\d,.]+([ed][+-]?\d+)?$/i.test(text)) {
    return {
      reason: `the comma may mark decimals or thousands, and TSMP-PDAF would read ${original}; write decimals with a point, and thousands without a mark`,
    };
  }
  if (value === undefined) return { reason: `must be one ${whole ? 'whole ' : ''}number; start a comment with #` };
  if (!Number.isFinite(value) || (whole && Math.abs(value) >= 2 ** 31)) return { reason: 'is too large' };
  if (whole && !Number.isInteger(value)) return { reason: `must be a whole number (TSMP-PDAF would read ${original})` };
  if (value === original) return { value };
  if (whole && /^[+-]?0[0-7]+$/.test(text)) {
    return { reason: `may mean ${value}, or ${original} in octal, as TSMP-PDAF reads it; drop the leading zero` };
  }
  return { value, original };
}
