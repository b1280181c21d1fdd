import { expect, test } from 'vitest';
import { loadBlas, loadFft, loadVectors } from '../../native/kernel-addon.js';
import { kernels } from '../../numerics/linalg/active.js';
import { runBuilt } from './child.js';

const array = (length) => new Float64Array(length);

test('the addon checks matrices itself, without the checks in front of it', () => {
  const blas = loadBlas().value.bindings;
  const valid = {
    multiply: [false, false, 2, 3, 4, 1, array(8), array(12), 0, array(6)],
    symmetricEigen: [3, array(9), array(3)],
    cholesky: [3, array(9)],
    solveLower: [false, 3, 2, array(9), array(6)],
  };
  for (const [name, parameters] of Object.entries(valid)) {
    blas[name](...parameters);
    expect(() => blas[name](...parameters.slice(0, -1))).toThrow(/number of arguments/);
    parameters.forEach((parameter, i) => {
      const callWith = (value) => () => blas[name](...parameters.with(i, value));
      expect(callWith('text')).toThrow(/expected/);
      if (parameter instanceof Float64Array) {
        expect(callWith(parameter.subarray(1))).toThrow(/too short/);
        expect(callWith(new Float32Array(parameter.length))).toThrow(/Float64Array/);
      } else if (parameter > 1) {
        for (const size of [-1, 1.5, Number.NaN, 2 ** 32 + parameter]) expect(callWith(size)).toThrow(/whole number/);
        expect(callWith(2 ** 31 - 1)).toThrow(/too short/);
      }
    });
  }
});

test('the addon checks transforms itself', () => {
  const { planFft } = loadFft().value.bindings;
  expect(() => planFft(0)).toThrow(/at least one/);
  const fft = planFft(8);
  expect(() => fft.forward(array(7), array(10))).toThrow(/too short/);
  expect(() => fft.forward(array(8), array(9))).toThrow(/too short/);
  expect(() => fft.inverse(array(9), array(10), array(8))).toThrow(/too short/);
  expect(() => fft.inverse(array(10), array(9), array(8))).toThrow(/too short/);
  expect(() => fft.inverse(array(10), array(10), array(7))).toThrow(/too short/);
});

test('the addon checks fused updates itself', () => {
  const { fuse, maxNorm } = loadVectors().value;
  expect(() => fuse([array(20), array(19)], Float64Array.of(1, 2))).toThrow(/equally long/);
  expect(() => fuse([array(20), array(20)], Float64Array.of(1))).toThrow(/too short/);
  for (const count of [2, -1, Number.NaN]) {
    expect(() => fuse([array(20), array(20)], Float64Array.of(count, 1))).toThrow(/too few inputs/);
  }
  expect(() => maxNorm([1, 2])).toThrow(/Float64Array/);
});

test('a fused update refuses to run once a vector has been transferred', () => {
  const input = array(100);
  const apply = kernels().fuse([{ out: array(100), coefficients: [1], inputs: [input] }]);
  structuredClone(input, { transfer: [input.buffer] });
  expect(apply).toThrow(/transferred/);
});

test('a fused update keeps its vectors alive', () => {
  const values = runBuilt(`
    import { setFlagsFromString } from 'node:v8';
    import { runInNewContext } from 'node:vm';
    setFlagsFromString('--expose-gc');
    const shared = (length, value) => new Float64Array(new SharedArrayBuffer(8 * length)).fill(value);
    const outs = [new Float64Array(8), new Float64Array(1e6)];
    const updates = outs.map((out) => kernels().fuse([
      { out, coefficients: [2, 1], inputs: [shared(out.length, 3), new Float64Array(out.length).fill(1)] },
    ]));
    for (let i = 0; i < 3; i++) {
      runInNewContext('gc')();
      await new Promise(setImmediate);
      for (const out of outs) shared(out.length, -1);
    }
    for (const apply of updates) apply();
    print(outs.map((out) => [...new Set(out)]));`);
  expect(values).toEqual([[7], [7]]);
});
