import type { MixedLayerParameters } from './keys.js';

/** Buoyancy goes with θ + VAPOUR_BUOYANCY·q: the virtual temperature θ(1 + 0.61q), linearised at 290 K. */
export const VAPOUR_BUOYANCY = 0.61 * 290;

/**
 * The air over one cell: a mixed layer up to `height`, a residual layer from there up to `top`, and then free air with
 * θ = freeTheta + γz and q = freeHumidity·exp(−z/Z). θ is the potential temperature at the surface's pressure.
 */
export class AirColumn {
  height = 0;
  theta = 0;
  humidity = 0;
  top = 0;
  residualTheta = 0;
  residualHumidity = 0;
  freeTheta = 0;
  freeHumidity = 0;

  constructor(private readonly parameters: MixedLayerParameters) {}

  /** ∫θ dz of the free air's profile. */
  freeHeat(from: number, to: number): number {
    return (to - from) * (this.freeTheta + (this.parameters.lapse_rate * (from + to)) / 2);
  }

  /** ∫q dz of the free air's profile. */
  freeMoisture(from: number, to: number): number {
    const scale = this.parameters.humidity_height;
    return -this.freeHumidity * scale * Math.exp(-from / scale) * Math.expm1((from - to) / scale);
  }

  /** ∫θ dz of the whole column. */
  heat(): number {
    const { height, top } = this;
    return height * this.theta + (top - height) * this.residualTheta + this.freeHeat(top, this.parameters.max_height);
  }

  /** ∫q dz of the whole column. */
  moisture(): number {
    const { height, top } = this;
    const free = this.freeMoisture(top, this.parameters.max_height);
    return height * this.humidity + (top - height) * this.residualHumidity + free;
  }

  /** Moves the mixed layer's top. It takes in the air that it rises through, or leaves its own to the residual layer. */
  moveTo(wanted: number): void {
    const { height, top, theta, humidity } = this;
    const target = Math.min(wanted, this.parameters.max_height);
    if (target < height) {
      const share = (height - target) / (top - target);
      this.residualTheta += share * (theta - this.residualTheta);
      this.residualHumidity += share * (humidity - this.residualHumidity);
    } else {
      const residual = Math.min(target, top) - height;
      this.top = Math.max(target, top);
      const heat = residual * this.residualTheta + this.freeHeat(top, this.top);
      const moisture = residual * this.residualHumidity + this.freeMoisture(top, this.top);
      this.theta += (heat - (target - height) * theta) / target;
      this.humidity += (moisture - (target - height) * humidity) / target;
    }
    this.height = target;
  }

  /**
   * Grows the mixed layer until ∫Δθᵥ dh = `work`, in K·m, where Δθᵥ is the jump at its top. Air that is no lighter than
   * the layer's costs nothing. Integrating over h, not time, stays finite where the jump vanishes.
   */
  entrain(work: number): void {
    let left = work;
    if (this.top > this.height) {
      // In uniform air hΔθᵥ stays constant, so the integral is hΔθᵥ·ln(h₁/h₀).
      const jump = this.residualTheta - this.theta + VAPOUR_BUOYANCY * (this.residualHumidity - this.humidity);
      const deficit = Math.max(jump, 0) * this.height;
      const cost = deficit * Math.log(this.top / this.height);
      const through = cost <= left;
      this.moveTo(through ? this.top : this.height * Math.exp(left / deficit));
      if (!through) return;
      left -= cost;
    }
    this.moveTo(this.reachInFreeAir(left));
  }

  /** With a gradient γ of θᵥ above, c = hΔθᵥ − γh²/2 stays constant, so the integral is c·ln(h₁/h₀) + γ(h₁² − h₀²)/4. */
  private reachInFreeAir(work: number): number {
    const { lapse_rate, humidity_height } = this.parameters;
    const { height } = this;
    const above = this.freeHumidity * Math.exp(-height / humidity_height);
    // The free air stays stable, however fast it dries with height.
    const gradient = Math.max(lapse_rate - (VAPOUR_BUOYANCY * above) / humidity_height, lapse_rate / 10);
    const jump = this.freeTheta + lapse_rate * height - this.theta + VAPOUR_BUOYANCY * (above - this.humidity);
    const c = height * (jump - (gradient * height) / 2);
    const from = jump < 0 ? Math.sqrt((-2 * c) / gradient) : height;
    if (!(gradient * work > 0)) return from;
    // Newton's method, from the rise that a jump undiluted by mixing would allow.
    const first = Math.max(jump, 0);
    let rise = (2 * work) / (first + Math.sqrt(first * first + 2 * gradient * work));
    for (let iteration = 0; iteration < 20; iteration++) {
      const excess = c * Math.log1p(rise / from) + (gradient * rise * (2 * from + rise)) / 4 - work;
      const slope = c / (from + rise) + (gradient * (from + rise)) / 2;
      if (!(slope > 0) || Math.abs(excess) <= 1e-10 * from * slope) break;
      rise = Math.max(rise - excess / slope, rise / 2);
    }
    return from + rise;
  }
}
