/**
 * A seven-point matrix on a box of cells, numbered with z fastest, then x, then y. Each array has one entry for each
 * row; those that would reach out of the box must stay zero.
 */
export class ColumnMatrix {
  readonly diagonal: Float64Array;
  readonly below: Float64Array;
  readonly above: Float64Array;
  readonly west: Float64Array;
  readonly east: Float64Array;
  readonly south: Float64Array;
  readonly north: Float64Array;
  private readonly bands: readonly Float64Array[];
  /** Of each column's tridiagonal block. */
  private readonly inversePivots: Float64Array;

  constructor(
    readonly nx: number,
    readonly ny: number,
    readonly nz: number,
  ) {
    const band = (): Float64Array => new Float64Array(nx * ny * nz);
    this.diagonal = band();
    this.below = band();
    this.above = band();
    this.west = band();
    this.east = band();
    this.south = band();
    this.north = band();
    this.bands = [this.diagonal, this.below, this.above, this.west, this.east, this.south, this.north];
    this.inversePivots = band();
  }

  clear(): void {
    for (const band of this.bands) band.fill(0);
  }

  apply(x: Float64Array, out: Float64Array): void {
    const { nx, ny, nz, diagonal, below, above, west, east, south, north } = this;
    for (let column = 0; column < nx * ny; column++) {
      // Across an edge the entry is zero, so any index will do: the cell's own needs no test in the inner loop.
      const toWest = column > 0 ? nz : 0;
      const toEast = column < nx * ny - 1 ? nz : 0;
      const toSouth = column >= nx ? nx * nz : 0;
      const toNorth = column < nx * ny - nx ? nx * nz : 0;
      const top = column * nz + nz - 1;
      let lower = 0;
      let here = x[column * nz];
      for (let c = column * nz; c <= top; c++) {
        const upper = c < top ? x[c + 1] : 0;
        const lateral =
          west[c] * x[c - toWest] + east[c] * x[c + toEast] + south[c] * x[c - toSouth] + north[c] * x[c + toNorth];
        out[c] = diagonal[c] * here + below[c] * lower + above[c] * upper + lateral;
        lower = here;
        here = upper;
      }
    }
  }

  /** Σ |entry|·min(|x|, cap) over one row. */
  absoluteProduct(row: number, x: Float64Array, cap: number): number {
    const { nx, nz } = this;
    return (
      term(this.diagonal[row], x, row, cap) +
      term(this.below[row], x, row - 1, cap) +
      term(this.above[row], x, row + 1, cap) +
      term(this.west[row], x, row - nz, cap) +
      term(this.east[row], x, row + nz, cap) +
      term(this.south[row], x, row - nx * nz, cap) +
      term(this.north[row], x, row + nx * nz, cap)
    );
  }

  /** Prepares the sweeps. There is no pivoting, which a diagonally dominant matrix does not need. */
  factorColumns(): void {
    const { diagonal, below, above, inversePivots } = this;
    let carried = 0;
    for (let c = 0; c < diagonal.length; c++) {
      const pivot = diagonal[c] - below[c] * carried;
      // A singular column, such as a sealed and incompressible one, is held at its last cell.
      const inverse = Math.abs(pivot) > 1e-14 * Math.abs(diagonal[c]) ? 1 / pivot : 0;
      inversePivots[c] = inverse;
      carried = above[c] * inverse;
    }
  }

  /** Gauss-Seidel by whole columns, first to last, from x = 0. What remains of `rhs` is −(east + north)·x. */
  sweepForward(rhs: Float64Array, x: Float64Array): void {
    const { nx, ny, nz, below, west, south, inversePivots } = this;
    for (let column = 0; column < nx * ny; column++) {
      let carried = 0;
      for (let c = column * nz, end = c + nz; c < end; c++) {
        let side = rhs[c];
        if (column > 0) side -= west[c] * x[c - nz];
        if (column >= nx) side -= south[c] * x[c - nx * nz];
        carried = side * inversePivots[c] - below[c] * inversePivots[c] * carried;
        x[c] = carried;
      }
      this.substitute(column, x);
    }
  }

  /** Gauss-Seidel by whole columns, last to first, from x as it stands. */
  sweepBackward(rhs: Float64Array, x: Float64Array): void {
    const { nx, ny, nz, below, west, east, south, north, inversePivots } = this;
    for (let column = nx * ny - 1; column >= 0; column--) {
      const toWest = column > 0 ? nz : 0;
      const toEast = column < nx * ny - 1 ? nz : 0;
      const toSouth = column >= nx ? nx * nz : 0;
      const toNorth = column < nx * ny - nx ? nx * nz : 0;
      let carried = 0;
      for (let c = column * nz, end = c + nz; c < end; c++) {
        const lateral =
          west[c] * x[c - toWest] + east[c] * x[c + toEast] + south[c] * x[c - toSouth] + north[c] * x[c + toNorth];
        carried = (rhs[c] - lateral) * inversePivots[c] - below[c] * inversePivots[c] * carried;
        x[c] = carried;
      }
      this.substitute(column, x);
    }
  }

  private substitute(column: number, x: Float64Array): void {
    const { nz, above, inversePivots } = this;
    const bottom = column * nz;
    let carried = x[bottom + nz - 1];
    for (let c = bottom + nz - 2; c >= bottom; c--) {
      carried = x[c] - above[c] * inversePivots[c] * carried;
      x[c] = carried;
    }
  }
}

function term(entry: number, x: Float64Array, index: number, cap: number): number {
  return entry === 0 ? 0 : Math.abs(entry) * Math.min(Math.abs(x[index]), cap);
}
