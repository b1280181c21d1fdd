import type { Cell } from './cell.js';
import { LEAST_SATURATION, MOST_SUCTION } from './constants.js';
import type { SoilColumn } from './soil-column.js';

/** A part of a step is halved while it changes some layer's saturation by more than this. */
const LARGEST_CHANGE = 0.05;
const MOST_PARTS = 1024;
const FULL = 0.99;
/** Pores full of ice conduct a millionth (Swenson et al. 2012). */
const IMPEDANCE = -6 * Math.LN10;

/** Richards' equation in one column, linearly implicit in the water content, draining freely at the base. */
export class SoilFlow {
  /** Over the last step, kg/m². */
  runoff = 0;
  drainage = 0;
  /** The part of the step being taken, s, and what enters the top meanwhile, kg/m²/s. */
  private span = 0;
  private inflow = 0;
  /** Down through each layer's base in mm/s, and its derivatives by the water above and below. */
  private readonly flux: Float64Array;
  private readonly byUpper: Float64Array;
  private readonly byLower: Float64Array;
  /** What each layer has lost since it was measured, mm. */
  private readonly taken: Float64Array;
  private readonly change: Float64Array;
  private readonly factor: Float64Array;

  constructor(private readonly column: SoilColumn) {
    const field = (): Float64Array => new Float64Array(column.layers);
    this.flux = field();
    this.byUpper = field();
    this.byLower = field();
    this.taken = field();
    this.change = field();
    this.factor = field();
  }

  /** Expects the column to be measured. Roots and air take their water first, so the flow cannot drain it. */
  advance(cell: Cell): void {
    const { column, taken } = this;
    this.runoff = 0;
    this.drainage = 0;
    for (let j = 0; j < column.layers; j++) {
      taken[j] = (cell.transpiration * column.uptake[j] + (j === 0 ? cell.soilEvaporation : 0)) * cell.dt;
      column.amount = -taken[j];
      column.add(j);
    }
    let part = MOST_PARTS;
    for (let left = MOST_PARTS; left > 0; left -= part) {
      if (left < MOST_PARTS) {
        column.measure();
        taken.fill(0);
      }
      this.findFluxes();
      this.admit(cell);
      this.backUp(cell);
      part = Math.min(2 * part, left);
      for (; ; part >>= 1) {
        this.span = (cell.dt * part) / MOST_PARTS;
        if (this.solve() || part === 1) break;
      }
      this.move(cell);
    }
  }

  /** The surface takes what Darcy's law passes from a wet surface to the top node (Entekhabi and Eagleson 1989). */
  private admit(cell: Cell): void {
    const { column } = this;
    const pull = (column.b[0] * column.saturatedSuction[0] * (1 - column.saturation[0])) / (500 * column.thickness[0]);
    const open = column.ice[0] > 0 ? Math.exp((IMPEDANCE * column.ice[0]) / column.pores[0]) : 1;
    this.inflow = Math.min(cell.throughfall, open * column.conductivity[0] * (1 + pull));
  }

  /** A full layer takes no more than it passes on, or water would sink and rise again in ever shorter parts. */
  private backUp(cell: Cell): void {
    const { column, flux } = this;
    for (let j = column.layers - 1; j >= 0; j--) {
      if (column.saturation[j] < FULL) continue;
      const most =
        Math.max(flux[j], 0) + ((1 - column.saturation[j]) * column.pores[j] + Math.max(this.taken[j], 0)) / cell.dt;
      if (j === 0) this.inflow = Math.min(this.inflow, most);
      else if (flux[j - 1] > most) {
        flux[j - 1] = most;
        this.byUpper[j - 1] = 0;
        this.byLower[j - 1] = 0;
      }
    }
  }

  private findFluxes(): void {
    const { column, flux, byUpper, byLower } = this;
    const { pores, suction, b, ice } = column;
    let upper = column.saturation[0];
    let upperSlope = suction[0] < MOST_SUCTION ? (b[0] * suction[0]) / (upper * pores[0]) : 0;
    for (let j = 0; j < column.layers; j++) {
      const next = Math.min(j + 1, column.layers - 1);
      const lower = column.saturation[next];
      const mean = (upper + lower) / 2;
      const power = 2 * b[j] + 3;
      const blocked = ice[j] + ice[next] > 0 ? (ice[j] / pores[j] + ice[next] / pores[next]) / 2 : 0;
      const conductivity = column.conductivity[j] * Math.exp(power * Math.log(mean) + IMPEDANCE * blocked);
      if (next === j) {
        flux[j] = upper > LEAST_SATURATION ? conductivity : 0;
        byUpper[j] = (power * flux[j]) / (mean * pores[j]);
        byLower[j] = 0;
        return;
      }
      const lowerSlope = suction[next] < MOST_SUCTION ? (b[next] * suction[next]) / (lower * pores[next]) : 0;
      const conductance = conductivity / (1000 * (column.depth[next] - column.depth[j]));
      flux[j] = conductivity + conductance * (suction[next] - suction[j]);
      // Only the giving layer's water raises the conductivity within a part, which keeps the matrix an M-matrix.
      const growth = (power * flux[j]) / (2 * mean);
      byUpper[j] = conductance * upperSlope + (growth > 0 ? growth / pores[j] : 0);
      byLower[j] = -conductance * lowerSlope + (growth < 0 ? growth / pores[next] : 0);
      upper = lower;
      upperSlope = lowerSlope;
    }
  }

  /** Finds each layer's gain by the Thomas algorithm, and says whether all are small. */
  private solve(): boolean {
    const { column, flux, byUpper, byLower, taken, change, factor } = this;
    const rate = 1 / this.span;
    for (let j = 0; j < column.layers; j++) {
      let diagonal = rate + byUpper[j];
      let gain = -flux[j] - taken[j] * rate;
      if (j === 0) gain += this.inflow;
      else {
        diagonal += byUpper[j - 1] * factor[j - 1] - byLower[j - 1];
        gain += flux[j - 1] + byUpper[j - 1] * change[j - 1];
      }
      factor[j] = byLower[j] / diagonal;
      change[j] = gain / diagonal;
    }
    let small = true;
    for (let j = column.layers - 1; j >= 0; j--) {
      if (j < column.layers - 1) change[j] -= factor[j] * change[j + 1];
      if (Math.abs(change[j] + taken[j]) > LARGEST_CHANGE * column.pores[j]) small = false;
    }
    return small;
  }

  /** Moves water in the order of its flow, so that no layer gives more than it has. What overfills a layer rises. */
  private move(cell: Cell): void {
    const { column, flux, byUpper, byLower, change, span } = this;
    const { liquid, ice, pores } = column;
    const last = column.layers - 1;
    this.runoff += (cell.throughfall - this.inflow) * span;
    column.amount = this.inflow * span;
    column.add(0);
    for (let j = 0; j < last; j++) {
      flux[j] = span * (flux[j] + byUpper[j] * change[j] + byLower[j] * change[j + 1]);
      column.amount = flux[j];
      if (flux[j] > 0) column.transfer(j, j + 1);
    }
    const spare = liquid[last] + (last > 0 ? Math.min(flux[last - 1], 0) : 0);
    column.amount = -Math.max(Math.min(span * (flux[last] + byUpper[last] * change[last]), spare), 0);
    column.add(last);
    this.drainage -= column.amount;
    for (let j = last; j > 0; j--) {
      const excess = liquid[j] + ice[j] - pores[j];
      column.amount = Math.max(excess, -flux[j - 1]);
      if (column.amount > 0) column.transfer(j, j - 1);
    }
    column.amount = -Math.max(Math.min(liquid[0] + ice[0] - pores[0], liquid[0]), 0);
    column.add(0);
    this.runoff -= column.amount;
  }
}
