import type { Cell } from './cell.js';
import { AIR_HEAT, GRAVITY, KARMAN } from './constants.js';

/** m/s. */
const LEAST_WIND = 1;
/** The depth of the eddies that make gusts, m. */
const MIXED_DEPTH = 1000;
/** m²/s. */
const VISCOSITY = 1.5e-5;
const DENSE = 1 - Math.exp(-2);

/** The integral of φ/ζ less ln ζ, for φ = 1 + 5ζ up to ζ = 1 and 5 + ζ beyond (Zeng et al. 1998). */
const stable = (zeta: number): number => (zeta <= 1 ? 5 * zeta : 4 + zeta + 4 * Math.log(zeta));

/** Monin-Obukhov exchange between the canopy's air and the air above, and on to the leaves and the ground. */
export class Turbulence {
  /** The air above, brought down to the ground without exchanging heat, K. */
  airTemperature = 0;
  /** m, the last two above the displacement height. */
  private roughness = 0;
  private groundRoughness = 0;
  private windHeight = 0;
  private heatHeight = 0;
  /** The share of the ground that the foliage leaves open. */
  gaps = 0;
  /** The profiles' integrals in neutral air, and at the present stability. */
  private neutralWind = 0;
  private neutralHeat = 0;
  private windProfile = 0;
  private heatProfile = 0;
  private stability = 0;
  private speed = 0;

  /** Roughness and displacement grow from the ground's to the plants' with the foliage (Zeng and Wang 2007). */
  prepare(cell: Cell): void {
    const { site, plant } = cell;
    this.gaps = Math.exp(-cell.foliage);
    const density = Math.min((1 - this.gaps) / DENSE, 1);
    this.groundRoughness = site.zlnd + cell.snowShare * (site.zsno - site.zlnd);
    this.roughness =
      density < 1
        ? this.groundRoughness * Math.exp(density * Math.log(plant.roughness / this.groundRoughness))
        : plant.roughness;
    // A station may measure the temperature lower down than the wind.
    const height = cell.height === site.forc_hgt_u && site.forc_hgt_t > 0 ? site.forc_hgt_t : cell.height;
    const lowest = 1 + 5 * this.roughness;
    this.windHeight = Math.max(cell.height - density * plant.displacement, lowest);
    this.heatHeight = Math.max(height - density * plant.displacement, lowest);
    this.airTemperature = cell.airTemperature + (GRAVITY / AIR_HEAT) * height;
    this.neutralWind = Math.log(this.windHeight / this.roughness);
    this.neutralHeat = Math.log(this.heatHeight / this.roughness);
    this.windProfile = this.neutralWind;
    this.heatProfile = this.neutralHeat;
    this.speed = Math.max(cell.wind, LEAST_WIND);
    this.stability = 0;
    cell.airConductance = (KARMAN * KARMAN * this.speed) / (this.windProfile * this.heatProfile);
  }

  /** Takes the stability a step towards that of the canopy's air, or half a step if `damped`. */
  update(cell: Cell, damped: boolean): void {
    const warmer = cell.canopyTemperature - this.airTemperature;
    const buoyancy = GRAVITY * (warmer / this.airTemperature + 0.61 * (cell.canopyHumidity - cell.humidity));
    const gusts = buoyancy > 0 ? Math.cbrt(buoyancy * cell.airConductance * MIXED_DEPTH) : 0;
    const wind = Math.max(cell.wind, LEAST_WIND);
    this.speed = Math.sqrt(wind * wind + gusts * gusts);
    const richardson = (-buoyancy * this.windHeight) / (this.speed * this.speed);
    const found = Math.min(Math.max((richardson * this.windProfile * this.windProfile) / this.heatProfile, -100), 2);
    this.stability = damped ? (this.stability + found) / 2 : found;
    this.integrateProfiles();

    const friction = (KARMAN * this.speed) / this.windProfile;
    cell.friction = friction;
    cell.airConductance = (KARMAN * friction) / this.heatProfile;
    cell.leafConductance = 0.01 * Math.sqrt(friction / cell.plant.dleaf);
    // Between bare ground's and that under a dense canopy (Zeng et al. 2005).
    const bare = (KARMAN / 0.13) * Math.exp(-0.45 * Math.log((this.groundRoughness * friction) / VISCOSITY));
    cell.groundConductance = friction * (this.gaps * bare + (1 - this.gaps) * cell.site.csoilc);
  }

  /** In unstable air these are Paulson's (1970) integrals, between the roughness length and the height. */
  private integrateProfiles(): void {
    const atWind = this.stability;
    const atHeat = (atWind * this.heatHeight) / this.windHeight;
    const atFoot = (atWind * this.roughness) / this.windHeight;
    if (atWind >= 0) {
      const foot = stable(atFoot);
      this.windProfile = this.neutralWind + stable(atWind) - foot;
      this.heatProfile = this.neutralHeat + stable(atHeat) - foot;
      return;
    }
    const x = Math.sqrt(Math.sqrt(1 - 16 * atWind));
    const foot = Math.sqrt(Math.sqrt(1 - 16 * atFoot));
    const ratio = ((1 + x) * (1 + x) * (1 + x * x)) / ((1 + foot) * (1 + foot) * (1 + foot * foot));
    this.windProfile = this.neutralWind - Math.log(ratio) + 2 * Math.atan((x - foot) / (1 + x * foot));
    this.heatProfile = this.neutralHeat - 2 * Math.log((1 + Math.sqrt(1 - 16 * atHeat)) / (1 + foot * foot));
  }
}
