import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect } from 'vitest';
import { InputError } from '../../../formats/input-error.js';

const folder = mkdtempSync(join(tmpdir(), 'stretto-netcdf-'));
afterAll(() => rmSync(folder, { recursive: true }));

export const inFolder = (name) => join(folder, name);

export function write(name, content) {
  writeFileSync(inFolder(name), content);
  return inFolder(name);
}

let made = 0;

/** A file made by the NetCDF library. Its name does not tell its format. */
export function ncgen(cdl, kind = 'nc4') {
  const path = inFolder(`made${made++}.dat`);
  execFileSync('ncgen', ['-k', kind, '-o', path, write('source.cdl', `netcdf made {\n${cdl}\n}`)]);
  return path;
}

export const ncdump = (...args) => execFileSync('ncdump', args, { encoding: 'utf8' });

/** Each variable as Python's netCDF4 reads it, flat, with null where it is masked. */
export function readWithPython(path) {
  const script = `import json, sys, netCDF4, numpy
print(json.dumps({name: numpy.ma.ravel(netCDF4.chartostring(v[:]) if v.dtype == 'S1' else v[:]).tolist()
                  for name, v in netCDF4.Dataset(sys.argv[1]).variables.items()}))`;
  return JSON.parse(execFileSync('/usr/bin/python3', ['-c', script, path], { encoding: 'utf8' }));
}

export async function refusal(promise) {
  const error = await promise.then(
    () => undefined,
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(InputError);
  return error.message;
}
