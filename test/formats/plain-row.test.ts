import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readPlainRow } from '../../formats/plain-row.js';

function read(line, width, delimiter = ',', mark = '.') {
  const row = new Float64Array(width);
  const next = readPlainRow(`${line}\n`, 0, delimiter.charCodeAt(0), mark.charCodeAt(0), row);
  return next === line.length + 1 ? [...row] : undefined;
}

describe('plain rows', () => {
  it('give the same bits as Number for any digits', () => {
    const digits = (maxLength) => fc.stringMatching(new RegExp(`^[0-9]{1,${maxLength}}$`), { size: 'max' });
    const written = fc
      .tuple(fc.constantFrom('', '-', '+'), digits(12), digits(20), fc.integer({ min: -25, max: 25 }))
      .map(([sign, whole, fraction, exponent]) => `${sign}${whole}.${fraction}e${exponent}`);
    const printed = fc.double({ noNaN: true, noDefaultInfinity: true }).map(String);
    fc.assert(
      fc.property(fc.oneof(written, printed), (text) => Object.is(read(text, 1)?.[0], Number(text))),
      { seed: 4, numRuns: 20_000 },
    );
  });

  it('round correctly at and next to the midpoint of two doubles', () => {
    const mantissa = fc.bigInt({ min: 2n ** 52n, max: 2n ** 53n - 1n });
    fc.assert(
      fc.property(mantissa, fc.integer({ min: 0, max: 6 }), fc.bigInt({ min: -1n, max: 1n }), (m, places, nudge) => {
        // (2m + 1) / 2^places, written exactly in decimal.
        const text = `${(2n * m + 1n) * 5n ** BigInt(places) + nudge}e-${places}`;
        return read(text, 1)?.[0] === Number(text);
      }),
      { seed: 5, numRuns: 10_000 },
    );
  });

  it('allow padding, a trailing delimiter, D exponents and decimal commas', () => {
    expect(read(' 1 , -2.5D1,.5,', 3)).toEqual([1, -25, 0.5]);
    expect(read('  1\t 2  ', 2, ' ')).toEqual([1, 2]);
    expect(read('1,5;2,5e-30', 2, ';', ',')).toEqual([1.5, 2.5e-30]);
  });

  it.each([
    '1',
    '1,2,3',
    '1,,2',
    '1,',
    '1 2',
    '1,2x',
    '1,.',
    '1,-',
    '1,2e',
    '1,2.3.4',
    '1,1e999',
    '1,NaN',
    '"1",2',
    '',
  ])('leave %j to the careful reader', (line) => {
    expect(read(line, 2)).toBeUndefined();
  });

  it('do not split numbers that touch', () => {
    expect(read('1.5-2.5', 2, ' ')).toBeUndefined();
  });
});
