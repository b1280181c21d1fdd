// A ParFlow case for timing: a day of rain and drainage in a heterogeneous aquifer between two fixed heads.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { writePfb } from '../../dist/formats/pfb.js';
import { encodePfidb } from '../../dist/formats/pfidb.js';

/** @typedef {{ [name: string]: string | number | Keys }} Keys */

const [LAYERS, WIDTH, THICKNESS] = [20, 2, 0.25];

/** @param {Keys} keys @param {string} [prefix] @returns {[string, string][]} */
function flatten(keys, prefix = '') {
  return Object.entries(keys).flatMap(([name, value]) =>
    typeof value === 'object' ? flatten(value, `${prefix}${name}.`) : [[prefix + name, `${value}`]],
  );
}

/** @param {number} side @returns {Keys} */
function keysOf(side) {
  /** @type {(Value: number) => Keys} */
  const constant = (Value) => ({ Type: 'Constant', GeomNames: 'domain', Geom: { domain: { Value } } });
  /** @type {(Type: string, Value: number, more?: Keys) => Keys} */
  const steady = (Type, Value, more) => ({ BCPressure: { Type, Cycle: 'steady', always: { Value }, ...more } });
  const fromBottom = { RefGeom: 'domain', RefPatch: 'bottom' };
  const sealed = steady('FluxConst', 0);
  const patches = 'left right front back bottom top';
  const soil = { Type: 'VanGenuchten', GeomNames: 'domain' };
  const [origin, unit] = [
    { X: 0, Y: 0, Z: 0 },
    { Type: 'Constant', Value: 1 },
  ];
  return {
    FileVersion: 4,
    'Process.Topology': { P: 1, Q: 1, R: 1 },
    ComputationalGrid: { Lower: origin, NX: side, NY: side, NZ: LAYERS, DX: WIDTH, DY: WIDTH, DZ: THICKNESS },
    GeomInput: { Names: 'box', box: { InputType: 'Box', GeomName: 'domain' } },
    'Domain.GeomName': 'domain',
    'Geom.domain': {
      Lower: origin,
      Upper: { X: side * WIDTH, Y: side * WIDTH, Z: LAYERS * THICKNESS },
      Patches: patches,
      Perm: { Type: 'PFBFile', FileName: 'perm.pfb', TensorValX: 1, TensorValY: 1, TensorValZ: 0.3 },
      Porosity: { Type: 'Constant', Value: 0.38 },
      'SpecificStorage.Value': 1e-4,
      RelPerm: { Alpha: 1.8, N: 2 },
      Saturation: { Alpha: 1.8, N: 2, SRes: 0.12, SSat: 1 },
      ICPressure: { Value: 2.5, ...fromBottom },
    },
    'Geom.Perm': { Names: 'domain', 'TensorByGeom.Names': 'domain' },
    'Geom.Porosity.GeomNames': 'domain',
    'Geom.Retardation.GeomNames': '',
    'Perm.TensorType': 'TensorByGeom',
    SpecificStorage: { Type: 'Constant', GeomNames: 'domain' },
    ICPressure: { Type: 'HydroStaticPatch', GeomNames: 'domain' },
    Phase: { Names: 'water', RelPerm: soil, Saturation: soil, water: { Density: unit, Viscosity: unit } },
    'PhaseSources.water': constant(0),
    TopoSlopesX: constant(0),
    TopoSlopesY: constant(0),
    Mannings: constant(0),
    Gravity: 1,
    'Contaminants.Names': '',
    'Wells.Names': '',
    KnownSolution: 'NoKnownSolution',
    Cycle: {
      Names: 'steady weather',
      steady: { Names: 'always', Repeat: -1, 'always.Length': 1 },
      weather: { Names: 'rain dry', Repeat: -1, 'rain.Length': 8, 'dry.Length': 16 },
    },
    'BCPressure.PatchNames': patches,
    Patch: {
      left: steady('DirEquilRefPatch', 3.2, fromBottom),
      right: steady('DirEquilRefPatch', 1.8, fromBottom),
      front: sealed,
      back: sealed,
      bottom: sealed,
      'top.BCPressure': { Type: 'FluxConst', Cycle: 'weather', 'rain.Value': -0.002, 'dry.Value': 0 },
    },
    TimingInfo: { BaseUnit: 1, StartCount: 0, StartTime: 0, StopTime: 24, DumpInterval: 24 },
    TimeStep: unit,
    Solver: 'Richards',
    'Solver.PrintSubsurfData': 'False',
    // The preconditioner that every build of ParFlow has, with or without hypre.
    'Solver.Linear': { KrylovDimension: 30, MaxRestarts: 4, Preconditioner: 'MGSemi' },
    'Solver.Nonlinear': {
      ResidualTol: 1e-8,
      StepTol: 1e-30,
      MaxIter: 200,
      UseJacobian: 'True',
      EtaChoice: 'EtaConstant',
      EtaValue: 1e-3,
    },
  };
}

/** Log-normal with a deviation of 1.2, as a sum of waves in random directions. @param {number} side @returns {Float64Array} */
function conductivity(side) {
  let state = 1;
  const uniform = () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
  const waves = Array.from({ length: 32 }, () => [uniform() - 0.5, uniform() - 0.5, 2 * uniform(), 7 * uniform()]);
  return Float64Array.from({ length: side * side * LAYERS }, (_, cell) => {
    const [i, j, k] = [cell % side, Math.floor(cell / side) % side, Math.floor(cell / side ** 2)];
    const sum = waves.reduce((total, [x, y, z, phase]) => total + Math.cos(x * i + y * j + z * k + phase), 0);
    return 0.05 * Math.exp(1.2 * sum * Math.sqrt(2 / waves.length));
  });
}

/** Writes run.pfidb and its input, for side × side × 20 cells. @param {string} directory @param {number} side @returns {void} */
export function writeAquifer(directory, side) {
  writeFileSync(join(directory, 'run.pfidb'), encodePfidb(new Map(flatten(keysOf(side)))));
  const extent = { nx: side, ny: side, nz: LAYERS, origin: [0, 0, 0], spacing: [WIDTH, WIDTH, THICKNESS] };
  writePfb(join(directory, 'perm.pfb'), { ...extent, values: conductivity(side) });
}
