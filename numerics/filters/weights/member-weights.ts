import type { FilterOptions } from '../filter.js';

/** Exponents of the likelihood are tried in steps of 1/20. */
export const EXPONENT_STEPS = 20;

/** The weights p of the members, which sum to 1. */
export class MemberWeights {
  readonly values: Float64Array;
  /** 1/(NΣp²): the effective size, as a share of the members. */
  effectiveShare = 1;

  constructor(members: number) {
    this.values = new Float64Array(members);
  }

  /** p ∝ likelihood^exponent, from log-likelihoods of which the largest is 0. */
  raise(logarithms: Float64Array, exponent: number): this {
    const { values } = this;
    let sum = 0;
    let squares = 0;
    for (let j = 0; j < values.length; j++) {
      values[j] = exponent === 0 ? 1 : Math.exp(exponent * logarithms[j]);
      sum += values[j];
      squares += values[j] * values[j];
    }
    for (let j = 0; j < values.length; j++) values[j] /= sum;
    this.effectiveShare = Math.min(1, (sum * sum) / (squares * values.length));
    return this;
  }

  /** With `type_winf` 1, lowers the exponent from 1 until the effective share is above the limit, or to 0.05. */
  temper(logarithms: Float64Array, { type_winf, limit_winf }: FilterOptions): this {
    for (let step = EXPONENT_STEPS; step > 0; step--) {
      this.raise(logarithms, step / EXPONENT_STEPS);
      if (type_winf !== 1 || this.effectiveShare > limit_winf) break;
    }
    return this;
  }
}
