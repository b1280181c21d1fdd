/** The unevaluated sum of two doubles, the second below half an ulp of the first: about 31 digits. */
export type DoubleDouble = readonly [high: number, low: number];

export const ZERO: DoubleDouble = [0, 0];
export const ONE: DoubleDouble = [1, 0];
export const PI: DoubleDouble = [Math.PI, 1.2246467991473532e-16];

export function exactly(value: number): DoubleDouble {
  return [value, 0];
}

/** a + b and its rounding error (Knuth). */
function twoSum(a: number, b: number): DoubleDouble {
  const sum = a + b;
  const partOfB = sum - a;
  return [sum, a - (sum - partOfB) + (b - partOfB)];
}

/** The upper 26 bits of a double, so that products of halves are exact (Veltkamp). */
function upperHalf(a: number): number {
  const scaled = 134217729 * a;
  return scaled - (scaled - a);
}

/** a·b and its rounding error (Dekker). */
function twoProduct(a: number, b: number): DoubleDouble {
  const product = a * b;
  const aHigh = upperHalf(a);
  const bHigh = upperHalf(b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return [product, aHigh * bHigh - product + aHigh * bLow + aLow * bHigh + aLow * bLow];
}

export function add(a: DoubleDouble, b: DoubleDouble): DoubleDouble {
  const high = twoSum(a[0], b[0]);
  const low = twoSum(a[1], b[1]);
  const partial = twoSum(high[0], high[1] + low[0]);
  return twoSum(partial[0], partial[1] + low[1]);
}

export function negate(a: DoubleDouble): DoubleDouble {
  return [-a[0], -a[1]];
}

export function subtract(a: DoubleDouble, b: DoubleDouble): DoubleDouble {
  return add(a, negate(b));
}

export function multiply(a: DoubleDouble, b: DoubleDouble): DoubleDouble {
  const product = twoProduct(a[0], b[0]);
  return twoSum(product[0], product[1] + (a[0] * b[1] + a[1] * b[0]));
}

/** Long division with three digits of one double each. */
export function divide(a: DoubleDouble, b: DoubleDouble): DoubleDouble {
  let quotient = ZERO;
  let rest = a;
  for (let i = 0; i < 3; i++) {
    const digit = exactly(rest[0] / b[0]);
    quotient = add(quotient, digit);
    rest = subtract(rest, multiply(b, digit));
  }
  return quotient;
}

export function ratio(numerator: number, denominator: number): DoubleDouble {
  return divide(exactly(numerator), exactly(denominator));
}

/** By its Taylor series, for |x| ≤ π. */
export function cosine(x: DoubleDouble): DoubleDouble {
  const square = negate(multiply(x, x));
  let term = ONE;
  let sum = ONE;
  for (let k = 2; Math.abs(term[0]) > 1e-36; k += 2) {
    term = divide(multiply(term, square), exactly(k * (k - 1)));
    sum = add(sum, term);
  }
  return sum;
}

/** One Newton step from the double's root. */
export function squareRoot(a: DoubleDouble): DoubleDouble {
  const root = exactly(Math.sqrt(a[0]));
  return add(root, divide(subtract(a, multiply(root, root)), add(root, root)));
}
