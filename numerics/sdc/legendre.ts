import { add, type DoubleDouble, divide, exactly, multiply, ONE, subtract, ZERO } from '../double-double.js';

/** A polynomial's value and slope at a point. */
type Tangent = readonly [value: DoubleDouble, slope: DoubleDouble];

/** P_n and P′_n, from (k + 1)P_{k+1} = (2k + 1)xP_k − kP_{k−1} and P′_{k+1} = xP′_k + (k + 1)P_k. */
function legendre(degree: number, x: DoubleDouble): Tangent {
  let [previous, value, slope] = [ZERO, ONE, ZERO];
  for (let k = 0; k < degree; k++) {
    slope = add(multiply(x, slope), multiply(exactly(k + 1), value));
    const scaled = subtract(multiply(exactly(2 * k + 1), multiply(x, value)), multiply(exactly(k), previous));
    [previous, value] = [value, divide(scaled, exactly(k + 1))];
  }
  return [value, slope];
}

function difference(a: Tangent, b: Tangent): Tangent {
  return [subtract(a[0], b[0]), subtract(a[1], b[1])];
}

/** Newton's method from −cos(angle(i)), i = 1…count, with the roots mapped from [−1, 1] to [0, 1]. */
function roots(count: number, angle: (i: number) => number, polynomial: (x: DoubleDouble) => Tangent): DoubleDouble[] {
  return Array.from({ length: count }, (_, i) => {
    let x = exactly(-Math.cos(angle(i + 1)));
    for (let iteration = 0, change = 1; change > 1e-20; iteration++) {
      if (iteration === 50) throw new Error(`quadrature node ${i + 1} of ${count} was not found`);
      const step = divide(...polynomial(x));
      x = subtract(x, step);
      change = Math.abs(step[0]);
    }
    return multiply(add(x, ONE), exactly(0.5));
  });
}

/** The roots of P_count. */
export function gaussPoints(count: number): DoubleDouble[] {
  return roots(
    count,
    (i) => (Math.PI * (i - 0.25)) / (count + 0.5),
    (x) => legendre(count, x),
  );
}

/** The roots of P′_{count+1}, which are those of P_{count+2} − P_count inside the interval. */
export function innerLobattoPoints(count: number): DoubleDouble[] {
  return roots(
    count,
    (i) => (Math.PI * (i + 0.25)) / (count + 1.5),
    (x) => difference(legendre(count + 2, x), legendre(count, x)),
  );
}

/** The roots of P_{count+1} − P_count other than the right end. */
export function innerRadauPoints(count: number): DoubleDouble[] {
  return roots(
    count,
    (i) => (Math.PI * (i - 0.25)) / (count + 1),
    (x) => difference(legendre(count + 1, x), legendre(count, x)),
  );
}

/** The Gauss rule on [0, 1], whose weights are 1/((1 − x²)P′(x)²). */
export function gaussRule(count: number): { point: DoubleDouble; weight: DoubleDouble }[] {
  return gaussPoints(count).map((point) => {
    const x = subtract(add(point, point), ONE);
    const slope = legendre(count, x)[1];
    return { point, weight: divide(ONE, multiply(subtract(ONE, multiply(x, x)), multiply(slope, slope))) };
  });
}
