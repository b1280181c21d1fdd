// node long-run.mjs STEPS: the process's resident memory after a fifth of a two-thread run, and at its end.
import { runPfasst } from '../../dist/index.js';

const nsteps = Number(process.argv[2]);
const megabytes = { early: 0, late: 0 };
await runPfasst({
  settings: { nlevels: 2, nnodes: [2, 3], niters: 1, nx: [8, 16], nsteps, dt: 1e-4 },
  ranks: 2,
  workers: 2,
  keepSteps: false,
  onProgress({ done }) {
    megabytes[done <= nsteps / 5 ? 'early' : 'late'] = process.memoryUsage.rss() / 1e6;
  },
});
console.log(JSON.stringify(megabytes));
