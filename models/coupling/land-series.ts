import type { Medium, Water } from '../subsurface/medium.js';
import type { LandOverSubsurface } from './land-over-subsurface.js';
import { SECONDS_PER_HOUR } from './subsurface-exchange.js';

type Column = readonly [name: string, field: (run: LandOverSubsurface) => Float64Array, scale: number];

const SURFACE: readonly Column[] = [
  ['latent_heat', ({ land }) => land.fluxes.latentHeat, 1],
  ['sensible_heat', ({ land }) => land.fluxes.sensibleHeat, 1],
  ['ground_heat', ({ land }) => land.diagnostics.groundHeat, 1],
  ['et_total', ({ land }) => land.fluxes.evaporation, SECONDS_PER_HOUR],
  ['soil_evaporation', ({ land }) => land.diagnostics.soilEvaporation, SECONDS_PER_HOUR],
  ['transpiration', ({ land }) => land.diagnostics.transpiration, SECONDS_PER_HOUR],
  ['infiltration', ({ land }) => land.diagnostics.infiltration, SECONDS_PER_HOUR],
  ['swe', ({ state }) => state.snow, 1],
  ['ground_temperature', ({ state }) => state.groundTemperature, 1],
];
const THETAS = Array.from({ length: 20 }, (_, layer) => `theta_${`${layer + 1}`.padStart(2, '0')}`);

export const SERIES_HEADER = `${['hour', ...SURFACE.map(([name]) => name), ...THETAS].join()}\n`;

/** The line of `land.csv` for the step just taken: means over the grid. Layers that the grid lacks are left empty. */
export function seriesRow(run: LandOverSubsurface, { grid, porosity }: Medium, { saturation }: Water): string {
  const { cells } = run.land;
  const mean = (at: (cell: number) => number): number => {
    let total = 0;
    for (let cell = 0; cell < cells; cell++) total += at(cell);
    return Number((total / cells).toPrecision(7));
  };
  const surface = SURFACE.map(([, field, scale]) => mean((cell) => scale * field(run)[cell]));
  const thetas = THETAS.map((_, layer) => {
    const first = (grid.nz - 1 - layer) * cells;
    return first < 0 ? '' : mean((cell) => porosity[first + cell] * saturation[first + cell]);
  });
  return `${[Number(run.time.toPrecision(12)), ...surface, ...thetas].join()}\n`;
}
