/** The function λ ↦ Σ weights[j]/(shifts[j] + λ). */
export interface Fractions {
  readonly shifts: Float64Array;
  readonly weights: Float64Array;
}

interface RootFractions {
  /** (1 + λ)^(−1/2). */
  readonly root: Fractions;
  /** φ(λ) = ((1 + λ)^(−1/2) − 1)/λ. */
  readonly slope: Fractions;
}

const byExponent: RootFractions[] = [];

/** Partial fractions that are exact to rounding for 0 ≤ λ ≤ `bound`. Their number grows as its logarithm. */
export function rootFractions(bound: number): RootFractions {
  const exponent = Math.max(1, Math.ceil(Math.log2(1 + bound)));
  byExponent[exponent] ??= quadrature(2 ** exponent);
  return byExponent[exponent];
}

/**
 * x^(−1/2) = (2/π)∫dt/(t² + x) over t > 0. With t = sc(u, k′) and k = 1/√κ, the midpoint rule on 0 < u < K(k′) has a
 * relative error of 4·exp(−2π²n/ln(16κ)) for n points and 1 ≤ x ≤ κ. This is Zolotarev's approximation.
 */
function quadrature(condition: number): RootFractions {
  const modulus = 1 / Math.sqrt(condition);
  const points = Math.ceil((Math.log(16 * condition) * Math.log(4 / Number.EPSILON)) / (2 * Math.PI ** 2));
  const step = Math.PI / (2 * arithmeticGeometricMean(1, modulus)) / points;
  const shifts = new Float64Array(points);
  const weights = new Float64Array(points);
  for (let j = 0; j < points; j++) {
    // sc(K − u) = 1/(k·sc(u)) keeps the evaluation away from the pole at K.
    const mirror = points - 1 - j;
    const near = ellipticTangent((Math.min(j, mirror) + 0.5) * step, modulus) ** 2;
    const square = j <= mirror ? near : condition / near;
    shifts[j] = 1 + square;
    weights[j] = (2 / Math.PI) * step * Math.sqrt((1 + square) * (1 + square / condition));
  }
  // (1/(s + λ) − 1/s)/λ = −(1/s)/(s + λ).
  return { root: { shifts, weights }, slope: { shifts, weights: weights.map((weight, j) => -weight / shifts[j]) } };
}

/** Jacobi's sc(u, k′) for the complementary `modulus` k, by Landen's transformation towards sc(u, 1) = sinh u. */
function ellipticTangent(u: number, modulus: number): number {
  if (modulus < 1e-20) return Math.sinh(u);
  const smaller = (modulus / (1 + Math.sqrt(1 - modulus * modulus))) ** 2;
  const inner = ellipticTangent(u / (1 + smaller), smaller);
  return ((1 + smaller) * inner) / (1 - smaller * inner * inner);
}

function arithmeticGeometricMean(a: number, b: number): number {
  return a - b < 1e-9 * a ? (a + b) / 2 : arithmeticGeometricMean((a + b) / 2, Math.sqrt(a * b));
}
