import { FREEZING, FUSION, ICE_HEAT, LEAST_SATURATION, MOST_SUCTION, WATER_HEAT } from './constants.js';
import type { Soil } from './site.js';
import { ORGANIC_MAX } from './soil.js';
import type { LandState } from './state.js';

/** A working copy of one cell's soil layers, from the top. Water is in kg/m², that is in mm. */
export class SoilColumn {
  readonly layers: number;
  readonly liquid: Float64Array;
  readonly ice: Float64Array;
  readonly temperature: Float64Array;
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
  /** mm, positive. */
  readonly suction: Float64Array;
  /** Each layer's share of the transpiration. */
  readonly uptake: Float64Array;
  /** The heat that water has brought into the column since `load`, J/m². */
  carriedHeat = 0;

  constructor(
    readonly thickness: Float64Array,
    readonly depth: Float64Array,
  ) {
    this.layers = thickness.length;
    const field = (): Float64Array => new Float64Array(this.layers);
    this.liquid = field();
    this.ice = field();
    this.temperature = field();
    this.pores = field();
    this.porosity = field();
    this.saturatedSuction = field();
    this.conductivity = field();
    this.b = field();
    this.sandShare = field();
    this.peatShare = field();
    this.solids = field();
    this.suction = field();
    this.uptake = field();
  }

  load(state: LandState, soil: Soil, cell: number, cells: number): void {
    for (let j = 0, i = cell; j < this.layers; j++, i += cells) {
      this.liquid[j] = state.liquid[i];
      this.ice[j] = state.ice[i];
      this.temperature[j] = state.temperature[i];
      this.porosity[j] = soil.porosity[i];
      this.pores[j] = 1000 * soil.porosity[i] * this.thickness[j];
      this.saturatedSuction[j] = soil.suction[i];
      this.conductivity[j] = soil.conductivity[i];
      this.b[j] = soil.b[i];
      const mineral = soil.sand[i] + soil.clay[i];
      const sand = mineral === 0 ? 0.5 : soil.sand[i] / mineral;
      const peat = Math.min(Math.max(soil.organic[i] * (1 / ORGANIC_MAX), 0), 1);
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
      state.temperature[i] = this.temperature[j];
    }
  }

  /** J/m²/K. */
  capacity(j: number): number {
    return this.solids[j] + WATER_HEAT * this.liquid[j] + ICE_HEAT * this.ice[j];
  }

  /** J/m², counted from the thawed layer at the freezing point. */
  heat(j: number): number {
    return this.capacity(j) * (this.temperature[j] - FREEZING) - FUSION * this.ice[j];
  }

  saturation(j: number): number {
    return Math.min(Math.max((this.liquid[j] + this.ice[j]) / this.pores[j], LEAST_SATURATION), 1);
  }

  /** Clapp and Hornberger (1978). */
  findSuction(): void {
    for (let j = 0; j < this.layers; j++) {
      const suction = this.saturatedSuction[j] * Math.exp(-this.b[j] * Math.log(this.saturation(j)));
      this.suction[j] = Math.min(suction, MOST_SUCTION);
    }
  }

  /** Adds liquid from outside the column, or removes it, at the layer's temperature. */
  add(j: number, water: number): void {
    this.liquid[j] += water;
    this.carriedHeat += WATER_HEAT * water * (this.temperature[j] - FREEZING);
  }

  /** Moves liquid, as far as there is any, with its heat. */
  transfer(from: number, to: number, water: number): void {
    const moved = Math.min(water, this.liquid[from]);
    this.liquid[from] -= moved;
    this.liquid[to] += moved;
    this.temperature[to] += (WATER_HEAT * moved * (this.temperature[from] - this.temperature[to])) / this.capacity(to);
  }
}
