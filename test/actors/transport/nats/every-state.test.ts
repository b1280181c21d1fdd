import { expect, it } from 'vitest';
import { runPfasst, runTwin } from '../../../../index.js';
import { faultPoints } from '../../../../testing.js';

const settings = { nlevels: 2, nnodes: [3, 5], nsteps: 7, niters: 8, abs_res_tol: 1e-9 };
const pfasst = (options) => runPfasst({ settings, ranks: 3, ...options });
const twin = (options) =>
  runTwin({ model: 'lorenz96', dim_ens: 6, cycles: 4, n_modeltasks: 2, filters: 2, ...options });

it.each([
  ['time-processor', pfasst],
  ['model-task', twin],
  ['filter', twin],
])('survives a real SIGKILL in every state of a %s', { timeout: 120_000 }, async (kind, run) => {
  const { digest } = await run({});
  // As many in one run as the restart limit allows.
  for (const points = faultPoints(kind, 1); points.length > 0; ) {
    const faults = points.splice(0, 5).map((point) => `crash:${point}#1`);
    const notices = [];
    const result = await run({ transport: 'nats', workers: 2, faults, onNotice: (text) => notices.push(text) });
    expect(result.digest).toBe(digest);
    expect(result.recoveries).toBeGreaterThanOrEqual(faults.length);
    expect(notices.join()).toContain('SIGKILL');
    expect(notices.join()).not.toContain('before it was due');
  }
});
