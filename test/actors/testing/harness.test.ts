import { describe, expect, it } from 'vitest';
import { runEnsemble, runPfasst, runTwin } from '../../../index.js';
import { checkFaults, checkSchedules, faultPoints } from '../../../testing.js';
import { smallRun } from '../ensemble/small-run.js';

const pfasst = { ranks: 3, settings: { nlevels: 3, nnodes: [2, 3, 5], niters: 8, nsteps: 7, abs_res_tol: 1e-9 } };
/** With one member each, tasks have to wait for one another. */
const twin = { model: 'lorenz96', dim_state: 12, dim_ens: 2, cycles: 6, n_modeltasks: 2, filters: 2 };
const integrated = { model: 'lorenz63', dim_ens: 2, cycles: 2, delt_obs: 2, integrator: 'pfasst', ranks: 2 };

const cases = [
  ['time-processor', 'PFASST', (options) => runPfasst({ ...pfasst, ...options })],
  ['time-processor', 'a twin', (options) => runTwin({ ...integrated, n_modeltasks: 1, ...options })],
  ['model-task', 'a twin', (options) => runTwin({ ...twin, ...options })],
  ['filter', 'a twin', (options) => runTwin({ ...twin, ...options })],
];

describe.each([
  ['crash', 'local', 1],
  ['crash', 'sim', 3],
  ['hang', 'sim', 3],
])('a %s on %s', (fault, transport, workers) => {
  it.each(cases)('in every state of a %s in %s gives the fault-free result', async (kind, _, run) => {
    const faults = faultPoints(kind, 1).map((point) => `${fault}:${point}`);
    await expect(checkFaults((options) => run({ transport, workers, ...options }), faults)).resolves.toBeUndefined();
  });
});

it.each(['model-task', 'filter'])('a crash of a %s that is done gives the fault-free digest', async (kind) => {
  const { digest } = await runTwin(twin);
  for (let schedule = 0; schedule < 8; schedule++) {
    const faults = [`crash:${kind}/${schedule % 2}@done`];
    expect((await runTwin({ ...twin, transport: 'sim', schedule, faults })).digest).toBe(digest);
  }
});

describe('the harness', () => {
  /** Its result depends on how often it has been called, so that no forecast can be repeated. */
  const forgetful = (options) => {
    let calls = 0;
    const advance = (state) => void state.fill(state[0] + ++calls);
    return runEnsemble({ ...smallRun(), model: { advance }, ...options });
  };

  it('lists outer and inner states, and refuses an unknown kind', () => {
    expect(faultPoints('filter')).toEqual(expect.arrayContaining(['filter/0@analysis', 'filter/0@analysis.update']));
    expect(() => faultPoints('rank')).toThrow(/rank: no such kind of actor/);
  });

  it('names the fault and the schedule that change the result', async () => {
    await expect(checkFaults(forgetful, ['crash:model-task/0@collect'])).rejects.toThrow(/@collect: the digest is/);
    await expect(checkSchedules(forgetful, { schedules: 5, first: 10 })).rejects.toThrow(/schedule 1\d: the digest/);
  });

  it('refuses to pass a fault that never struck', async () => {
    await expect(checkFaults(cases[0][2], ['crash:time-processor/0@up#999'])).rejects.toThrow(/never struck/);
  });

  it('refuses to pass a trial that ignores its options, or no runs at all', async () => {
    await expect(checkSchedules(() => runPfasst(pfasst))).rejects.toThrow(/must pass on its options/);
    await expect(checkFaults(() => runPfasst(pfasst), ['drop:0.1'])).rejects.toThrow(/must pass on its options/);
    await expect(checkSchedules(forgetful, { schedules: 0 })).rejects.toThrow(/schedules/);
    await expect(checkFaults(forgetful, [])).rejects.toThrow(/expected a list/);
  });
});
