import { bulkDensity } from '../../land/soil.js';

/** Enough halvings of an interval to reach the last bit. */
const HALVINGS = 50;
/** The distances from the probe, and the depth below which it sees nothing, in m. */
const RADII = [1, 20, 85];
const DEEPEST = 0.92;

/**
 * The water content M that a probe sees, where the layers down to a node at z cm weigh 1 − exp(−z/g) together, and
 * 86 % of the signal comes from above 5.8/(M + 0.0829) cm (Franz et al. 2012). M lies between the layers' extremes, so
 * bisection finds it even across a wetting front, where an iteration would swing to and fro.
 */
export function exponentialMean(contents: Float64Array, depth: Float64Array): number {
  const meanFor = (guess: number): number => {
    // Inflation can leave a member with less than no water.
    const rate = (100 * Math.log(0.14) * (Math.max(0, guess) + 0.0829)) / 5.8;
    let [sum, above] = [0, 0];
    for (let layer = 0; layer < contents.length; layer++) {
      const share = -Math.expm1(rate * depth[layer]);
      sum += (share - above) * contents[layer];
      above = share;
    }
    return sum / above;
  };
  let [low, high] = [Math.min(...contents), Math.max(...contents)];
  for (let halving = 0; halving < HALVINGS; halving++) {
    const middle = (low + high) / 2;
    if (meanFor(middle) > middle) low = middle;
    else high = middle;
  }
  return (low + high) / 2;
}

/**
 * Each layer's share in a probe's reading `observed`: the integral of exp(−2z/D) over the layer, as a mean over three
 * distances, where the depth D falls with distance, wetness and bulk density (Schrön et al. 2017).
 */
export function penetrationWeights(observed: number, porosity: Float64Array, thickness: Float64Array): Float64Array {
  const edges = [0];
  for (const [layer, size] of thickness.entries()) edges.push(Math.min(edges[layer] + size, DEEPEST));
  const bottom = edges[thickness.length];
  const pores = porosity.reduce((sum, value, layer) => sum + value * (edges[layer + 1] - edges[layer]), 0) / bottom;
  const density = bulkDensity(pores) / 1000;
  const water = Math.max(0, observed);
  const weights = new Float64Array(thickness.length);
  for (const radius of RADII) {
    const centimetres =
      (8.321 + (0.14249 * (0.96655 + Math.exp(-radius / 100)) * (20 + water)) / (0.0429 + water)) / density;
    const above = (z: number): number => -Math.expm1((-200 * z) / centimetres);
    for (let layer = 0; layer < weights.length; layer++)
      weights[layer] += (above(edges[layer + 1]) - above(edges[layer])) / above(bottom) / RADII.length;
  }
  return weights;
}
