import { expect, it } from 'vitest';
import { parseControl } from '../../../config/tsmp/control.js';
import { type Fields, FirstEnsemble, fieldsOf } from '../../../models/tsmp/column.js';
import { cosmicRayMean } from '../../../models/tsmp/cosmic-ray.js';
import { footprints, observationsOf } from '../../../models/tsmp/sites.js';
import { subsurfaceComponent } from '../../../models/tsmp/subsurface-update.js';

const { PF, DA } = parseControl('', 'enkfpf.par').settings;
const grid = { nx: 1, ny: 1, nz: 4, thickness: new Float64Array(4).fill(0.1) };
/** From the bottom: full, dry, dry, ponded. */
const HEADS = [0.5, -0.5, -1, 0.1];
const saturationAt = (head) => (head >= 0 ? 1 : 0.1 + 0.9 / Math.hypot(1, 2 * head));
const near = (values) => values.map((value) => expect.closeTo(value, 10));
const site = (cell, more = {}) => ({
  value: 0,
  deviation: 1,
  terms: [[cell, 1]],
  x: 0,
  y: 0,
  reach: 0,
  ofPressure: false,
  ...more,
});

/** One column of one member, whose analysis is its forecast plus `increment`. */
function updated(keys, increment, sites = []) {
  const rules = { ...PF, ...DA, olfmasking: 0, grid, members: 1, compat: false, ...keys };
  const soil = {
    kx: 1,
    ky: 2,
    kz: 3,
    porosity: 0.4,
    alpha: 2,
    n: 2,
    conductivityAlpha: 2,
    conductivityN: 2,
    residualSaturation: 0.1,
    fullSaturation: 1,
  };
  const first = new FirstEnsemble(rules);
  first.add({
    ...Object.fromEntries(Object.entries(soil).map(([name, value]) => [name, new Float64Array(4).fill(value)])),
    pressure: Float64Array.from(HEADS),
    saturation: Float64Array.from(HEADS, saturationAt),
  } as Fields);
  const { layout, values } = first.assemble(rules);
  const columns = { read: () => values.slice(), write: (_, column) => values.set(column) };
  const update = subsurfaceComponent(rules, layout).update(columns, 1, { sites });
  const predicted = update.observed?.predict();
  update.vector.values.set(update.vector.values.map((value) => value + increment));
  update.conclude(() => {});
  const fields = Object.entries(fieldsOf(values, layout, rules)).map(([name, field]) => [name, [...field]]);
  return { ...Object.fromEntries(fields), predicted };
}

const changed = (values, before) =>
  values.map((value, i) => Number(Math.abs(value - (before[i] ?? before)) > 1e-9)).join('');

it.each([
  [{}, '1111'],
  [{ gwmasking: 1 }, '1001'],
  [{ gwmasking: 1, updateflag: 2 }, '0110'],
  [{ olfmasking: 1, olfmasking_depth: 2 }, '1110'],
  [{ olfmasking: 1, olfmasking_depth: 2, compat: true }, '1100'],
  [{ olfmasking: 3, olfmasking_depth: 4 }, '0110'],
  [{ olfmasking: 3, olfmasking_depth: 2, updateflag: 2, compat: true }, '1100'],
  [{ olfmasking: 2, gwmasking: 2, river: Uint8Array.of(0, 1, 1, 0) }, '1001'],
  [{ gwmasking: 2, dampingfactor_state: 0 }, '0110'],
  [{ gwmasking: 2, dampingfactor_state: 0, damping_switch_sm: 1 }, '0000'],
])('%j changes the pressure in the cells %s', (keys, cells) => {
  expect(changed(updated(keys, -0.01).pressure, HEADS)).toBe(cells);
});

it.each([
  [{ olfmasking: 1 }, '1111'],
  [{ olfmasking_param: 1 }, '1110'],
  [{ olfmasking_param: 3, olfmasking_depth: 4 }, '0110'],
  [{ gwmasking: 1 }, '1001'],
  [{ gwmasking: 2 }, '1001'],
  [{ gwmasking: 1, updateflag: 2 }, '0110'],
  [{ paramupdate_frequency: 2 }, '0000'],
])('%j changes the conductivity in the cells %s', (keys, cells) => {
  expect(changed(updated({ paramupdate: 1, ...keys }, 0.01).kx, 1)).toBe(cells);
});

it("sets Ky and Kz by the factors, or by the cell's own ratios", () => {
  const first = ({ kx, ky, kz }) => [kx[0], ky[0], kz[0]];
  expect(first(updated({ paramupdate: 1, aniso_perm_y: 0.5, aniso_perm_z: 0.1 }, 1))).toEqual(near([10, 5, 1]));
  expect(first(updated({ paramupdate: 1, aniso_use_parflow: 1 }, 1))).toEqual(near([10, 20, 30]));
});

it('keeps parameters within physical bounds', () => {
  const first = ({ kx, porosity, alpha, n, conductivityN }) =>
    [kx, porosity, alpha, n, conductivityN].map(([value]) => value);
  expect(first(updated({ paramupdate: 8 }, -500))).toEqual([1e-20, 0.01, 1e-4, 1.1, 1.1]);
  expect(first(updated({ paramupdate: 8 }, 500))).toEqual([1e10, 1, 1000, 10, 10]);
});

it('inverts water content, which is kept above the residual, and leaves the head of an overfull cell', () => {
  const { pressure } = updated({ updateflag: 2 }, 0.02);
  expect(pressure.map(saturationAt)).toEqual(near(HEADS.map((head) => Math.min(1, saturationAt(head) + 0.05))));
  expect(pressure[0]).toBe(HEADS[0]);
  expect(updated({ updateflag: 2 }, -1).pressure.map(saturationAt)).toEqual(near([0.103, 0.103, 0.103, 0.103]));
});

it('compares an observed water content with water content, even in a cell that holds pressure', () => {
  const { predicted } = updated({ gwmasking: 2 }, 0, [site(1), site(2, { ofPressure: true })]);
  expect([...predicted]).toEqual(near([0.4 * saturationAt(-0.5), -1]));
});

it('lets a footprint reach all its columns', () => {
  const sites = footprints([site(0), site(9, { x: 6, y: 8 }), site(5)], [2, 2, -1]);
  const { coordinates, cradius } = observationsOf(sites, Number, { cradius: 1, sradius: 1 });
  expect([...coordinates, ...cradius]).toEqual([3, 4, expect.closeTo(6, 6)]);
});

it('weighs a column linearly down to the depth that its mean implies', () => {
  const mean = cosmicRayMean([0.1, 0.3], [0.1, 1], 1e-12);
  const below = (1 - 0.1 / (0.058 / (mean + 0.0829))) ** 2;
  expect(mean).toBeCloseTo(0.1 * (1 - below) + 0.3 * below, 10);
});
