import { expect, it } from 'vitest';
import { Lanczos } from '../../../numerics/filters/lanczos.js';
import { rootFractions } from '../../../numerics/filters/root-fractions.js';
import { largestGap, sum } from './problem.js';

function diagonal(eigenvalues: number[]): Float64Array {
  return Float64Array.from(eigenvalues.flatMap((value, i) => eigenvalues.map((_, j) => (i === j ? value : 0))));
}

it.each([0, 1, 7, 100, 1e4, 1e6])('has fractions for the inverse root that are exact up to %d', (bound) => {
  const { shifts, weights } = rootFractions(bound).root;
  for (let i = 0; i <= 500; i++) {
    const eigenvalue = (1 + bound) ** (i / 500) - 1;
    const root = sum([...weights].map((weight, j) => weight / (shifts[j] + eigenvalue)));
    expect(Math.abs(root * Math.sqrt(1 + eigenvalue) - 1)).toBeLessThan(2e-15);
  }
});

it.each([0.1, 30, 1000])('applies the inverse root of a matrix with eigenvalues up to %d', (largest) => {
  const eigenvalues = Array.from({ length: 30 }, (_, i) => largest / (1 + i) ** 2);
  const start = Float64Array.from(eigenvalues, (_, i) => Math.cos(i));
  const lanczos = new Lanczos();
  const out = new Float64Array(30);
  expect(lanczos.run(30, diagonal(eigenvalues), start)).toBe(true);
  lanczos.evaluate(rootFractions(largest).root, out);
  const expected = start.map((value, i) => value / Math.sqrt(1 + eigenvalues[i]));
  expect(largestGap(out, expected)).toBeLessThan(1e-13);
});

it('gives up on a spectrum that would take too long', () => {
  const eigenvalues = Array.from({ length: 60 }, (_, i) => 1e6 * 0.8 ** i);
  expect(new Lanczos().run(60, diagonal(eigenvalues), new Float64Array(60).fill(1))).toBe(false);
});
