import { FREEZING, FUSION, ICE_HEAT, LEAST_SATURATION, MOST_SUCTION, WATER_HEAT } from './constants.js';
import type { Soil } from './site.js';
import { ORGANIC_MAX } from './soil.js';
import type { LandState } from './state.js';

/** A working copy of one cell's soil layers, from the top. Water is in kg/m², that is in mm. */
export class SoilColumn {
  readonly layers: number;
  readonly liquid: Float64Array;
  readonly ice: Float64Array;
  /** In kelvin, the many parts of a wet step would round away too much heat. */
  readonly celsius: Float64Array;
  /** The water at saturation. */
  readonly pores: Float64Array;
  readonly porosity: Float64Array;
  readonly saturatedSuction: Float64Array;
  readonly conductivity: Float64Array;
  readonly b: Float64Array;
  /** Sand's share of sand and clay, and peat's share of the solids. */
  readonly sandShare: Float64Array;
  readonly peatShare: Float64Array;
  /** The solids' heat capacity, J/m²/K. */
  readonly solids: Float64Array;
  /** Of liquid and ice together, its logarithm, and the suction in mm, all as of the last `measure`. */
  readonly saturation: Float64Array;
  readonly logSaturation: Float64Array;
  readonly suction: Float64Array;
  /** Each layer's share of the transpiration. */
  readonly uptake: Float64Array;
  /** The heat that water has brought into the column since `load`, J/m². */
  carriedHeat = 0;
  /** The operand of `add` and `transfer`. As an argument it would be allocated. */
  amount = 0;

  constructor(
    readonly thickness: Float64Array,
    readonly depth: Float64Array,
  ) {
    this.layers = thickness.length;
    const field = (): Float64Array => new Float64Array(this.layers);
    this.liquid = field();
    this.ice = field();
    this.celsius = field();
    this.pores = field();
    this.porosity = field();
    this.saturatedSuction = field();
    this.conductivity = field();
    this.b = field();
    this.sandShare = field();
    this.peatShare = field();
    this.solids = field();
    this.saturation = field();
    this.logSaturation = field();
    this.suction = field();
    this.uptake = field();
  }

  load(state: LandState, soil: Soil, cell: number, cells: number): void {
    for (let j = 0, i = cell; j < this.layers; j++, i += cells) {
      this.liquid[j] = state.liquid[i];
      this.ice[j] = state.ice[i];
      this.celsius[j] = state.temperature[i] - FREEZING;
      this.porosity[j] = soil.porosity[i];
      this.pores[j] = 1000 * soil.porosity[i] * this.thickness[j];
      this.saturatedSuction[j] = soil.suction[i];
      this.conductivity[j] = soil.conductivity[i];
      this.b[j] = soil.b[i];
      const mineral = soil.sand[i] + soil.clay[i];
      const sand = mineral === 0 ? 0.5 : soil.sand[i] / mineral;
      const peat = Math.min(soil.organic[i] / ORGANIC_MAX, 1);
      this.sandShare[j] = sand;
      this.peatShare[j] = peat;
      const perVolume = (1 - peat) * (2.128e6 * sand + 2.385e6 * (1 - sand)) + peat * 2.5e6;
      this.solids[j] = perVolume * (1 - soil.porosity[i]) * this.thickness[j];
    }
    this.carriedHeat = 0;
  }

  store(state: LandState, cell: number, cells: number): void {
    for (let j = 0, i = cell; j < this.layers; j++, i += cells) {
      state.liquid[i] = this.liquid[j];
      state.ice[i] = this.ice[j];
      state.temperature[i] = this.celsius[j] + FREEZING;
    }
  }

  /** J/m²/K. */
  capacity(j: number): number {
    return this.solids[j] + WATER_HEAT * this.liquid[j] + ICE_HEAT * this.ice[j];
  }

  /** J/m², counted from the thawed layer at the freezing point. */
  heat(j: number): number {
    return this.capacity(j) * this.celsius[j] - FUSION * this.ice[j];
  }

  /** The suction is that of Clapp and Hornberger (1978). */
  measure(): void {
    const { liquid, ice, pores, saturation, logSaturation, suction, saturatedSuction, b } = this;
    for (let j = 0; j < this.layers; j++) {
      const share = (liquid[j] + ice[j]) / pores[j];
      saturation[j] = Math.min(Math.max(share, LEAST_SATURATION), 1);
      logSaturation[j] = Math.log(saturation[j]);
    }
    for (let j = 0; j < this.layers; j++) {
      const pull = saturatedSuction[j] * Math.exp(-b[j] * logSaturation[j]);
      suction[j] = Math.min(pull, MOST_SUCTION);
    }
  }

  /** Adds `amount` of liquid from outside the column, or removes it, at the layer's temperature. */
  add(j: number): void {
    this.liquid[j] += this.amount;
    this.carriedHeat += WATER_HEAT * this.amount * this.celsius[j];
  }

  /** Moves `amount` of liquid, as far as there is any, with its heat. */
  transfer(from: number, to: number): void {
    const { liquid, celsius } = this;
    const moved = Math.min(this.amount, liquid[from]);
    liquid[from] -= moved;
    liquid[to] += moved;
    celsius[to] += (WATER_HEAT * moved * (celsius[from] - celsius[to])) / this.capacity(to);
  }
}
