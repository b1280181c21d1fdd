import type { DoubleDouble } from './double-double.js';

/** digits · 10^exponent. */
type Decimal = readonly [digits: bigint, exponent: number];

const SHOWN_DIGITS = 32;

/** Every finite double is a decimal fraction: m / 2^k = m·5^k / 10^k. */
function decimalOf(value: number): Decimal {
  let [whole, halvings] = [value, 0];
  for (; !Number.isInteger(whole); halvings++) whole *= 2;
  return [BigInt(whole) * 5n ** BigInt(halvings), -halvings];
}

function sum(a: Decimal, b: Decimal): Decimal {
  const exponent = Math.min(a[1], b[1]);
  return [a[0] * 10n ** BigInt(a[1] - exponent) + b[0] * 10n ** BigInt(b[1] - exponent), exponent];
}

/** The double-double nearest to a number such as `-1.25e-3`. */
export function fromDecimal(text: string): DoubleDouble {
  const high = Number(text);
  if (high === 0 || !Number.isFinite(high)) return [high, 0];
  const [mantissa, exponent = '0'] = text.toLowerCase().split('e');
  const [whole, fraction = ''] = mantissa.split('.');
  const rest = sum([BigInt(whole + fraction), Number(exponent) - fraction.length], decimalOf(-high));
  return [high, Number(`${rest[0]}e${rest[1]}`)];
}

/** Rounded to 32 significant digits, in the form of `toExponential`. */
export function toDecimal([high, low]: DoubleDouble): string {
  if (high === 0 || !Number.isFinite(high + low)) return (high + low).toExponential(SHOWN_DIGITS - 1);
  const [signed, exponent] = sum(decimalOf(high), decimalOf(low));
  const digits = String(signed < 0n ? -signed : signed);
  const rounded = String((BigInt(digits.padEnd(SHOWN_DIGITS + 1, '0').slice(0, SHOWN_DIGITS + 1)) + 5n) / 10n);
  const power = exponent + digits.length - 1 + rounded.length - SHOWN_DIGITS;
  return `${signed < 0n ? '-' : ''}${rounded[0]}.${rounded.slice(1, SHOWN_DIGITS)}e${power < 0 ? '' : '+'}${power}`;
}
