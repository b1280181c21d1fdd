import { describe, expect, it } from 'vitest';
import { RandomStream } from '../../numerics/random.js';

const COUNT = 100_000;
// Five standard errors of a mean of COUNT values with unit variance.
const LIMIT = 5 / Math.sqrt(COUNT);

const draw = (next: (i: number) => number) => Array.from({ length: COUNT }, (_, i) => next(i));
const mean = (values: number[]) => values.reduce((sum, value) => sum + value, 0) / values.length;
const start = (stream: RandomStream) => [stream.uniform(), stream.normal(), stream.normal()].join();

function expectUniform(values: number[]) {
  expect(values.every((value) => value > 0 && value < 1)).toBe(true);
  // Pairs of successive values on a 16 × 16 grid: χ² has mean 255 and variance 510.
  const cells = new Array(256).fill(0);
  for (let i = 0; i < COUNT; i += 2) cells[16 * Math.floor(16 * values[i]) + Math.floor(16 * values[i + 1])]++;
  const expected = COUNT / 512;
  const chiSquare = cells.reduce((sum, count) => sum + (count - expected) ** 2 / expected, 0);
  expect(Math.abs(chiSquare - 255)).toBeLessThan(5 * Math.sqrt(510));
}

describe('RandomStream', () => {
  it('repeats for the same key', () => {
    expect(start(new RandomStream(7, 'noise', 3, 0))).toBe(start(new RandomStream(7, 'noise', 3, -0)));
  });

  it('differs when any part of the key does', () => {
    const streams = [
      new RandomStream(1, 'noise'),
      new RandomStream(2 ** 32 + 1, 'noise'),
      new RandomStream(2 ** 53, 'noise'),
      new RandomStream(2 ** 53 - 1, 'noise'),
      new RandomStream(1, 'noisy'),
      new RandomStream(1, 'noise\0\0'),
      new RandomStream(1, 'noise', 0),
      new RandomStream(1, 'noise', 0, 0),
      new RandomStream(1, 'noise', 1, 2),
      new RandomStream(1, 'noise', 2, 1),
    ];
    expect(new Set(streams.map(start)).size).toBe(streams.length);
  });

  it('is uniform along a stream, in its low bits too', () => {
    const stream = new RandomStream(0, '');
    expectUniform(draw(() => stream.uniform()));
    expectUniform(draw(() => (stream.uniform() * 2 ** 44) % 1));
  });

  it('is uniform across neighbouring seeds and keys', () => {
    expectUniform(draw((i) => new RandomStream(i, 'noise').uniform()));
    expectUniform(draw((i) => new RandomStream(1, 'noise', i, 5).uniform()));
    expectUniform(draw((i) => new RandomStream(1, 'noise', 5, i).uniform()));
  });

  it('draws independent normal values', () => {
    const stream = new RandomStream(3, 'noise');
    const values = draw(() => stream.normal());
    const moment = (power: number) => mean(values.map((value) => value ** power));
    expect(Math.abs(moment(1))).toBeLessThan(LIMIT);
    expect(Math.abs(moment(2) - 1)).toBeLessThan(Math.sqrt(2) * LIMIT);
    expect(Math.abs(moment(3))).toBeLessThan(Math.sqrt(15) * LIMIT);
    expect(Math.abs(moment(4) - 3)).toBeLessThan(Math.sqrt(96) * LIMIT);
    expect(Math.abs(mean(values.slice(1).map((value, i) => value * values[i])))).toBeLessThan(LIMIT);
  });
});
