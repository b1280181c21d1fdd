import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { beforeEach, describe, expect, it, vi } from 'vitest';
import * as active from '../../../numerics/linalg/active.js';
import { analyse, DEFAULTS, largestGap, moments, type Problem } from './problem.js';

const FIXTURES = fileURLToPath(new URL('../../fixtures/analysis', import.meta.url));
const SHARED = fileURLToPath(new URL('../../../../shared/reference/analysis', import.meta.url));

const text = (folder: string, file: string) => readFileSync(join(folder, file), 'utf8').trim();
const table = (folder: string, file: string) =>
  text(folder, file)
    .split('\n')
    .map((line) => line.split(',').map(Number));

function readProblem(folder: string): Problem {
  const flags = [...text(folder, 'args.txt').matchAll(/-(\w+)\s+(\S+)/g)].map(([, key, value]) => [key, Number(value)]);
  const ensemble = table(folder, 'ensemble.csv');
  const observations = table(folder, 'observations.csv').slice(1);
  const geometry = existsSync(join(folder, 'coordinates.csv'))
    ? { dimensions: 2, coordinates: Float64Array.from(table(folder, 'coordinates.csv').flat()) }
    : undefined;
  const options = { ...DEFAULTS, ...Object.fromEntries(flags) };
  return {
    setup: { options, size: ensemble.length, members: ensemble[0].length, seed: 1, geometry },
    ensemble: Float64Array.from(ensemble.flat()),
    observations: {
      indices: Int32Array.from(observations, ([index]) => index - 1),
      values: Float64Array.from(observations, ([, value]) => value),
      variances: Float64Array.from(observations, ([, , std]) => std * std),
    },
  };
}

function testCases(root: string) {
  it.each(readdirSync(root).filter((name) => /^l?(estkf|etkf)/.test(name)))('%s', (name) => {
    const folder = join(root, name);
    const problem = readProblem(folder);
    const byMoments = text(folder, 'compare.txt') === 'moments';
    const view = (values: Float64Array) => (byMoments ? moments(values, problem.setup.members).flat : values);
    const expected = Float64Array.from(table(folder, 'expected.csv').flat());
    expect(largestGap(view(analyse(problem)), view(expected))).toBeLessThan(1e-12);
  });
}

describe.each([
  { name: 'native', kernels: active.kernels() },
  { name: 'portable', kernels: active.portableKernels },
])("PDAF's analyses on $name kernels", ({ name, kernels }) => {
  beforeEach(({ skip }) => {
    skip(name === 'native' && kernels.blas === null, 'the native kernels are not built');
    const spy = vi.spyOn(active, 'kernels').mockReturnValue(kernels);
    return () => {
      expect(spy).toHaveBeenCalled();
      spy.mockRestore();
    };
  });

  describe('fixtures', () => testCases(FIXTURES));

  if (existsSync(SHARED)) describe('the whole suite', () => testCases(SHARED));
  else it.skip('the whole suite, as ../shared is absent');
});
