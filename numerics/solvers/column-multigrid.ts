import { ColumnMatrix } from './column-matrix.js';

/** The next level down, whose columns each merge up to four of this one's. */
interface Coarse {
  readonly matrix: ColumnMatrix;
  readonly multigrid: ColumnMultigrid;
  /** The coarse column of each fine one. */
  readonly parents: Int32Array;
  readonly halvesX: boolean;
  readonly halvesY: boolean;
  readonly rhs: Float64Array;
  readonly solution: Float64Array;
}

/**
 * A multigrid V-cycle for flow in thin layers. It solves whole columns exactly, however strongly their cells are
 * coupled, and coarsens only horizontally, down to a single column.
 */
export class ColumnMultigrid {
  private readonly coarse: Coarse | undefined;

  /** An axis whose spacing is much the wider, and its coupling the weaker, is not coarsened until the other catches up. */
  constructor(
    private readonly matrix: ColumnMatrix,
    dx: number,
    dy: number,
  ) {
    const { nx, ny, nz } = matrix;
    if (nx * ny === 1) return;
    const halvesX = nx > 1 && (ny === 1 || dx < 1.5 * dy);
    const halvesY = ny > 1 && (!halvesX || dy < 1.5 * dx);
    const [x, y] = [halvesX ? 2 : 1, halvesY ? 2 : 1];
    const merged = new ColumnMatrix(Math.ceil(nx / x), Math.ceil(ny / y), nz);
    const parents = new Int32Array(nx * ny);
    for (let column = 0; column < parents.length; column++)
      parents[column] = Math.floor((column % nx) / x) + merged.nx * Math.floor(column / nx / y);
    this.coarse = {
      matrix: merged,
      multigrid: new ColumnMultigrid(merged, x * dx, y * dy),
      parents,
      halvesX,
      halvesY,
      rhs: new Float64Array(merged.diagonal.length),
      solution: new Float64Array(merged.diagonal.length),
    };
  }

  /** Takes in the matrix's present entries. */
  prepare(): void {
    const { matrix, coarse } = this;
    matrix.factorColumns();
    if (!coarse) return;
    const merged = coarse.matrix;
    this.merge(coarse);
    if (coarse.halvesX) halveDiffusion(merged.diagonal, merged.east, merged.west, merged.nz);
    if (coarse.halvesY) halveDiffusion(merged.diagonal, merged.north, merged.south, merged.nx * merged.nz);
    coarse.multigrid.prepare();
  }

  /** Approximates the matrix's inverse times `rhs`. */
  apply(rhs: Float64Array, x: Float64Array): void {
    const { matrix, coarse } = this;
    matrix.sweepForward(rhs, x);
    if (!coarse) return;
    this.restrict(coarse, x);
    coarse.multigrid.apply(coarse.rhs, coarse.solution);
    this.prolong(coarse, x);
    matrix.sweepBackward(rhs, x);
  }

  /** Sums the rows and the unknowns of merged cells. */
  private merge({ matrix: merged, parents }: Coarse): void {
    const { nx, nz, diagonal, below, above, west, east, south, north } = this.matrix;
    merged.clear();
    const { diagonal: sumDiagonal, below: sumBelow, above: sumAbove } = merged;
    for (let column = 0; column < parents.length; column++) {
      const parent = parents[column];
      const sumWest = column > 0 && parents[column - 1] === parent ? sumDiagonal : merged.west;
      const sumEast = column + 1 < parents.length && parents[column + 1] === parent ? sumDiagonal : merged.east;
      const sumSouth = column >= nx && parents[column - nx] === parent ? sumDiagonal : merged.south;
      const sumNorth = column + nx < parents.length && parents[column + nx] === parent ? sumDiagonal : merged.north;
      for (let c = column * nz, end = c + nz, p = parent * nz; c < end; c++, p++) {
        sumDiagonal[p] += diagonal[c];
        sumBelow[p] += below[c];
        sumAbove[p] += above[c];
        sumWest[p] += west[c];
        sumEast[p] += east[c];
        sumSouth[p] += south[c];
        sumNorth[p] += north[c];
      }
    }
  }

  /** Sums the residual that a forward sweep leaves. */
  private restrict({ parents, rhs }: Coarse, x: Float64Array): void {
    const { nx, nz, east, north } = this.matrix;
    rhs.fill(0);
    for (let column = 0; column < parents.length - 1; column++) {
      const toNorth = column + nx < parents.length ? nx * nz : 0;
      for (let c = column * nz, end = c + nz, p = parents[column] * nz; c < end; c++, p++)
        rhs[p] -= east[c] * x[c + nz] + north[c] * x[c + toNorth];
    }
  }

  private prolong({ parents, solution }: Coarse, x: Float64Array): void {
    const { nz } = this.matrix;
    for (let column = 0; column < parents.length; column++)
      for (let c = column * nz, end = c + nz, p = parents[column] * nz; c < end; c++, p++) x[c] += solution[p];
  }
}

/**
 * Summing ignores that merged cells are twice as far apart. That is right for advection, but diffusion, the part that
 * a face's two entries share, comes out double, and iteration counts would grow with every level.
 */
function halveDiffusion(diagonal: Float64Array, forward: Float64Array, backward: Float64Array, stride: number): void {
  for (let a = 0, e = stride; e < diagonal.length; a++, e++) {
    const excess = Math.max(forward[a], backward[e]) / 2;
    forward[a] -= excess;
    backward[e] -= excess;
    diagonal[a] += excess;
    diagonal[e] += excess;
  }
}
