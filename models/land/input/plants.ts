import { InputError } from '../../../formats/input-error.js';
import { findVariable, isNetcdf, requireVariable, withNetcdf } from '../../../formats/netcdf/open.js';
import type { Plant } from '../site.js';
import { numbersOf, readRows } from './rows.js';

/**
 * The albedo of a deep canopy, as the mean of the visible and the near-infrared. Leaves that scatter a share ω of
 * the light give (1 − √(1 − ω))/(1 + √(1 − ω)) (Goudriaan 1977).
 */
export function leafAlbedo(
  rhoVisible: number,
  rhoNear: number,
  tauVisible: number,
  tauNear: number,
): number | undefined {
  const band = (scattered: number): number => (1 - Math.sqrt(1 - scattered)) / (1 + Math.sqrt(1 - scattered));
  const albedo = (band(rhoVisible + tauVisible) + band(rhoNear + tauNear)) / 2;
  return albedo > 0 ? albedo : undefined;
}

/** The columns of CLM 3.5's table after the name, as far as they are read, under the names of CLM 5's file. */
const COLUMNS = [
  ...['z0mr', 'displar', 'dleaf', 'c3psn', 'vcmx25', 'mp', 'qe25', 'rholvis', 'rholnir', 'rhosvis', 'rhosnir'],
  ...['taulvis', 'taulnir', 'tausvis', 'tausnir', 'xl', 'roota_par', 'rootb_par'],
];
const USED = ['z0mr', 'displar', 'rholvis', 'rholnir', 'taulvis', 'taulnir', 'roota_par', 'rootb_par'];

/** The parameters of each plant type, from type 0, which is bare ground. */
export type PlantParameters = readonly Readonly<Record<string, number>>[];

/** Reads `fpftcon` or `paramfile`, as text or as NetCDF. */
export async function readPlantParameters(path: string): Promise<PlantParameters> {
  if (isNetcdf(path)) {
    return withNetcdf(path, (file) => {
      const types = requireVariable(file, 'z0mr').read().length;
      const columns = USED.map((name) => [name, findVariable(file, name)?.read()] as const);
      return Array.from({ length: types }, (_, type) =>
        Object.fromEntries(
          columns.flatMap(([name, values]) => (values && values[type] >= 0 ? [[name, values[type]]] : [])),
        ),
      );
    });
  }
  const types: Record<string, number>[] = [{}];
  for (const row of readRows(path)) {
    const named = row.words.findIndex((word, i) => i > 0 && /^[-+.\d]/.test(word));
    const values = numbersOf({ ...row, words: named < 0 ? [] : row.words.slice(named, named + COLUMNS.length) });
    // Notes may follow the sixteen types.
    if (values.length < COLUMNS.length && types.length > 16) break;
    if (values.length < COLUMNS.length) {
      throw new InputError(`${row.place}: expected a plant's name and ${COLUMNS.length} or more numbers`);
    }
    const table = Object.fromEntries(USED.map((name) => [name, values[COLUMNS.indexOf(name)]]));
    const negative = USED.find((name) => table[name] < 0);
    if (negative) throw new InputError(`${row.place}: ${negative} cannot be negative, but is ${table[negative]}`);
    types.push(table);
    if (types.length > 16) break;
  }
  return types;
}

interface Kind {
  readonly name: string;
  /** m. */
  readonly height: number;
  readonly albedo: number;
  readonly leastStomatalResistance: number;
  readonly rootDecay: readonly [number, number];
}

const kind = (name: string, height: number, albedo: number, resistance: number, a: number, b: number): Kind => ({
  name,
  height,
  albedo,
  leastStomatalResistance: resistance,
  rootDecay: [a, b],
});

/** Typical values, by the first of CLM's plant types that is of the kind. The roots are those of Zeng (2001). */
const KINDS: readonly (readonly [firstType: number, Kind])[] = [
  [0, kind('bare ground', 0.1, 0.2, 100, 11, 2)],
  [1, kind('needleleaf tree', 17, 0.11, 200, 7, 2)],
  [4, kind('broadleaf evergreen tree', 35, 0.13, 150, 7, 1)],
  [6, kind('broadleaf deciduous tree', 20, 0.16, 150, 6, 2)],
  [9, kind('shrub', 0.5, 0.18, 200, 7, 1.5)],
  [12, kind('grass', 0.5, 0.2, 100, 11, 2)],
  [15, kind('crop', 0.5, 0.2, 100, 6, 3)],
];

/** One of CLM's plant types. Its roughness and displacement are shares of its height. */
export function plantOfType(type: number, height?: number, table: Readonly<Record<string, number>> = {}): Plant {
  const [, typical] = KINDS.findLast(([first]) => type >= first) ?? KINDS[0];
  const top = height || typical.height;
  return {
    name: `${typical.name} (type ${type})`,
    roughness: top * (table.z0mr || (typical.height > 1 ? 0.055 : 0.12)),
    displacement: top * (table.displar ?? 0.67),
    albedo: leafAlbedo(table.rholvis, table.rholnir, table.taulvis, table.taulnir) ?? typical.albedo,
    leastStomatalResistance: typical.leastStomatalResistance,
    rootDecay: table.roota_par > 0 && table.rootb_par > 0 ? [table.roota_par, table.rootb_par] : typical.rootDecay,
  };
}
