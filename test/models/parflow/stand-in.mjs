#!/usr/bin/env node
// Takes ParFlow's place. It reads its inputs as strictly as ParFlow does, and raises every pressure by 1 in each unit of time.
// The key `StandIn.Folder` names a directory where it records each launch, and where a file `next` can order one mishap.
import { appendFileSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { encodePfb, readPfb, writePfb } from '../../../dist/formats/pfb.js';
import { readPfidb } from '../../../dist/formats/pfidb.js';

const name = process.argv[2];
const keys = Object.fromEntries([...readPfidb(`${name}.pfidb`).entries].map(([key, { value }]) => [key, value]));
const number = (key) => Number(keys[key]);
const topology = ['P', 'Q', 'R'].map((axis) => Number(keys[`Process.Topology.${axis}`] ?? 1));
const folder = keys['StandIn.Folder'];

const files = {};
function read(path) {
  const field = readPfb(path);
  const { bytes, dist } = encodePfb(field, topology);
  if (!bytes.equals(readFileSync(path)) || dist !== readFileSync(`${path}.dist`, 'utf8')) {
    throw new Error(`${path} is not divided for the topology`);
  }
  return [...field.values];
}
for (const [key, value] of Object.entries(keys)) if (value.endsWith('.pfb')) files[key] = read(value);

const [start, stop, dump] = ['StartTime', 'StopTime', 'DumpInterval'].map((key) => number(`TimingInfo.${key}`));
const [first, steps] = [number('Solver.CLM.IstepStart'), Math.round((stop - start) / number('TimeStep.Value'))];
if (keys['Solver.EvapTransFileTransient'] === 'True') {
  files.sources = Array.from({ length: steps }, (_, step) => {
    return read(`${keys['Solver.EvapTrans.FileName']}.${`${first - 1 + step}`.padStart(5, '0')}.pfb`)[0];
  });
}
if (keys['Solver.LSM'] === 'CLM') {
  const driver = readFileSync('drv_clmin.dat', 'utf8');
  const stem = /^rstf +(\S+)/m.exec(driver)[1];
  const warm = /^startcode +1/m.test(driver) && /^clm_ic +1/m.test(driver);
  files.land = warm ? readFileSync(`${stem}${`${first - 1}`.padStart(5, '0')}.0`, 'utf8') : 'cold';
  writeFileSync(`${stem}00000.0`, `${files.land} ${first}-${first + steps - 1}`);
}
const record = { keys, files, pid: process.pid, directory: process.cwd(), env: process.env };
appendFileSync(join(folder, 'launches'), `${JSON.stringify(record)}\n`);

const order = join(folder, 'next');
const mishap = existsSync(order) ? readFileSync(order, 'utf8') : '';
rmSync(order, { force: true });
if (mishap === 'kill') process.kill(process.pid, 'SIGKILL');
if (mishap === 'quit') process.exit(0);
if (mishap === 'hang') {
  process.on('SIGTERM', () => {});
  await new Promise(() => setInterval(() => {}, 1000));
}

// Four columns of one cell, of which the last is outside the domain.
function print(field, values) {
  const extent = { nx: 4, ny: 1, nz: 1, origin: [0, 0, 0], spacing: [1, 1, 1] };
  writePfb(`${name}.out.${field}.pfb`, { ...extent, values: Float64Array.from(values) }, { topology });
}
const INACTIVE = -3.4028234663852886e38;
const initial = (files['Geom.domain.ICPressure.FileName'] ?? [-1, -2, -3]).slice(0, 3);
for (let count = 0; count === 0 || (dump > 0 && start + count * dump <= stop + 1e-9); count++) {
  const tag = `${number('TimingInfo.StartCount') + count}`.padStart(5, '0');
  print(`press.${tag}`, [...initial.map((value) => (mishap === 'nan' ? Number.NaN : value + count * dump)), INACTIVE]);
  print(`satur.${tag}`, [0.5, 0.5, 0.5, INACTIVE]);
}
if (keys['Solver.PrintSubsurfData'] !== 'False') {
  const fields = 'perm_x perm_y perm_z porosity specific_storage alpha n sres ssat mannings slope_x slope_y';
  for (const field of fields.split(' ')) print(field, [0.25, 0.25, 0.25, 0]);
}
if (mishap === 'fail') console.log('Error: Time step failed for time 1.\nShutting down.');
