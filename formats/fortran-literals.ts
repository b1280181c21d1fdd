/** Each of these reads a value as Fortran's list-directed input does, and gives `undefined` for anything else. */

export function parseInteger(text: string): number | undefined {
  return /^[+-]?\d+$/.test(text) ? Number(text) || 0 : undefined;
}

/** A real with all its digits, as JavaScript writes it. The exponent follows E, D or Q, or just its own sign. */
export function realAsDecimal(text: string): string | undefined {
  const match = /^([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[edq]([+-]?\d+)|([+-]\d+))?$/i.exec(text);
  return match ? `${match[1]}e${match[2] ?? match[3] ?? 0}` : undefined;
}

/** A number beyond the range of doubles is infinite. */
export function parseReal(text: string): number | undefined {
  const decimal = realAsDecimal(text);
  return decimal === undefined ? undefined : Number(decimal);
}

/** Only the first letter counts, after an optional dot. */
export function parseLogical(text: string): boolean | undefined {
  const match = /^\.?([tf])/i.exec(text);
  return match ? match[1].toLowerCase() === 't' : undefined;
}
