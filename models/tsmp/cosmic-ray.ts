const MOST_ITERATIONS = 200;

/**
 * The water content M that a cosmic-ray probe sees in a column whose layers are given from the top down. The weight falls
 * linearly to 0 at the depth 0.058/(M + 0.0829) m (Franz et al. 2012), so M is iterated from the column's mean.
 */
export function cosmicRayMean(contents: ArrayLike<number>, thickness: ArrayLike<number>, tolerance: number): number {
  const meanTo = (depth: number): number => {
    let [sum, total, top] = [0, 0, 0];
    for (let layer = 0; layer < contents.length && top < depth; layer++) {
      const bottom = Math.min(top + thickness[layer], depth);
      const weight = (bottom - top) * (1 - (top + bottom) / (2 * depth));
      sum += weight * contents[layer];
      total += weight;
      top = bottom;
    }
    return sum / total;
  };
  let mean = meanTo(Number.POSITIVE_INFINITY);
  for (let iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    // Inflation can leave a member with less than no water.
    const next = meanTo(0.058 / (Math.max(0, mean) + 0.0829));
    if (Math.abs(next - mean) <= Math.max(tolerance, 1e-14) * Math.abs(mean)) return next;
    // Half steps settle a sharp wetting front, across which whole ones would swing to and fro.
    mean = iteration < 10 ? next : (mean + next) / 2;
  }
  throw new Error(`the cosmic-ray operator did not converge to DA:da_crns_depth_tol = ${tolerance}`);
}
