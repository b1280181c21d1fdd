// node grid-analysis.mjs FILTERTYPE NX NY MEMBERS STRIDE_X STRIDE_Y CRADIUS WORKERS: one analysis of random numbers.
import { analyze, createEnsemble } from '../../dist/index.js';

const [filtertype, nx, ny, members, strideX, strideY, cradius, workers] = process.argv.slice(2).map(Number);
const ensemble = createEnsemble(nx * ny, members);
for (let i = 0; i < ensemble.values.length; i++) ensemble.values[i] = Math.random();
const indices = [];
for (let y = 0; y < ny; y += strideY) for (let x = 0; x < nx; x += strideX) indices.push(y * nx + x);
const observations = { indices, values: indices.map(Math.random), std: 1 };
const position = (/** @type {number} */ at) => (at % 2 ? Math.floor(at / 2 / nx) : (at / 2) % nx);
const localised = cradius > 0 && {
  coordinates: { dimensions: 2, coordinates: new Float64Array(2 * nx * ny).map((_, at) => position(at)) },
  filter: { filtertype, cradius, locweight: 2 },
};

const start = performance.now();
await analyze({ ensemble, observations, filter: { filtertype }, workers, ...localised });
const seconds = (performance.now() - start) / 1000;
console.log(JSON.stringify({ seconds, megabytes: (process.resourceUsage().maxRSS * 1024) / 1e6 }));
