// A real `stretto serve` on loopback. Each figure is from one long run, whatever --runs says. It needs Linux's /proc.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { MAIN, median, stretto } from '../measure.mjs';

const [JOBS, CLIENTS, CYCLES, IDLE_SECONDS] = [1000, 20, 10_000, 20];
const SMALL = ['pfasst', 'nlevels=1', 'nnodes=3', 'nsteps=4', 'lam1=-1'];

/** @typedef {(path: string, body?: object) => Promise<Response>} Call */
/** @typedef {AsyncGenerator<import('../measure.mjs').Row>} Rows */

/** @param {number} pid @returns {number[]} it and all below it */
function family(pid) {
  const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean);
  return [pid, ...children.flatMap((child) => family(Number(child)))];
}

/** @param {number} pid @param {readonly number[]} fields of /proc/PID/stat @returns {number} their sum over its family */
function total(pid, fields) {
  const stats = family(pid).map((each) => readFileSync(`/proc/${each}/stat`, 'utf8').replace(/.*\) /, '').split(' '));
  return stats.reduce((sum, stat) => sum + fields.reduce((part, field) => part + Number(stat[field - 3]), 0), 0);
}

/** @param {number} pid @returns {Promise<number>} per cent of one core, at 100 ticks a second */
async function idleLoad(pid) {
  await sleep(10_000);
  const before = total(pid, [14, 15]);
  await sleep(1000 * IDLE_SECONDS);
  return (total(pid, [14, 15]) - before) / IDLE_SECONDS;
}

/** @param {Response} response @returns {AsyncGenerator<Record<string, unknown>>} */
async function* eventsOf(response) {
  let rest = '';
  for await (const text of response.body.pipeThrough(new TextDecoderStream())) {
    const lines = (rest + text).split('\n');
    rest = lines.pop();
    for (const line of lines) if (line.startsWith('data: ')) yield JSON.parse(line.slice(6));
  }
}

/** @param {Call} call @returns {Rows} */
async function* manyJobs(call) {
  const { digest } = JSON.parse(stretto(...SMALL, '--json').stdout);
  const start = performance.now();
  let right = 0;
  const client = async () => {
    const ids = [];
    for (let i = 0; i < JOBS / CLIENTS; i++) ids.push((await (await call('jobs', { args: SMALL })).json()).id);
    for (const id of ids)
      for await (const event of eventsOf(await call(`jobs/${id}/events`))) right += Number(event.digest === digest);
  };
  await Promise.all(Array.from({ length: CLIENTS }, client));
  yield { name: `${JOBS} small jobs from ${CLIENTS} clients`, unit: 's', ours: (performance.now() - start) / 1000 };
  yield { name: 'of those, lost or wrong', unit: 'jobs', ours: JOBS - right };
}

/** @param {Call} call @param {number} pid @returns {Rows} */
async function* liveJob(call, pid) {
  const { id } = await (await call('jobs', { args: ['live', '--model', 'lorenz96', '-forget', '0.96'] })).json();
  const events = eventsOf(await call(`jobs/${id}/events`));
  const index = Array.from({ length: 40 }, (_, i) => i + 1);
  const [times, megabytes] = [[], []];
  let mean = index.map(() => 0);
  for (let step = 1; step <= CYCLES; step++) {
    const start = performance.now();
    await (
      await call(`jobs/${id}/observations`, { step, index, value: mean.map((x) => x + Math.random() - 0.5), std: 1 })
    ).text();
    for (let event = {}; event.type !== 'analysis'; mean = event.mean ?? mean) event = (await events.next()).value;
    if (step > 1) times.push(performance.now() - start);
    if (step % 100 === 0) megabytes.push((total(pid, [24]) * 4096) / 1e6);
  }
  const name = 'live Lorenz-96, observation to published analysis';
  yield { name: `${name}, median`, unit: 'ms', ours: median(times) };
  yield {
    name: `${name}, 99th percentile`,
    unit: 'ms',
    ours: times.sort((a, b) => a - b)[Math.floor(0.99 * times.length)],
  };
  const [early, late] = [megabytes.slice(20, 40), megabytes.slice(80)].map(median);
  yield {
    name: 'memory of service, broker and job, cycles 8,000 to 10,000',
    unit: 'MB',
    ours: late,
    against: 'cycles 2,000 to 4,000',
    theirs: early,
  };
  yield { name: 'CPU of all three while the job waits', unit: '%', ours: await idleLoad(pid) };
  await call(`jobs/${id}/cancel`, {});
  await events.return();
}

/** @returns {Rows} */
export async function* measure() {
  const data = mkdtempSync(join(tmpdir(), 'stretto-bench-'));
  const service = spawn(process.execPath, [MAIN, 'serve', '--data', data, '--port', '0'], {
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  try {
    const url = `${await once(service.stdout, 'data')}`.trim();
    const headers = {
      authorization: `Bearer ${readFileSync(join(data, 'token'), 'utf8').trim()}`,
      'content-type': 'application/json',
    };
    /** @type {Call} */
    const call = async (path, body) => {
      const response = await fetch(`${url}/v1/${path}`, {
        headers,
        ...(body && { method: 'POST', body: JSON.stringify(body) }),
      });
      if (!response.ok) throw new Error(await response.text());
      return response;
    };
    yield { name: 'CPU of an idle service and its broker', unit: '%', ours: await idleLoad(service.pid) };
    yield* liveJob(call, service.pid);
    yield* manyJobs(call);
  } finally {
    service.kill();
    await once(service, 'exit');
    rmSync(data, { recursive: true });
  }
}
