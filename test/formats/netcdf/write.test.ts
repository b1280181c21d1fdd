import { existsSync } from 'node:fs';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { DOUBLE_FILL, product } from '../../../formats/netcdf/dataset.js';
import { withNetcdf } from '../../../formats/netcdf/open.js';
import { writeNetcdf } from '../../../formats/netcdf/write.js';
import { inFolder, ncdump, readWithPython } from './tools.js';

const path = inFolder('out.nc');
const sample = {
  dimensions: [
    { name: 't', length: 2, unlimited: true },
    { name: 'n', length: 3 },
  ],
  attributes: { title: 'Köln', step: 0.5, counts: Int32Array.of(1, 2), absent: undefined },
  variables: [
    {
      name: 'a',
      type: 'double',
      dimensions: ['t', 'n'],
      values: () => [
        [1, NaN],
        [0.1, 4, 5, 6],
      ],
    },
    { name: 'word', type: 'char', dimensions: ['t', 'n'], values: ['abc', 'd'] },
    { name: 'b', type: 'int', dimensions: ['n'], attributes: { _FillValue: -1 }, values: [7, NaN, 9] },
    { name: 'c', type: 'int', dimensions: ['t'], values: [1, 2] },
  ],
};

it.each([
  ['64-bit offset', []],
  ['cdf5', [{ name: 'long', length: 2 ** 32 }]],
])('writes %s files that ncdump and Python read', async (kind, more) => {
  await writeNetcdf(path, { ...sample, dimensions: [...sample.dimensions, ...more] });
  expect(ncdump('-k', path).trim()).toBe(kind);
  const text = ncdump(path);
  for (const line of ['t = UNLIMITED ; // (2 currently)', ':title = "Köln"', ':counts = 1, 2 ;', 'b = 7, _, 9 ;'])
    expect(text).toContain(line);
  expect(readWithPython(path)).toEqual({ a: [1, null, 0.1, 4, 5, 6], word: ['abc', 'd'], b: [7, null, 9], c: [1, 2] });
});

it('reads back what it writes', async () => {
  const dimension = fc.record({ length: fc.integer({ min: 1, max: 4 }), unlimited: fc.boolean() });
  const variable = fc.record({
    type: fc.constantFrom('double', 'int', 'char'),
    axes: fc.shuffledSubarray([0, 1, 2]),
    pool: fc.array(
      fc.double().filter((value) => value !== DOUBLE_FILL),
      { minLength: 1 },
    ),
  });
  const check = async (sizes, drafts) => {
    const variables = drafts.map(({ type, axes, pool }, i) => {
      const shape = axes.map((axis) => sizes[axis].length);
      const values =
        type === 'char'
          ? Array.from({ length: product(shape.slice(0, -1)) }, (_, k) =>
              'abcd'.slice(0, k % (1 + (shape.at(-1) ?? 1))),
            )
          : Array.from({ length: product(shape) }, (_, k) => (type === 'int' ? k - 3 : pool[k % pool.length]));
      return { name: `v${i}`, type, dimensions: axes.map((axis) => `d${axis}`), values };
    });
    await writeNetcdf(path, { dimensions: sizes.map((size, i) => ({ ...size, name: `d${i}` })), variables });
    await withNetcdf(path, (file) => {
      for (const { name, type, values } of variables) {
        const back = file.variables.get(name);
        expect(type === 'char' ? back.readText() : [...back.read()]).toEqual(values);
      }
    });
  };
  await fc.assert(
    fc.asyncProperty(fc.tuple(dimension, dimension, dimension), fc.array(variable, { maxLength: 4 }), check),
    { seed: 4 },
  );
});

it.each([[[1]], [[1, 2, 3]], [[1, 2.5]]])('leaves no file when given %j for two ints', async (values) => {
  const variables = [{ ...sample.variables[3], values }];
  await expect(writeNetcdf(inFolder('never.nc'), { ...sample, variables })).rejects.toThrow(RangeError);
  expect(existsSync(inFolder('never.nc'))).toBe(false);
});
