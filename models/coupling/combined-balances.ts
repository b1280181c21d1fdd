/** `error` is the gain less the inflows, and `relativeError` its size over the sum of the flows' sizes in all steps. */
export interface Closure {
  readonly gain: number;
  readonly error: number;
  readonly relativeError: number;
}

/** Of land and subsurface together, over a run and as means over the grid. */
export interface CombinedBalances {
  /** mm. `gain` is that of plants, snow, ponds and the ground. */
  readonly water: Closure & {
    readonly precipitation: number;
    readonly evapotranspiration: number;
    /** Through boundaries, wells and source files, and by overland flow. An outflow is negative. */
    readonly otherInflow: number;
  };
  /** J/m². `inflow` is the net of radiation, the turbulent fluxes and what water carries. */
  readonly energy: Closure & { readonly inflow: number };
}
