import { open, opendir, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import type { FastifyInstance, FastifyReply } from 'fastify';
import { isWithin, realPath } from '../../formats/confinement.js';
import { excerpt } from '../../formats/text.js';
import { type Jobs, Refusal } from '../job.js';
import type { WithId } from './job-routes.js';
import { Plots } from './plots.js';
import * as schemas from './schemas.js';

const MOST_LISTED = 10_000;

async function* walk(root: string, within = ''): AsyncGenerator<{ path: string; bytes: number }> {
  for await (const entry of await opendir(join(root, within)).catch(() => [])) {
    const path = join(within, entry.name);
    if (entry.name.startsWith('.') || path === 'checkpoint') continue;
    if (entry.isDirectory()) yield* walk(root, path);
    const status = entry.isFile() ? await stat(join(root, path)).catch(() => undefined) : undefined;
    if (status) yield { path, bytes: status.size };
  }
}

/** A job's files are users' content, so a browser is to save them and never show them. */
const asDownload = (reply: FastifyReply, name: string): FastifyReply =>
  reply.header('content-disposition', `attachment; filename="${basename(name).replace(/[^\w.-]/g, '_')}"`);

async function send(
  reply: FastifyReply,
  folder: string,
  name: string,
  type: string,
  absent: string,
): Promise<FastifyReply> {
  const real = realPath(join(folder, name));
  if (!isWithin(real, realPath(folder)))
    throw new Refusal('forbidden', `${excerpt(name)}: is outside the job's folder`);
  const status = await stat(real).catch(() => undefined);
  if (!status?.isFile()) throw new Refusal('unknown', absent);
  const content = (await open(real)).createReadStream();
  return asDownload(reply, name).type(type).send(content);
}

export function addFileRoutes(app: FastifyInstance, jobs: Jobs): void {
  const params = schemas.jobId;
  const plots = new Plots(jobs);
  const BYTES = 'application/octet-stream';
  app.addHook('onClose', async () => plots.close());
  app.get<WithId>(
    '/v1/jobs/:id/result',
    { schema: { summary: 'What the command prints with --json', params } },
    ({ params: { id } }, reply) => {
      const { state } = jobs.get(id);
      if (state !== 'done') throw new Refusal('conflict', `job ${id} is ${state}, and has no result`);
      return send(
        reply,
        jobs.folder(id),
        'result.json',
        'application/json',
        `the result of job ${id} has been removed`,
      );
    },
  );
  app.get<WithId>(
    '/v1/jobs/:id/trace',
    { schema: { summary: "The latest attempt's trace, or a failed job's last events", params, produces: [BYTES] } },
    ({ params: { id } }, reply) => send(reply, jobs.folder(id), 'run.trace', BYTES, Plots.absence(id)),
  );
  app.get<WithId>(
    '/v1/jobs/:id/report',
    { schema: { summary: 'The report of that trace', params, produces: ['text/html'] } },
    async ({ params: { id } }, reply) => {
      const page = await plots.report(id);
      return asDownload(reply, `${id}.html`).type('text/html; charset=utf-8').send(page);
    },
  );
  // Only the dashboard reads this, and its form may change.
  app.get<WithId>('/dashboard/jobs/:id', { schema: { hide: true } }, ({ params: { id } }) => plots.latest(id));
  app.get<WithId>(
    '/v1/jobs/:id/files',
    { schema: { summary: "The files in a job's folder", params, response: { 200: schemas.files } } },
    async ({ params: { id } }) => {
      const files = [];
      for await (const file of walk(jobs.folder(id))) if (files.push(file) === MOST_LISTED) break;
      return { files: files.sort((a, b) => (a.path < b.path ? -1 : 1)), truncated: files.length === MOST_LISTED };
    },
  );
  app.get<{ Params: { id: string; '*': string } }>(
    '/v1/jobs/:id/files/*',
    { schema: { summary: 'One of them', produces: [BYTES] } },
    ({ params: { id, '*': name } }, reply) =>
      send(reply, jobs.folder(id), name, BYTES, `job ${id} has no file ${excerpt(name)}`),
  );
}
