import type { Budgets, SoilSources, SoilWater, SurfaceFluxes, Weather } from '../coupling/fields.js';
import type { LandCase, Site, Soil } from './site.js';
import { createDiagnostics, createFluxes, type Diagnostics, type LandState, stateSize, viewState } from './state.js';

export { createWeather, type Diagnostics, type LandState } from './state.js';

/** How a subsurface model's water limits evaporation and transpiration: ParFlow's `Solver.CLM` keys. */
export interface WaterLimits {
  readonly evapBeta: 'none' | 'Linear' | 'Cosine';
  readonly vegWaterStress: 'none' | 'Saturation' | 'Pressure';
  /** Saturations; the last two are heads in m if the stress follows the pressure. */
  readonly resSat: number;
  readonly wiltingPoint: number;
  readonly fieldCapacity: number;
}

/** A step met a NaN, or found no solution. */
export class LandFailure extends Error {}

/** The land surface. It keeps nothing from step to step but its outputs, which each step overwrites. */
export class LandModel implements SoilSources {
  readonly cells: number;
  readonly layers: number;
  /** Of the state array. */
  readonly size: number;
  readonly fluxes: SurfaceFluxes;
  readonly diagnostics: Diagnostics;
  /** Set by steps that are given `SoilWater`. */
  readonly sources: Float64Array;
  /** Of the last step, as means over the active cells. */
  readonly budgets: Budgets = {
    water: { gain: 0, inflow: 0, turnover: 0 },
    energy: { gain: 0, inflow: 0, turnover: 0 },
  };

  constructor(
    readonly site: Site,
    readonly limits?: WaterLimits,
  ) {
    this.cells = site.nx * site.ny;
    this.layers = site.thickness.length;
    this.size = stateSize(this.cells, this.layers);
    this.fluxes = createFluxes(this.cells);
    this.diagnostics = createDiagnostics(this.cells);
    this.sources = new Float64Array(this.cells * this.layers);
  }

  /** Names the parts of the first `size` values. Make the views once for each array. */
  view(values: Float64Array): LandState {
    return viewState(values, this.cells, this.layers);
  }

  initialise(state: LandState, soil: Soil, initial: LandCase['initial'] = {}): void {
    for (let i = 0; i < state.liquid.length; i++) {
      const water = Math.min(initial.soilWater?.[i] ?? 0.3, soil.porosity[i]);
      state.liquid[i] = 1000 * water * this.site.thickness[Math.floor(i / this.cells)];
    }
    for (const field of [state.temperature, state.leafTemperature, state.groundTemperature])
      field.fill(initial.temperature ?? 283);
  }

  /** Volumetric water, liquid and ice, by layer. */
  soilWater(state: LandState, into: Float64Array): void {
    for (let i = 0; i < state.liquid.length; i++) {
      into[i] = (state.liquid[i] + state.ice[i]) / (1000 * this.site.thickness[Math.floor(i / this.cells)]);
    }
  }

  /**
   * Advances from `time` (s since 1970) by `dt` s. Given `water`, the layers hold its saturation × `soil.porosity`,
   * and `sources` is set in place of moving water between them.
   */
  step(_state: LandState, _soil: Soil, _weather: Weather, _time: number, _dt: number, _water?: SoilWater): void {
    throw new LandFailure('The land has no physics yet');
  }
}
