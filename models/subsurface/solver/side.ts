import type { Boundary, Grid, Medium } from '../medium.js';
import type { Soil } from './soil.js';

/** One of the grid's six sides, numbered as in `Forcing.boundaries`, and the condition on it. */
export class Side {
  /** The volume that came in, by the last call of `addFlow`. */
  inflow = 0;
  private readonly axis: number;
  private readonly outward: number;
  /** In column order. */
  private readonly cells: Int32Array;
  /** The height of each layer's centre. */
  private readonly heights: Float64Array;
  /** Of the faces in each layer. */
  private readonly areas: Float64Array;
  /** From each cell's centre to its face. */
  private readonly conductance: Float64Array;
  /** The relative conductivity at a face's fixed head. */
  private readonly outerRelative: Float64Array;
  private boundary: Boundary = { kind: 'flux', value: 0 };

  constructor(
    private readonly grid: Grid,
    side: number,
  ) {
    const { nx, ny, nz, dx, dy, thickness } = grid;
    this.axis = side >> 1;
    this.outward = side % 2 === 0 ? -1 : 1;
    const [count, stride] = [[nx, ny, nz][this.axis], [nz, nx * nz, 1][this.axis]];
    const first = this.outward < 0 ? 0 : (count - 1) * stride;
    this.cells = new Int32Array((nx * ny * nz) / count);
    for (let face = 0; face < this.cells.length; face++)
      this.cells[face] = first + (face % stride) + Math.floor(face / stride) * stride * count;
    let top = grid.origin[2];
    this.heights = thickness.map((layer) => {
      top += layer;
      return top - layer / 2;
    });
    this.areas = thickness.map((layer) => [dy * layer, dx * layer, dx * dy][this.axis]);
    this.conductance = new Float64Array(this.cells.length);
    this.outerRelative = new Float64Array(this.cells.length);
  }

  use(medium: Medium): void {
    const { nx, ny, nz, dx, dy, thickness } = this.grid;
    const { axis, cells } = this;
    const conductivity = [medium.kx, medium.ky, medium.kz][axis];
    for (let face = 0; face < cells.length; face++) {
      const k = cells[face] % nz;
      const length = axis === 0 ? dx : axis === 1 ? dy : thickness[k];
      this.conductance[face] = (2 * this.areas[k] * conductivity[k * nx * ny + (cells[face] - k) / nz]) / length;
    }
  }

  impose(boundary: Boundary, soil: Soil): void {
    this.boundary = boundary;
    if (boundary.kind === 'flux') return;
    const { nz, thickness } = this.grid;
    for (let face = 0; face < this.cells.length; face++) {
      const k = this.cells[face] % nz;
      const height = this.heights[k] + (this.axis === 2 ? (this.outward * thickness[k]) / 2 : 0);
      this.outerRelative[face] = soil.relativeAt(this.cells[face], boundary.value - (height - boundary.elevation));
    }
  }

  /** Adds what leaves in `dt` to the residual and to the Jacobian's diagonal. */
  addFlow(pressure: Float64Array, soil: Soil, dt: number, residual: Float64Array, diagonal: Float64Array): void {
    const { boundary, cells } = this;
    const { nz } = this.grid;
    this.inflow = 0;
    if (boundary.kind === 'flux' && boundary.value === 0) return;
    for (let face = 0; face < cells.length; face++) {
      const cell = cells[face];
      let outflow: number;
      if (boundary.kind === 'flux') outflow = dt * this.outward * this.areas[cell % nz] * boundary.value;
      else {
        // On the top and bottom, gravity cancels the head's change between the centre and the face.
        const drive = pressure[cell] - (boundary.value - (this.heights[cell % nz] - boundary.elevation));
        const scale = dt * this.conductance[face];
        const relative = drive >= 0 ? soil.relative[cell] : this.outerRelative[face];
        outflow = scale * relative * drive;
        diagonal[cell] += scale * (relative + soil.relativeSlope[cell] * Math.max(drive, 0));
      }
      residual[cell] += outflow;
      this.inflow -= outflow;
    }
  }
}
