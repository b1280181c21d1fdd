import { InputError } from '../../../formats/input-error.js';
import { findVariable, requireVariable, withNetcdf } from '../../../formats/netcdf/open.js';
import type { LandCase, Site } from '../site.js';
import { cellText, distance, nearest, SAME_PLACE } from './grids.js';

/** The kinds of land unit that have soil: natural cover, and in later versions crops. */
const NATURAL = 1;
const [WATER_DENSITY, ICE_DENSITY] = [1000, 917];

/**
 * Soil water and the mean temperature of the soil from one of CLM's initial or restart files. Each cell takes the
 * nearest column of natural cover. Unless `anyGrid`, the file has to be of the site's grid.
 */
export function readRestart(path: string, site: Site, anyGrid: boolean): Promise<LandCase['initial']> {
  return withNetcdf(path, (file) => {
    const [lon, lat] = ['cols1d_lon', 'cols1d_lat'].map((name) => requireVariable(file, name).read());
    const units = findVariable(file, 'cols1d_ityplun')?.read();
    const columns = [...lon.keys()].filter((column) => !units || units[column] === NATURAL);
    const points = {
      longitude: Float64Array.from(columns, (column) => lon[column]),
      latitude: Float64Array.from(columns, (column) => lat[column]),
    };
    const map = nearest(site, points);
    const matches = map.some((source, cell) => distance(site, cell, points, source) < SAME_PLACE);
    if (columns.length === 0 || !(anyGrid || matches)) {
      throw new InputError(`${path}: no column of soil lies on the land's grid; name another finidat, or none`);
    }
    const [cells, layers] = [map.length, site.depth.length];
    const snow = file.dimensions.get('levsno')?.length ?? 0;
    const [liquid, ice, heat] = ['H2OSOI_LIQ', 'H2OSOI_ICE', 'T_SOISNO'].map((name) => {
      const variable = requireVariable(file, name);
      if (variable.shape.length !== 2 || variable.shape[0] !== lon.length || variable.shape[1] < snow + layers) {
        throw new InputError(`${path}: ${name} needs ${snow} levels of snow and ${layers} of soil in each column`);
      }
      const values = variable.read();
      return (cell: number, layer: number): number => values[columns[map[cell]] * variable.shape[1] + snow + layer];
    });
    const soilWater = site.soil.porosity.map((porosity) => porosity / 2);
    let [sum, count] = [0, 0];
    for (let i = 0; i < soilWater.length; i++) {
      const [cell, layer] = [i % cells, Math.floor(i / cells)];
      if (!site.active[cell]) continue;
      const water = (liquid(cell, layer) / WATER_DENSITY + ice(cell, layer) / ICE_DENSITY) / site.thickness[layer];
      if (!(water >= 0 && water < 100 && heat(cell, layer) > 150 && heat(cell, layer) < 350)) {
        const where = `cell ${cellText(cell, site.nx)}, layer ${layer + 1}`;
        throw new InputError(`${path}: the soil's water or temperature is missing or impossible in ${where}`);
      }
      soilWater[i] = Math.min(water, site.soil.porosity[i]);
      [sum, count] = [sum + heat(cell, layer), count + 1];
    }
    return { soilWater, temperature: sum / count };
  });
}
