import { setTimeout as sleep } from 'node:timers/promises';
import type { JobStatus } from '../service/job.js';
import type { Client } from './client.js';
import { Output, printable, table } from './output.js';
import { ProgressDisplay } from './progress.js';

const LONGEST_PAUSE_MILLISECONDS = 1000;

export function progressText({ progress }: JobStatus): string {
  return progress
    ? `${progress.unit} ${progress.done}${progress.total === undefined ? '' : ` of ${progress.total}`}`
    : '';
}

export function printJob(job: JobStatus, json: unknown, more: object = {}): void {
  const { id, title, state, submitted, ended, attempts, digest, error } = job;
  const rows = Object.entries({
    state,
    progress: progressText(job),
    submitted,
    ended,
    attempts: attempts > 1 && attempts,
    digest,
    error,
  });
  new Output(json === true).result({ ...job, ...more }, () =>
    [`${id}: ${title}`, ...table(rows.flatMap(([name, value]) => (value ? [[name, `${value}`]] : [])))].map(printable),
  );
}

/** Shows a job's progress until it ends, and then the job with its result. One that is not done is an error. */
export async function awaitJob(client: Client, id: string, json: unknown): Promise<void> {
  const display = new ProgressDisplay();
  let job = await client.job(id);
  for (let pause = 50; !job.ended; pause = Math.min(1.5 * pause, LONGEST_PAUSE_MILLISECONDS)) {
    if (job.progress) display.update(job.progress);
    await sleep(pause);
    job = await client.job(id);
  }
  display.clear();
  const done = job.state === 'done';
  printJob(job, json, done && json ? { result: await client.call('GET', `/v1/jobs/${job.id}/result`) } : {});
  if (!done) throw new Error(`job ${job.id} ${job.state === 'failed' ? 'has failed' : 'was cancelled'}`);
}
