import type { ColumnMatrix } from '../../../numerics/solvers/column-matrix.js';
import type { Grid, Medium } from '../medium.js';
import type { Soil } from './soil.js';

/**
 * The faces between cells along one axis, each filed under the cell a on its low side. The flow to the other cell e is
 * conductance·kr·(ψa − ψe − rise), with the kr of the cell that the water comes from.
 */
export class Faces {
  /** Zero at the high edge of the grid. */
  private readonly conductance: Float64Array;
  private readonly rise: Float64Array;
  private readonly stride: number;
  /** The derivatives of a's residual by ψe, and of e's by ψa. */
  private readonly forward: Float64Array;
  private readonly backward: Float64Array;

  constructor(
    private readonly grid: Grid,
    private readonly axis: 'x' | 'y' | 'z',
    private readonly jacobian: ColumnMatrix,
  ) {
    const { nx, ny, nz } = grid;
    this.conductance = new Float64Array(nx * ny * nz);
    this.rise = new Float64Array(nx * ny * nz);
    this.stride = { x: nz, y: nx * nz, z: 1 }[axis];
    this.forward = { x: jacobian.east, y: jacobian.north, z: jacobian.above }[axis];
    this.backward = { x: jacobian.west, y: jacobian.south, z: jacobian.below }[axis];
  }

  use(medium: Medium): void {
    if (this.axis === 'z') this.useVertical(medium.kz);
    else this.useLateral(medium);
  }

  private useVertical(kz: Float64Array): void {
    const { nx, ny, nz, dx, dy, thickness } = this.grid;
    const plane = nx * ny;
    for (let column = 0; column < plane; column++)
      for (let k = 0; k < nz - 1; k++) {
        const resistance = thickness[k] / kz[k * plane + column] + thickness[k + 1] / kz[(k + 1) * plane + column];
        this.conductance[column * nz + k] = (2 * dx * dy) / resistance;
        this.rise[column * nz + k] = (thickness[k] + thickness[k + 1]) / 2;
      }
  }

  private useLateral(medium: Medium): void {
    const { nx, ny, nz, dx, dy, thickness } = this.grid;
    const plane = nx * ny;
    const alongX = this.axis === 'x';
    const conductivity = alongX ? medium.kx : medium.ky;
    const slopes = alongX ? medium.slopeX : medium.slopeY;
    const [next, length, width] = alongX ? [1, dx, dy] : [nx, dy, dx];
    for (let column = 0; column < plane - next; column++) {
      if (alongX && column % nx === nx - 1) continue;
      const here = medium.terrainFollowing ? slopes[column] : 0;
      const there = medium.terrainFollowing ? slopes[column + next] : 0;
      const cosHere = 1 / Math.sqrt(1 + here * here);
      const cosThere = 1 / Math.sqrt(1 + there * there);
      const cosine = (cosHere + cosThere) / 2;
      const sine = (here * cosHere + there * cosThere) / 2;
      for (let k = 0; k < nz; k++) {
        const mean = 2 / (1 / conductivity[k * plane + column] + 1 / conductivity[k * plane + column + next]);
        this.conductance[column * nz + k] = (width * thickness[k] * mean * cosine) / length;
        this.rise[column * nz + k] = (length * sine) / cosine;
      }
    }
  }

  /** Adds what flows in `dt` to the residual and the Jacobian's diagonal, and sets this axis's other entries. */
  addFlow(pressure: Float64Array, { relative, relativeSlope }: Soil, dt: number, residual: Float64Array): void {
    const { conductance, rise, stride, forward, backward } = this;
    const { diagonal } = this.jacobian;
    for (let a = 0, e = stride; e < pressure.length; a++, e++) {
      const scale = dt * conductance[a];
      const drive = pressure[a] - pressure[e] - rise[a];
      const upwind = drive >= 0 ? a : e;
      const mobility = scale * relative[upwind];
      const steepening = scale * relativeSlope[upwind] * drive;
      const byA = drive >= 0 ? mobility + steepening : mobility;
      const byE = drive >= 0 ? mobility : mobility - steepening;
      residual[a] += mobility * drive;
      residual[e] -= mobility * drive;
      diagonal[a] += byA;
      diagonal[e] += byE;
      forward[a] = -byE;
      backward[e] = -byA;
    }
  }

  /** A bound on the rate at which gravity alone moves water through a cell's two faces. */
  gravityFlow(cell: number, { relative }: Soil): number {
    let sum = 0;
    for (let a = cell - this.stride; a <= cell; a += this.stride)
      if (a >= 0 && this.conductance[a] > 0)
        sum += this.conductance[a] * Math.abs(this.rise[a]) * Math.max(relative[a], relative[a + this.stride]);
    return sum;
  }
}
