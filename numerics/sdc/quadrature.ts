import { add, type DoubleDouble, divide, multiply, ONE, subtract, ZERO } from '../double-double.js';
import { gaussRule } from './legendre.js';
import { type Node, piecesOf } from './nodes.js';

/** Rows and columns are numbered by node. Row 0 of an integration matrix is zero. */
export type Matrix = readonly (readonly DoubleDouble[])[];

/** The function that gives every ℓ_j(x), for the Lagrange basis over `points`. */
function lagrangeBasis(points: readonly DoubleDouble[]): (x: DoubleDouble) => DoubleDouble[] {
  const product = (x: DoubleDouble, j: number): DoubleDouble =>
    points.reduce((result, point, k) => (k === j ? result : multiply(result, subtract(x, point))), ONE);
  const scales = points.map(product);
  return (x) => scales.map((scale, j) => divide(product(x, j), scale));
}

/** ∫ ℓ_j from the first node to each, for the basis over the active nodes. */
function pieceIntegrals(nodes: readonly Node[]): Matrix {
  const active = nodes.filter((node) => node.active);
  const basis = lagrangeBasis(active.map((node) => node.at));
  const rule = gaussRule(Math.ceil(active.length / 2));
  const start = nodes[0].at;
  return nodes.map(({ at }) => {
    const width = subtract(at, start);
    let sums = active.map(() => ZERO);
    for (const { point, weight } of rule) {
      sums = basis(add(start, multiply(width, point))).map((value, j) => add(sums[j], multiply(weight, value)));
    }
    return nodes.map((node) => (node.active ? multiply(width, sums[active.indexOf(node)]) : ZERO));
  });
}

/** Q_mj = ∫₀^{c_m} ℓ_j. In a composite rule, each piece adds to the integral up to its start. */
export function integrationMatrix(nodes: readonly Node[]): Matrix {
  const rows = [nodes.map(() => ZERO)];
  for (const { first, nodes: piece } of piecesOf(nodes)) {
    for (const row of pieceIntegrals(piece).slice(1)) {
      rows.push(rows[first].map((before, j) => add(before, row[j - first] ?? ZERO)));
    }
  }
  return rows;
}

/** Forward Euler from node to node: E_mj = c_{j+1} − c_j for j < m. */
export function explicitEulerMatrix(nodes: readonly Node[]): Matrix {
  return nodes.map((_, m) => nodes.map((node, j) => (j < m ? subtract(nodes[j + 1].at, node.at) : ZERO)));
}

/** Backward Euler from node to node: D_mj = c_j − c_{j−1} for 1 ≤ j ≤ m. */
export function implicitEulerMatrix(nodes: readonly Node[]): Matrix {
  return nodes.map((_, m) => nodes.map((node, j) => (j >= 1 && j <= m ? subtract(node.at, nodes[j - 1].at) : ZERO)));
}

/** D = Uᵀ for Qᵀ = LU without node 0 and without pivoting, which makes sweeps converge fast on stiff problems. */
export function implicitLuMatrix(integration: Matrix): Matrix {
  // Row operations on Qᵀ are column operations on Q.
  const d = integration.map((row) => row.map((value, j) => (j === 0 ? ZERO : value)));
  for (let k = 1; k < d.length; k++) {
    if (Math.abs(d[k][k][0]) <= 1e-15) continue;
    for (let j = k + 1; j < d.length; j++) {
      const factor = divide(d[k][j], d[k][k]);
      for (let m = k; m < d.length; m++) d[m][j] = subtract(d[m][j], multiply(factor, d[m][k]));
    }
  }
  return d.map((row, m) => row.map((value, j) => (j <= m ? value : ZERO)));
}

/**
 * Lagrange interpolation over all of `from`, active or not, to `to`. Shared nodes give exact rows of the identity.
 * A composite rule is interpolated piece by piece, as one polynomial through all its nodes would oscillate.
 */
export function interpolationMatrix(from: readonly Node[], to: readonly Node[]): Matrix {
  const pieces = piecesOf(from).map(({ first, nodes }) => ({ first, basis: lagrangeBasis(nodes.map(({ at }) => at)) }));
  return to.map(({ at }) => {
    const same = from.find((node) => Math.abs(subtract(node.at, at)[0]) < 1e-30);
    if (same) return from.map((node) => (node === same ? ONE : ZERO));
    const { first, basis } = pieces.findLast((piece) => from[piece.first].at[0] <= at[0]) ?? pieces[0];
    const weights = basis(at);
    return from.map((_, j) => weights[j - first] ?? ZERO);
  });
}

export function scaled(matrix: Matrix, factor: DoubleDouble): Matrix {
  return matrix.map((row) => row.map((value) => multiply(factor, value)));
}

export function minus(a: Matrix, b: Matrix): Matrix {
  return a.map((row, m) => row.map((value, j) => subtract(value, b[m][j])));
}
