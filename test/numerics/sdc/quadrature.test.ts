import { describe, expect, it } from 'vitest';
import { add, divide, exactly, multiply, ONE, subtract, ZERO } from '../../../numerics/double-double.js';
import { familyNodes, levelNodes } from '../../../numerics/sdc/nodes.js';
import { implicitLuMatrix, integrationMatrix, interpolationMatrix } from '../../../numerics/sdc/quadrature.js';

const power = (x, degree) => Array.from({ length: degree }).reduce((product) => multiply(product, x), ONE);
const apply = (row, nodes, degree) =>
  row.reduce((sum, w, j) => add(sum, multiply(w, power(nodes[j].at, degree))), ZERO);
const gap = (a, b) => Math.abs(subtract(a, b)[0]);

describe.each([
  ['Lobatto', 1, (n) => 2 * n - 3],
  ['Radau', 2, (n) => 2 * n - 4],
  ['Clenshaw-Curtis', 3, (n) => n - 1],
  ['uniform', 4, (n) => n - 1],
  ['Legendre', 5, (n) => 2 * n - 5],
])('%s nodes', (_, qtype, exactDegree) => {
  it('rise from 0 to 1 for every count allowed', () => {
    for (let count = 3; count <= 33; count++) {
      const at = familyNodes(qtype, count).map((node) => node.at[0]);
      expect([at.length, at[0], at.at(-1)]).toEqual([count, 0, 1]);
      expect(at.every((x, j) => j === 0 || x > at[j - 1] + 1e-4)).toBe(true);
    }
  });

  it.each([3, 4, 7, 12])('integrate to their full degree and 29 digits with %i nodes', (count) => {
    const nodes = familyNodes(qtype, count);
    const q = integrationMatrix(nodes);
    const integral = (x, degree) => divide(power(x, degree + 1), exactly(degree + 1));
    expect(gap(apply(q[count - 1], nodes, exactDegree(count)), integral(ONE, exactDegree(count)))).toBeLessThan(1e-29);
    const degree = nodes.filter((node) => node.active).length - 1;
    for (const [m, { at }] of nodes.entries())
      expect(gap(apply(q[m], nodes, degree), integral(at, degree))).toBeLessThan(1e-29);
  });
});

it('takes coarse nodes from the finest level, unless each level has its own rule', () => {
  const inner = (proper) => levelNodes({ qtype: 2, nnodes: [3, 5], use_proper_nodes: proper })[0][1].at[0];
  expect(inner(false)).toBe(familyNodes(2, 5)[2].at[0]);
  expect(inner(true)).toBeCloseTo(1 / 3, 15);
});

it('interpolates polynomials exactly, and shared nodes by selection', () => {
  const [coarse, fine] = [familyNodes(1, 3), familyNodes(1, 5)];
  const up = interpolationMatrix(coarse, fine);
  for (const [m, { at }] of fine.entries()) expect(gap(apply(up[m], coarse, 2), power(at, 2))).toBeLessThan(1e-30);
  expect(interpolationMatrix(fine, coarse)[1]).toEqual([ZERO, ZERO, ONE, ZERO, ZERO]);
});

it('factors the two-point Radau rule as by hand', () => {
  // Q = [[5/12, −1/12], [3/4, 1/4]]
  const d = implicitLuMatrix(integrationMatrix(familyNodes(2, 3))).map((row) => row.map((value) => value[0]));
  expect(d).toEqual([
    [0, 0, 0],
    [0, 5 / 12, 0],
    [0, 3 / 4, 2 / 5],
  ]);
});
