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

const LN2: DoubleDouble = [Math.LN2, 2.3190468138462996e-17];
/** What ln 2 has beyond `LN2`. */
const LN2_REST = 5.707708438412609e-34;

/** e^x = 2^k e^r with |r| ≤ ln 2 / 2, and e^r by its Taylor series. */
export function exponential(x: DoubleDouble): DoubleDouble {
  if (!(Math.abs(x[0]) < 746)) return exactly(Math.exp(x[0]));
  const k = Math.round(x[0] / Math.LN2);
  const r = [...LN2, LN2_REST].reduce((rest, part) => subtract(rest, twoProduct(k, part)), x);
  let sum = ONE;
  for (let n = 26; n >= 1; n--) sum = add(ONE, divide(multiply(sum, r), exactly(n)));
  // 2^k itself may lie beyond the range of doubles.
  const [first, second] = [2 ** (k >> 1), 2 ** (k - (k >> 1))];
  return [sum[0] * first * second, sum[1] * first * second];
}
