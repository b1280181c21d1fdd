import type { ColumnMatrix } from '../../../numerics/solvers/column-matrix.js';
import type { Grid, Medium } from '../medium.js';

/**
 * Water ponded on the top cells, h = max(ψ, 0) deep. Both forms of overland flow come down to each column sending
 * conveyance·h^(5/3) to each of its four neighbours, or over the edge.
 */
export class Overland {
  /** Volumes, by the last call of `addFlow`. */
  gain = 0;
  inflow = 0;
  private active = false;
  /** Four for each column: to the west, east, south and north. */
  private readonly conveyance: Float64Array;
  private readonly entries: readonly Float64Array[];
  private readonly offsets: Int32Array;

  constructor(
    private readonly grid: Grid,
    private readonly jacobian: ColumnMatrix,
  ) {
    const { nx, ny, nz } = grid;
    this.conveyance = new Float64Array(4 * nx * ny);
    this.entries = [jacobian.east, jacobian.west, jacobian.north, jacobian.south];
    this.offsets = Int32Array.of(-nz, nz, -nx * nz, nx * nz);
  }

  use({ overland, slopeX, slopeY, manning }: Medium): void {
    this.active = overland !== undefined;
    if (!overland) return;
    const { nx, ny, dx, dy } = this.grid;
    const velocity = (slopes: Float64Array, column: number): number => {
      const slope = slopes[column];
      if (slope === 0) return 0;
      const steepness =
        overland.kind === 'cell'
          ? Math.abs(slope)
          : Math.max(Math.sqrt(slopeX[column] ** 2 + slopeY[column] ** 2), overland.leastSlope);
      return -slope / (manning[column] * Math.sqrt(steepness));
    };
    // A kinematic column's values belong to its high faces, so those of its low faces are the neighbours'.
    const onFaces = overland.kind === 'kinematic';
    for (let column = 0; column < nx * ny; column++) {
      const west = onFaces && column % nx > 0 ? column - 1 : column;
      const south = onFaces && column >= nx ? column - nx : column;
      this.conveyance[4 * column] = dy * Math.max(-velocity(slopeX, west), 0);
      this.conveyance[4 * column + 1] = dy * Math.max(velocity(slopeX, column), 0);
      this.conveyance[4 * column + 2] = dx * Math.max(-velocity(slopeY, south), 0);
      this.conveyance[4 * column + 3] = dx * Math.max(velocity(slopeY, column), 0);
    }
  }

  /** Adds the ponds' storage since `start`, and their flow in `dt`, to the residual and the Jacobian. */
  addFlow(pressure: Float64Array, start: Float64Array, dt: number, residual: Float64Array): void {
    this.gain = this.inflow = 0;
    if (!this.active) return;
    const { nx, ny, nz, dx, dy } = this.grid;
    const { diagonal } = this.jacobian;
    for (let column = 0; column < nx * ny; column++) {
      const cell = column * nz + nz - 1;
      const depth = Math.max(pressure[cell], 0);
      const gain = dx * dy * (depth - Math.max(start[cell], 0));
      residual[cell] += gain;
      this.gain += gain;
      if (pressure[cell] < 0) continue;
      diagonal[cell] += dx * dy;
      const power = Math.cbrt(depth * depth);
      const i = column % nx;
      for (let way = 0; way < 4; way++) {
        const rate = dt * this.conveyance[4 * column + way] * power;
        residual[cell] += rate * depth;
        diagonal[cell] += (5 / 3) * rate;
        const neighbour = cell + this.offsets[way];
        if (way === 0 ? i === 0 : way === 1 ? i === nx - 1 : neighbour < 0 || neighbour >= pressure.length)
          this.inflow -= rate * depth;
        else {
          residual[neighbour] -= rate * depth;
          this.entries[way][neighbour] -= (5 / 3) * rate;
        }
      }
    }
  }

  /** Stops a cell that begins to pond at the surface: the move was planned without the pond's far larger storage. */
  restrain(from: Float64Array, to: Float64Array): void {
    if (!this.active) return;
    const { nz } = this.grid;
    for (let cell = nz - 1; cell < from.length; cell += nz) if (from[cell] < 0 && to[cell] > 0) to[cell] = 0;
  }
}
