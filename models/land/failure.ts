import type { Site } from './site.js';

/** A step met a NaN, or found no solution. */
export class LandFailure extends Error {
  override readonly name = 'LandFailure';
}

/** Names the cell, and the first of its inputs that is not finite. Each input is a record of fields. */
export function landFailure(
  site: Site,
  cell: number,
  time: number,
  inputs: Record<string, object | undefined>,
): LandFailure {
  const cells = site.nx * site.ny;
  const place = `x = ${(cell % site.nx) + 1}, y = ${Math.floor(cell / site.nx) + 1} (counted from 1)`;
  const fail = (reason: string): LandFailure =>
    new LandFailure(
      `The land's step from ${new Date(1000 * time).toISOString()} failed in the cell at ${place}: ${reason}`,
    );
  for (const [owner, fields] of Object.entries(inputs)) {
    for (const [name, values] of Object.entries<Float64Array>({ ...fields })) {
      for (let i = cell; i < values.length; i += cells) {
        const layer = values.length > cells ? ` in layer ${Math.floor(i / cells) + 1}` : '';
        if (!Number.isFinite(values[i])) return fail(`the ${owner} ${name}${layer} is ${values[i]}`);
      }
    }
  }
  return fail('its balances have no solution. Check the units of the weather and the soil');
}
