import type { Medium } from '../medium.js';

/** Where `evaluateSoil` puts its results. The slopes are derivatives by the pressure head. */
export const [EFFECTIVE, EFFECTIVE_SLOPE, RELATIVE, RELATIVE_SLOPE] = [0, 1, 2, 3];

/**
 * With u = −αψ and m = 1 − 1/n: the effective saturation Se = (1 + uⁿ)^−m, Mualem's relative conductivity
 * (1 − uⁿ⁻¹·Se)²·√Se, and their slopes. All four share two powers, which for n = 2 come down to a square root.
 */
export function evaluateSoil(pressure: number, alpha: number, n: number, out: Float64Array): void {
  const u = -alpha * pressure;
  if (u <= 0) {
    out[EFFECTIVE] = out[RELATIVE] = 1;
    out[EFFECTIVE_SLOPE] = out[RELATIVE_SLOPE] = 0;
    return;
  }
  const power = n === 2 ? u : Math.exp((n - 1) * Math.log(u));
  const base = 1 + power * u;
  const effective = n === 2 ? 1 / Math.sqrt(base) : Math.exp((1 / n - 1) * Math.log(base));
  const logSlope = (alpha * (n - 1) * power) / base;
  const bracket = 1 - power * effective;
  const shared = bracket * Math.sqrt(effective);
  out[EFFECTIVE] = effective;
  out[EFFECTIVE_SLOPE] = logSlope * effective;
  out[RELATIVE] = shared * bracket;
  out[RELATIVE_SLOPE] = shared * logSlope * ((2 * effective) / u + bracket / 2);
}

/** Writes the saturation of every cell. */
export function saturationOf(medium: Medium, pressure: Float64Array, saturation: Float64Array): void {
  const { alpha, n, residualSaturation: residual, fullSaturation: full } = medium;
  const soil = new Float64Array(4);
  for (let cell = 0; cell < pressure.length; cell++) {
    evaluateSoil(pressure[cell], alpha[cell], n[cell], soil);
    saturation[cell] = residual[cell] + (full[cell] - residual[cell]) * soil[EFFECTIVE];
  }
}

/** The pressure head that gives `saturation`: 0 from `full` upwards, and −∞ from `residual` downwards. */
export function pressureAt(saturation: number, alpha: number, n: number, residual: number, full: number): number {
  if (saturation >= full) return 0;
  if (saturation <= residual) return Number.NEGATIVE_INFINITY;
  const effective = (saturation - residual) / (full - residual);
  return -(Math.expm1((n / (1 - n)) * Math.log(effective)) ** (1 / n)) / alpha;
}
