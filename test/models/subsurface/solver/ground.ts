import type { Boundary, Forcing, Grid, Medium, Water } from '../../../../models/subsurface/medium.js';
import { saturationOf } from '../../../../models/subsurface/solver/van-genuchten.js';

export const filled = (length: number, value: number) => new Float64Array(length).fill(value);

/** Values spread evenly and without pattern between `low` and `high`. */
export const scattered = (length: number, low: number, high: number, seed = 1) =>
  Float64Array.from(
    { length },
    (_, i) => low + (high - low) * (Math.abs(Math.sin(12.9898 * i + seed) * 43758.5453) % 1),
  );

export const gridOf = (nx: number, ny: number, nz: number, more: Partial<Grid> = {}): Grid => ({
  ...{ nx, ny, nz, origin: [0, 0, 0], dx: 2, dy: 2.5, dz: 0.25, thickness: filled(nz, 0.25) },
  ...more,
});

export function uniformMedium(grid: Grid, { k = 0.02, alpha = 2, n = 2 } = {}): Medium {
  const plane = grid.nx * grid.ny;
  const field = (value: number) => filled(plane * grid.nz, value);
  return {
    ...{ grid, kx: field(k), ky: field(k), kz: field(k), porosity: field(0.4), specificStorage: field(1e-4) },
    ...{ alpha: field(alpha), n: field(n), conductivityAlpha: field(alpha), conductivityN: field(n) },
    ...{ residualSaturation: field(0.1), fullSaturation: field(0.95), terrainFollowing: false },
    ...{ manning: filled(plane, 1e-4), slopeX: filled(plane, 0), slopeY: filled(plane, 0) },
  };
}

export function variedMedium(grid: Grid, seed = 0): Medium {
  const plane = grid.nx * grid.ny;
  let count = seed;
  const field = (low: number, high: number, length = plane * grid.nz) => scattered(length, low, high, ++count);
  return {
    ...uniformMedium(grid),
    ...{ kx: field(0.005, 0.1), ky: field(0.005, 0.1), kz: field(0.002, 0.03), porosity: field(0.3, 0.5) },
    ...{ alpha: field(1, 3), n: field(1.6, 3), conductivityAlpha: field(1, 3), conductivityN: field(1.8, 3) },
    ...{ manning: field(1e-4, 3e-4, plane), slopeX: field(-0.1, 0.1, plane), slopeY: field(-0.1, 0.1, plane) },
  };
}

export function waterOf(medium: Medium, pressure: Float64Array): Water {
  const saturation = new Float64Array(pressure.length);
  saturationOf(medium, pressure, saturation);
  return { pressure, saturation };
}

export function hydrostatic(medium: Medium, table: number): Water {
  const { nx, ny, thickness, origin } = medium.grid;
  const heights = thickness.map((own, k) => thickness.slice(0, k).reduce((a, b) => a + b, origin[2] + own / 2));
  return waterOf(
    medium,
    medium.kx.map((_, cell) => table - heights[Math.floor(cell / (nx * ny))]),
  );
}

export const flux = (value: number): Boundary => ({ kind: 'flux', value });
export const head = (table: number): Boundary => ({ kind: 'head', value: table - 1, elevation: 1 });

/** Sealed but for the sides given, by number. */
export const forcingOf = (sides: Record<number, Boundary>): Forcing => ({
  boundaries: Array.from({ length: 6 }, (_, side) => sides[side] ?? flux(0)),
});

export const largestGap = (a: Float64Array, b: Float64Array) =>
  a.reduce((gap, value, i) => Math.max(gap, Math.abs(value - b[i])), 0);
