import type { Cell } from './cell.js';
import { FREEZING, SNOW_DENSITY } from './constants.js';

export const FRESH_SNOW_ALBEDO = 0.85;
const OLD_SNOW_ALBEDO = 0.5;
const DAY = 86400;

/** Keeps the foliage's equation regular on bare ground, where all its terms shrink together. */
const LEAST_FOLIAGE = 1e-6;

/** Shares the precipitation among snow, foliage and soil, and buries the foliage that the snow reaches. */
export function receivePrecipitation(cell: Cell): void {
  const rain = cell.precipitation * Math.min(Math.max((cell.airTemperature - FREEZING) / 2, 0), 1);
  cell.snowfall = cell.precipitation - rain;
  cell.snow += cell.snowfall * cell.dt;
  const depth = cell.snow / SNOW_DENSITY;
  cell.snowShare = depth / (depth + 10 * cell.site.zlnd);

  // Plants are about ten roughness lengths tall.
  const exposed = Math.max(1 - depth / (10 * cell.plant.roughness), 0);
  cell.leaves *= exposed;
  cell.foliage = Math.max(cell.foliage * exposed, LEAST_FOLIAGE);

  const caught = rain > 0 ? -0.25 * Math.expm1(-0.5 * cell.foliage) * rain : 0;
  cell.canopyWater += caught * cell.dt;
  cell.throughfall = rain - caught;
  drip(cell);
  // Deardorff (1978).
  cell.wetShare = cell.canopyWater > 0 ? Math.cbrt(cell.canopyWater / (cell.site.dewmx * cell.foliage)) ** 2 : 0;
}

function drip(cell: Cell): void {
  const held = Math.min(cell.canopyWater, cell.site.dewmx * cell.foliage);
  cell.throughfall += (cell.canopyWater - held) / cell.dt;
  cell.canopyWater = held;
}

/** Takes evaporation and melt from foliage and snow, and ages the snow (Douville et al. 1995). */
export function settleStores(cell: Cell): void {
  const { dt } = cell;
  // The bounds catch only the rounding of a store that is used up.
  cell.canopyWater = Math.max(cell.canopyWater - cell.canopyEvaporation * dt, 0);
  drip(cell);
  cell.snow = Math.max(cell.snow - (cell.sublimation + cell.melt) * dt, 0);
  cell.throughfall += cell.melt;

  if (cell.snow < 1e-12) {
    cell.throughfall += cell.snow / dt;
    cell.snow = 0;
    cell.snowAlbedo = FRESH_SNOW_ALBEDO;
    return;
  }
  const aged =
    cell.melt > 0
      ? OLD_SNOW_ALBEDO + (cell.snowAlbedo - OLD_SNOW_ALBEDO) * Math.exp((-0.24 * dt) / DAY)
      : Math.max(cell.snowAlbedo - (0.008 * dt) / DAY, OLD_SNOW_ALBEDO);
  cell.snowAlbedo = aged + Math.min((cell.snowfall * dt) / 10, 1) * (FRESH_SNOW_ALBEDO - aged);
}
