import { Scratch } from './scratch.js';

const means = new Scratch();

/**
 * Smooths the rows of an earlier analysis between the offsets `from` and `to`. Where `filter` takes them to x̄ + x′W in
 * place, the smoother takes them to x̄ + ρx′W: inflation stands for model error, of which the past knows nothing.
 */
export function smooth(
  members: number,
  forget: number,
  block: Float64Array,
  from: number,
  to: number,
  filter: () => void,
): void {
  if (forget === 1) {
    filter();
    return;
  }
  const centres = means.reserve((to - from) / members);
  for (let at = from, row = 0; at < to; at += members, row++) {
    // Differences keep the mean of a row without spread exact.
    let sum = 0;
    for (let j = 1; j < members; j++) sum += block[at + j] - block[at];
    centres[row] = block[at] + sum / members;
  }
  filter();
  for (let at = from, row = 0; at < to; at += members, row++) {
    const centre = centres[row];
    for (let j = at; j < at + members; j++) block[j] = centre + forget * (block[j] - centre);
  }
}
