import type { Innovations, Selection } from './innovations.js';

/**
 * The forgetting factor that makes the spread explain the departures: ρ = s_e/(s_d − s_r), within [0.01, 100], from the
 * mean ensemble variance, squared departure and error variance. Weights play no part. Where the errors alone explain
 * the departures, `forget` stands in for the ratio.
 */
export function adaptiveForget(innovations: Innovations, selection: Selection, forget: number): number {
  if (selection.count === 0) return forget;
  let squares = 0;
  let excess = 0;
  for (let place = 0; place < selection.count; place++) {
    const i = selection.indices[place];
    squares += innovations.squares[i];
    excess += innovations.departures[i] * innovations.departures[i] - innovations.variances[i];
  }
  const ratio = squares / (innovations.members - 1) / excess;
  return Math.min(100, Math.max(0.01, ratio >= 0 ? ratio : forget));
}
