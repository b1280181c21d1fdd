import type { FilterSetup } from '../filter.js';
import type { Selection } from '../innovations.js';
import { rowMean } from '../row-statistics.js';
import { lacksSpread } from '../subspace.js';
import { EXPONENT_STEPS, MemberWeights } from './member-weights.js';

const [FIXED, LINEAR, TEMPERED, SHAPE_OR_TEMPERED] = [0, 1, 2, 3];

/** The share γ of an analysis that is left to the Kalman filter, by the rule `type_hyb`. */
export class HybridWeight {
  private readonly weights: MemberWeights;
  /** The absolute skewness and excess kurtosis of each row of HX. A row without spread has neither. */
  private readonly skewness: Float64Array;
  private readonly kurtosis: Float64Array;

  constructor(
    private readonly setup: FilterSetup,
    observed: Float64Array,
    count: number,
  ) {
    const { members, options } = setup;
    this.weights = new MemberWeights(members);
    this.skewness = new Float64Array(count);
    this.kurtosis = new Float64Array(count);
    if (options.type_hyb < SHAPE_OR_TEMPERED) return;
    for (let i = 0; i < count; i++) {
      if (lacksSpread(members, observed, i * members)) continue;
      const mean = rowMean(observed, members, i);
      const row = observed.subarray(i * members, (i + 1) * members);
      // In units of the largest deviation, fourth powers neither underflow nor overflow.
      const unit = row.reduce((largest, value) => Math.max(largest, Math.abs(value - mean)), 0);
      let [second, third, fourth] = [0, 0, 0];
      for (const value of row) {
        const deviation = (value - mean) / unit;
        const square = deviation * deviation;
        second += square / members;
        third += (square * deviation) / members;
        fourth += (square * square) / members;
      }
      this.skewness[i] = Math.abs(third / second ** 1.5);
      this.kurtosis[i] = Math.abs(fourth / (second * second) - 3);
    }
  }

  /** For a domain's observations, of which there is at least one, and their log-likelihoods. */
  of(local: Selection, logarithms: Float64Array): number {
    const { type_hyb, hyb_gamma } = this.setup.options;
    switch (type_hyb) {
      case FIXED:
        return hyb_gamma;
      case LINEAR:
        return hyb_gamma * this.degeneracy(logarithms);
      case TEMPERED:
        return this.tempering(logarithms);
      case SHAPE_OR_TEMPERED:
        return Math.max(this.normality(local), this.tempering(logarithms));
      default:
        return Math.max(this.normality(local), this.degeneracy(logarithms));
    }
  }

  /** 1 − N_eff/N. */
  private degeneracy(logarithms: Float64Array): number {
    return 1 - this.weights.raise(logarithms, 1).effectiveShare;
  }

  /** The least γ at which likelihood^(1−γ) leaves an effective share of `hyb_gamma`. */
  private tempering(logarithms: Float64Array): number {
    for (let step = 0; step < EXPONENT_STEPS; step++) {
      const gamma = step / EXPONENT_STEPS;
      if (this.weights.raise(logarithms, 1 - gamma).effectiveShare >= this.setup.options.hyb_gamma) return gamma;
    }
    return 1;
  }

  /** min(1 − skewness/√κ, 1 − kurtosis/κ), from their plain means over the local observations. */
  private normality({ count, indices }: Selection): number {
    const kappa = this.setup.options.hyb_kappa || this.setup.members;
    let [skewness, kurtosis] = [0, 0];
    for (let place = 0; place < count; place++) {
      skewness += this.skewness[indices[place]] / count;
      kurtosis += this.kurtosis[indices[place]] / count;
    }
    return Math.min(1 - skewness / Math.sqrt(kappa), 1 - kurtosis / kappa);
  }
}
