/** PDAF's filter options, under PDAF's names. */
export interface FilterOptions {
  readonly filtertype: number;
  readonly subtype: number;
  readonly forget: number;
  readonly type_forget: number;
  readonly type_trans: number;
  readonly type_sqrt: number;
  readonly cradius: number;
  readonly sradius: number;
  readonly locweight: number;
}

/** Where the state elements lie. */
export interface Geometry {
  readonly dimensions: number;
  /** `dimensions` values for each state element. */
  readonly coordinates: Float64Array;
  /** The length after which each dimension wraps round, or 0 where it does not. */
  readonly periods?: readonly number[];
}

/** Observations of single state elements, with independent errors. Each sits at its element's coordinates. */
export interface Observations {
  /** The observed elements, counted from 0. */
  readonly indices: Int32Array;
  readonly values: Float64Array;
  readonly variances: Float64Array;
}

/** What stays the same from one analysis to the next. */
export interface FilterSetup {
  readonly options: FilterOptions;
  /** The length of the whole state. */
  readonly size: number;
  readonly members: number;
  readonly seed: number;
  readonly geometry?: Geometry;
}

/** Consecutive rows of the ensemble: a row for each state element, a column for each member. */
export interface Rows {
  readonly first: number;
  readonly count: number;
  readonly values: Float64Array;
}

/** One analysis, ready to be applied to any part of the state. */
export interface Analysis {
  /**
   * Turns forecast rows into analysis rows, in place. `rows` is made of whole blocks of `blockRows`, so that the bits
   * of a row do not depend on how the state is shared out.
   */
  update(rows: Rows): void;
}

export interface Filter {
  /** `observed` is HX: a row for each observation, a column for each member. `cycle` keys the random streams. */
  prepare(observations: Observations, observed: Float64Array, cycle: number): Analysis;
}

/** The number of rows that are always worked on together. It depends on the state's length alone. */
export function blockRows(size: number): number {
  return Math.max(8, Math.min(512, Math.ceil(size / 64)));
}
