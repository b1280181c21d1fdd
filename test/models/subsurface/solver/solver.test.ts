import { describe, expect, test } from 'vitest';
import type { Forcing, Medium, Water } from '../../../../models/subsurface/medium.js';
import { RichardsSolver } from '../../../../models/subsurface/solver/solver.js';
import {
  filled,
  flux,
  forcingOf,
  gridOf,
  head,
  hydrostatic,
  largestGap,
  scattered,
  uniformMedium,
  variedMedium,
  waterOf,
} from './ground.js';

function solverFor(medium: Medium) {
  const solver = new RichardsSolver(medium.grid);
  solver.use(medium);
  return solver;
}

/** Takes steps that must all converge and balance, and returns the last outcome. */
function advance(solver: RichardsSolver, water: Water, forcing: Forcing, dt: number, steps = 1, tolerance = 1e-12) {
  for (let step = 1; ; step++) {
    const outcome = solver.step(water, forcing, dt, tolerance);
    if (!outcome.converged) throw new Error(outcome.reason);
    const { subsurfaceGain, surfaceGain, boundaryInflow, sourceInflow, overlandInflow } = outcome.balance;
    const error = subsurfaceGain + surfaceGain - boundaryInflow - sourceInflow - overlandInflow;
    expect(Math.abs(error)).toBeLessThan(water.pressure.length * tolerance + 1e-11 * Math.abs(boundaryInflow));
    if (step === steps) return outcome;
  }
}

describe('known solutions', () => {
  test('hydrostatic water stays at rest between fixed heads', () => {
    const grid = gridOf(3, 4, 3, { origin: [0, 0, -1], thickness: Float64Array.of(1, 0.6, 0.2) });
    const medium = variedMedium(grid);
    const water = hydrostatic(medium, 0.1);
    advance(solverFor(medium), water, { boundaries: Array(6).fill(head(0.1)) }, 100);
    expect(largestGap(water.pressure, hydrostatic(medium, 0.1).pressure)).toBeLessThan(1e-12);
  });

  test('a recharged confined aquifer takes the shape of a parabola', () => {
    const medium = { ...uniformMedium(gridOf(20, 1, 1), { k: 0.5 }), specificStorage: filled(20, 0) };
    const water = hydrostatic(medium, 5);
    advance(solverFor(medium), water, { ...forcingOf({ 0: head(5), 1: head(3) }), source: filled(20, 1e-3) }, 1);
    // Fixing the head half a cell away raises the whole curve by source·dx²/8K.
    const exact = (x: number) => 5 - x / 20 + (1e-3 / (2 * 0.5)) * (x * (40 - x) + 1) - 0.125;
    const expected = water.pressure.map((_, i) => exact(2 * i + 1));
    expect(largestGap(water.pressure, expected)).toBeLessThan(1e-9);
  });

  test('steady rain far above the water table settles where the conductivity equals it', () => {
    const medium = uniformMedium(gridOf(1, 1, 60));
    const water = hydrostatic(medium, 0);
    const rain = 0.02 * (1 - Math.SQRT1_2) ** 2 * 2 ** -0.25;
    advance(solverFor(medium), water, forcingOf({ 4: head(0), 5: flux(-rain) }), 1e4, 10);
    expect(water.pressure[59]).toBeCloseTo(-0.5, 8);
  });

  test.each([{ kind: 'cell' }, { kind: 'kinematic', leastSlope: 1e-5 }] as const)(
    "rain on a sealed slope runs off at Manning's depth: $kind",
    (overland) => {
      const medium = { ...uniformMedium(gridOf(6, 1, 1), { k: 0 }), slopeX: filled(6, 0.04), overland };
      const water = waterOf(medium, filled(6, -0.1));
      const { balance } = advance(solverFor(medium), water, forcingOf({ 5: flux(-0.01) }), 10, 8);
      const depths = water.pressure.map((_, i) => ((0.01 * 2 * (6 - i) * 1e-4) / 0.2) ** 0.6);
      expect(largestGap(water.pressure, depths)).toBeLessThan(1e-10);
      expect(balance.overlandInflow).toBeCloseTo(-0.01 * 10 * 30, 8);
    },
  );
});

test('the balance counts what the ground gains, from the saturation as it stands', () => {
  const medium = { ...variedMedium(gridOf(4, 3, 5)), specificStorage: filled(60, 0), terrainFollowing: true };
  const water = hydrostatic(medium, 0.5);
  water.saturation[55] += 0.05;
  const stored = () => water.saturation.reduce((sum, value, cell) => sum + 1.25 * medium.porosity[cell] * value, 0);
  const before = stored();
  const forcing = { ...forcingOf({ 2: flux(1e-3), 5: flux(-2e-3) }), source: filled(60, -1e-4) };
  const { balance } = advance(solverFor(medium), water, forcing, 2);
  expect(balance.subsurfaceGain).toBeCloseTo(stored() - before, 11);
  expect(balance.boundaryInflow).toBeCloseTo(2 * (1e-3 * 10 + 2e-3 * 60), 12);
  expect(balance.sourceInflow).toBeCloseTo(2 * -1e-4 * 75, 12);
});

describe('hard steps', () => {
  const soils = [
    { k: 0.3, alpha: 14, n: 2.7 },
    { k: 0.01, alpha: 3.6, n: 1.56 },
    { k: 0.002, alpha: 1, n: 1.2 },
  ];
  test.each(soils)('a cloudburst on dry soil ponds and drains away: %j', (soil) => {
    const grid = gridOf(5, 2, 8, { thickness: filled(8, 0.05) });
    const medium = { ...uniformMedium(grid, soil), slopeX: filled(10, 0.05), overland: { kind: 'cell' } as const };
    const [solver, water] = [solverFor(medium), waterOf(medium, filled(80, -100))];
    expect(advance(solver, water, forcingOf({ 5: flux(-0.1) }), 1, 4).balance.overlandInflow).toBeLessThan(0);
    expect(advance(solver, water, forcingOf({}), 1).balance.surfaceGain).toBeLessThan(0);
  });

  test('a tolerance of zero is met at the level of rounding, even in huge cells', () => {
    const medium = variedMedium(gridOf(4, 4, 6, { dx: 1000, dy: 1000 }));
    const forcing = forcingOf({ 0: head(1), 5: flux(-2e-3) });
    const [exact, loose] = [hydrostatic(medium, 0.7), hydrostatic(medium, 0.7)];
    expect(advance(solverFor(medium), exact, forcing, 1, 3, 0).newtonIterations).toBeLessThan(10);
    advance(solverFor(medium), loose, forcing, 1, 3, 1e-7);
    expect(largestGap(exact.pressure, loose.pressure)).toBeLessThan(1e-9);
  });
});

test('a drizzle below the tolerance still wets the ground', () => {
  const medium = uniformMedium(gridOf(1, 1, 4));
  const { balance } = advance(solverFor(medium), hydrostatic(medium, 0.5), forcingOf({ 5: flux(-1e-8) }), 1, 1, 1e-7);
  expect(balance.subsurfaceGain / 5e-8).toBeCloseTo(1, 4);
});

describe('failure', () => {
  const grid = gridOf(3, 2, 4);
  const spoilt = (value: number) => filled(24, 1).fill(value, 7, 8);
  const sealed = { ...uniformMedium(grid), specificStorage: filled(24, 0) };
  test.each<[string, Medium, Forcing]>([
    ['a conductivity that is NaN', { ...sealed, kx: spoilt(Number.NaN) }, forcingOf({})],
    ['an infinite source', sealed, { ...forcingOf({}), source: spoilt(Infinity) }],
    ['more rain than a sealed box holds', sealed, forcingOf({ 5: flux(-1) })],
    ['more evaporation than there is water', sealed, forcingOf({ 5: flux(1) })],
  ])('%s leaves the water untouched', (_, medium, forcing) => {
    const water = hydrostatic(medium, 0.5);
    expect(solverFor(medium).step(water, forcing, 1, 1e-8)).toMatchObject({ converged: false });
    expect(water).toEqual(hydrostatic(medium, 0.5));
  });
});

test('a step does not depend on what the solver did before', () => {
  const grid = gridOf(5, 4, 6);
  const medium = variedMedium(grid);
  const forcing = forcingOf({ 1: head(0.4), 5: flux(-3e-3) });
  const fresh = hydrostatic(medium, 0.8);
  const outcomes = [1, 2].map(() => advance(solverFor(medium), fresh, forcing, 1));

  const other = { ...variedMedium(grid, 40), terrainFollowing: true, overland: { kind: 'cell' } as const };
  const used = solverFor(other);
  advance(used, hydrostatic(other, 1.4), { ...forcingOf({ 5: flux(-0.05) }), source: scattered(120, 0, 1e-3) }, 1);
  used.use({ ...other, kx: filled(120, Number.NaN), ky: filled(120, Number.NaN), kz: filled(120, Number.NaN) });
  expect(used.step(hydrostatic(medium, 0.8), forcing, 1, 1e-8).converged).toBe(false);
  used.use(medium);
  expect(used.step(waterOf(medium, filled(120, Number.NaN)), forcing, 1, 1e-8).converged).toBe(false);
  const water = hydrostatic(medium, 0.8);
  expect([1, 2].map(() => advance(used, water, forcing, 1))).toEqual(outcomes);
  expect(water).toEqual(fresh);
});

test('linear iterations hardly grow with the grid, even without storage to damp them', () => {
  const iterations = (side: number) => {
    const medium = { ...variedMedium(gridOf(side, side, 3)), specificStorage: filled(3 * side * side, 0) };
    const forcing = forcingOf({ 0: head(6), 3: head(4) });
    const outcome = advance(solverFor(medium), hydrostatic(medium, 5), forcing, 1, 1, 1e-11);
    return outcome.linearIterations / outcome.newtonIterations;
  };
  expect(iterations(90)).toBeLessThan(1.5 * iterations(15));
});
