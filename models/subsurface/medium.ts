/** Cells are numbered with x fastest and z slowest, from the bottom layer up. Surface fields have nx·ny values. */
export interface Grid {
  readonly nx: number;
  readonly ny: number;
  readonly nz: number;
  readonly origin: readonly [x: number, y: number, z: number];
  readonly dx: number;
  readonly dy: number;
  /** Before any scaling of the layers. */
  readonly dz: number;
  /** Of each layer. */
  readonly thickness: Float64Array;
}

/** The fields that an assimilation may change. */
export interface Properties {
  /** Saturated conductivity along each axis. */
  readonly kx: Float64Array;
  readonly ky: Float64Array;
  readonly kz: Float64Array;
  readonly porosity: Float64Array;
  /** Van Genuchten's α and n, of the retention curve and of the relative conductivity. */
  readonly alpha: Float64Array;
  readonly n: Float64Array;
  readonly conductivityAlpha: Float64Array;
  readonly conductivityN: Float64Array;
  /** A surface field. */
  readonly manning: Float64Array;
}

/** All that stays the same from one time step to the next. */
export interface Medium extends Properties {
  readonly grid: Grid;
  readonly specificStorage: Float64Array;
  readonly residualSaturation: Float64Array;
  readonly fullSaturation: Float64Array;
  /** Surface fields. */
  readonly slopeX: Float64Array;
  readonly slopeY: Float64Array;
  readonly terrainFollowing: boolean;
  /** How ponded water runs off the top, if it does. */
  readonly overland?: { readonly kind: 'cell' } | { readonly kind: 'kinematic'; readonly leastSlope: number };
}

export type Boundary =
  /** Along the positive axis, so that rain on the top is negative. */
  | { readonly kind: 'flux'; readonly value: number }
  /** Hydrostatic, with the pressure head `value` at the height `elevation`. */
  | { readonly kind: 'head'; readonly value: number; readonly elevation: number };

/** What drives one time step. */
export interface Forcing {
  /** For x-low, x-high, y-low, y-high, bottom and top. */
  readonly boundaries: readonly Boundary[];
  /** By cell, in 1/time; positive adds water. */
  readonly source?: Float64Array;
}

/** The water in the ground. The saturation is that of the pressure head, unless a caller has set it otherwise. */
export interface Water {
  readonly pressure: Float64Array;
  /** The storage term of a step starts from this, as it stands. */
  readonly saturation: Float64Array;
}

/** Volumes over some time. The first two add up to the rest, but for the solver's tolerance. */
export interface WaterBalance {
  /** What the ground, and the ponds on it, have gained. */
  readonly subsurfaceGain: number;
  readonly surfaceGain: number;
  /** What has come in; negative for what has left. */
  readonly boundaryInflow: number;
  readonly sourceInflow: number;
  readonly overlandInflow: number;
}
