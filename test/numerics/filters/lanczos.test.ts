import { expect, it } from 'vitest';
import { evaluate, tridiagonalise } from '../../../numerics/filters/lanczos.js';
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
  const out = new Float64Array(30);
  const steps = tridiagonalise(30, diagonal(eigenvalues), start);
  evaluate(30, steps, rootFractions(largest).root, out);
  const expected = start.map((value, i) => value / Math.sqrt(1 + eigenvalues[i]));
  expect(largestGap(out, expected)).toBeLessThan(1e-13);
});

it.each([1, 2, 5, 19, 32, 33])('solves a full system of order %i, whatever came before', (order) => {
  tridiagonalise(40, new Float64Array(1600).fill(Number.NaN), new Float64Array(40).fill(1));
  const entry = (i: number, j: number) => 0.7 ** Math.abs(i - j);
  const matrix = new Float64Array(order * order).map((_, at) => entry(Math.floor(at / order), at % order));
  const start = new Float64Array(order).map((_, i) => Math.cos(i));
  const out = new Float64Array(order);
  evaluate(
    order,
    tridiagonalise(order, matrix, start),
    { shifts: Float64Array.of(1), weights: Float64Array.of(1) },
    out,
  );
  const product = out.map((value, i) => value + sum([...out].map((other, j) => entry(i, j) * other)));
  expect(largestGap(product, start)).toBeLessThan(1e-13);
});

it('gives up on a spectrum that would take too long', () => {
  const eigenvalues = Array.from({ length: 60 }, (_, i) => 1e6 * 0.8 ** i);
  expect(tridiagonalise(60, diagonal(eigenvalues), new Float64Array(60).fill(1))).toBe(0);
});
