import type { Job } from './job.js';
import type { RunOptions, RunReport } from './run-options.js';
import { type RunSettings, settleOptions } from './run-settings.js';
import type { SavePoint } from './save-point.js';
import { Saves } from './saves.js';
import { Supervisor } from './supervisor.js';
import { createCluster } from './transport/create.js';

export interface Outcome<Ledger> extends SavePoint<Ledger> {
  readonly report: RunReport;
}

async function perform<Ledger, Entry>(
  job: Job<Ledger, Entry>,
  settings: RunSettings,
  saves: Saves<Ledger, Entry>,
): Promise<Omit<RunReport, 'seconds'>> {
  const cluster = await createCluster(settings);
  try {
    const supervisor = new Supervisor(job, settings, cluster, saves);
    const finished = supervisor.run();
    cluster.start(supervisor);
    await finished;
    for (const spec of settings.plan.unused()) settings.onNotice?.(`--fault ${spec}: the run ended before it was due`);
    return { recoveries: supervisor.recoveries, workers: supervisor.mostWorkers };
  } finally {
    await cluster.close();
  }
}

/** Runs a job to its last save point. Whatever happens, nothing that it started is left when the promise settles. */
export async function supervise<Ledger, Entry>(job: Job<Ledger, Entry>, options: RunOptions): Promise<Outcome<Ledger>> {
  const started = performance.now();
  const settings = settleOptions(job, options);
  options.signal?.throwIfAborted();
  const saves = await Saves.open(job, settings);
  try {
    const counts = saves.final ? { recoveries: 0, workers: 0 } : await perform(job, settings, saves);
    return { ...saves.latest, report: { ...counts, seconds: (performance.now() - started) / 1000 } };
  } finally {
    await saves.close();
  }
}
