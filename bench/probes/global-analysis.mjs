// node global-analysis.mjs SIZE MEMBERS OBSERVATIONS WORKERS|auto|product: one ESTKF analysis, or the bare product.
import { analyze, createEnsemble } from '../../dist/index.js';
import { kernels } from '../../dist/numerics/linalg/active.js';

const [size, members, count] = process.argv.slice(2, 5).map(Number);
const mode = process.argv[5];
const ensemble = createEnsemble(size, members);
for (let i = 0; i < ensemble.values.length; i++) ensemble.values[i] = Math.random();
const indices = Int32Array.from({ length: count }, (_, i) => Math.floor((i * size) / count));
const observations = { indices, values: Float64Array.from(indices, Math.random), std: 1 };

/** @returns {() => void} the product on one thread, into memory that has been touched */
function product() {
  const weights = Float64Array.from({ length: members * members }, Math.random);
  const result = new Float64Array(size * members).fill(1);
  const multiply = (/** @type {number} */ rows) =>
    kernels().multiply('NN', rows, members, members, 1, ensemble.values, weights, 0, result);
  multiply(1000);
  return () => multiply(size);
}

const work =
  mode === 'product' ? product() : () => analyze({ ensemble, observations, workers: Number(mode) || undefined });
const start = performance.now();
await work();
console.log(
  JSON.stringify({
    seconds: (performance.now() - start) / 1000,
    megabytes: (process.resourceUsage().maxRSS * 1024) / 1e6,
  }),
);
