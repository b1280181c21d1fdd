import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { writePfb } from '../../../formats/pfb.js';
import { encodePfidb, readPfidb } from '../../../formats/pfidb.js';
import { packageRoot } from '../../../native/package-root.js';
import { scratch } from '../../cli/stretto.js';

export const FIXTURES = join(packageRoot, 'test/fixtures/richards');

/** A copy of a reference case with keys changed, or removed by `undefined`. Fields are given as [nx, ny, nz, valueOfCell]. */
export function variant(name, changes = {}, fields = {}) {
  const directory = scratch();
  cpSync(join(FIXTURES, name), directory, { recursive: true });
  const path = join(directory, 'run.pfidb');
  const keys = new Map([...readPfidb(path).entries].map(([key, { value }]) => [key, value]));
  for (const [key, value] of Object.entries(changes)) {
    if (value === undefined) keys.delete(key);
    else keys.set(key, `${value}`);
  }
  writeFileSync(path, encodePfidb(keys));
  for (const [file, [nx, ny, nz, valueOfCell]] of Object.entries(fields)) {
    const values = Float64Array.from({ length: nx * ny * nz }, (_, cell) => valueOfCell(cell));
    writePfb(join(directory, file), { nx, ny, nz, origin: [0, 0, 0], spacing: [1, 1, 1], values });
  }
  return { directory, path };
}

/** A column of four cells of 1 × 1 × 0.25, closed but for rain of 0.01, in steps of 0.5 up to time 3. */
export function column(changes = {}, fields = {}) {
  const small = {
    'ComputationalGrid.NZ': 4,
    'ComputationalGrid.DZ': 0.25,
    'Geom.domain.Upper.Z': 1,
    'Patch.top.BCPressure.alltime.Value': -0.01,
    'TimeStep.Value': 0.5,
    'TimingInfo.BaseUnit': 0.5,
    'TimingInfo.StopTime': 3,
  };
  return variant('column-infiltration', { ...small, ...changes }, fields);
}
