// node long-run.mjs STEPS: the most resident memory in each half of a two-thread run.
import { runPfasst } from '../../dist/index.js';

const nsteps = Number(process.argv[2]);
const megabytes = { early: 0, late: 0 };
await runPfasst({
  settings: { nlevels: 2, nnodes: [2, 3], niters: 1, nx: [8, 16], nsteps, dt: 1e-4 },
  ranks: 2,
  workers: 2,
  keepSteps: false,
  onProgress({ done }) {
    const half = done <= nsteps / 2 ? 'early' : 'late';
    megabytes[half] = Math.max(megabytes[half], process.memoryUsage.rss() / 1e6);
  },
});
console.log(JSON.stringify(megabytes));
