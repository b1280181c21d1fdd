import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fromDecimal, toDecimal } from '../../numerics/decimal.js';
import { exponential, ratio, subtract } from '../../numerics/double-double.js';

test('decimal text keeps 31 digits', () => {
  expect(Math.abs(subtract(fromDecimal('0.1'), ratio(1, 10))[0])).toBeLessThan(1e-33);
  expect(toDecimal(fromDecimal('-.125e3'))).toBe('-1.2500000000000000000000000000000e+2');
  expect(toDecimal([1, -1e-40])).toBe('1.0000000000000000000000000000000e+0');
  expect(fromDecimal('1e-999999999')).toEqual([0, 0]);
});

test('text goes there and back', () => {
  const digits = fc.bigInt({ min: 10n ** 29n, max: 10n ** 30n - 1n });
  const property = fc.property(digits, fc.integer({ min: -250, max: 250 }), (whole, power) => {
    const [mantissa, exponent] = toDecimal(fromDecimal(`${whole}e${power}`)).split('e');
    const back = BigInt(mantissa.replace('.', '')) * 10n ** BigInt(Number(exponent) - power - 28);
    expect(Math.abs(Number(back - whole * 1000n) / Number(back))).toBeLessThan(1e-31);
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

// The values are from Python's decimal module.
test.each([
  ['1', '2.71828182845904523536028747135266249775724709'],
  ['-0.14', '0.869358235398805819663084416171182832518660678'],
  ['-30.5', '5.67568523263272246187278872380665127714771085E-14'],
  ['200.25', '9.27833397859235465470943615321850701124464530E+86'],
])('exp(%s)', (x, known) => {
  expect(Math.abs(subtract(exponential(fromDecimal(x)), fromDecimal(known))[0] / Number(known))).toBeLessThan(1e-31);
});
