import { expect, test } from 'vitest';
import { Equations } from '../../../../models/subsurface/solver/equations.js';
import { flux, gridOf, head, scattered, variedMedium, waterOf } from './ground.js';

const cases = [undefined, { kind: 'cell' } as const, { kind: 'kinematic', leastSlope: 1e-5 } as const].flatMap(
  (overland) =>
    [false, true].flatMap((terrainFollowing) =>
      (['flux', 'head'] as const).map((kind) => ({ overland, terrainFollowing, kind })),
    ),
);

test.each(cases)('the Jacobian matches finite differences: %j', ({ kind, ...surface }) => {
  const grid = gridOf(4, 3, 3, { thickness: Float64Array.of(0.5, 0.3, 0.1) });
  const medium = { ...variedMedium(grid), ...surface };
  const boundaries = Array.from({ length: 6 }, (_, side) => (kind === 'flux' ? flux(0.01) : head(0.1 * side)));
  const equations = new Equations(grid);
  equations.use(medium);
  equations.begin(waterOf(medium, scattered(36, -1, 0.3)), { boundaries, source: scattered(36, -0.01, 0.01) }, 0.7);
  const pressure = scattered(36, -0.8, 0.6, 5);
  const residualAt = (unit: Float64Array, shift: number) => {
    equations.evaluate(pressure.map((value, i) => value + shift * unit[i]));
    return equations.residual.slice();
  };
  let worst = 0;
  for (let cell = 0; cell < 36; cell++) {
    const unit = pressure.map((_, i) => (i === cell ? 1 : 0));
    const [up, down] = [residualAt(unit, 1e-6), residualAt(unit, -1e-6)];
    const column = new Float64Array(36);
    equations.evaluate(pressure);
    equations.jacobian.apply(unit, column);
    for (const [row, entry] of column.entries())
      worst = Math.max(worst, Math.abs(entry - (up[row] - down[row]) / 2e-6) / (1 + Math.abs(entry)));
  }
  expect(worst).toBeLessThan(2e-6);
});
