import { once } from 'node:events';
import type { FastifyInstance, FastifyReply } from 'fastify';
import { type JobRequest, type Jobs, Refusal } from '../job.js';
import * as schemas from './schemas.js';

export type WithId = { Params: { id: string } };

const MOST_FOLLOWERS = 1000;
/** Keeps proxies from closing a quiet stream, and finds clients that are gone. */
const COMMENT_MILLISECONDS = 15_000;

/** Server-sent events. A slow client is waited for, so that nothing piles up for it. */
async function stream(reply: FastifyReply, jobs: Jobs, id: string | undefined, after: number): Promise<void> {
  const gone = new AbortController();
  const events = jobs.events(id, after, gone.signal);
  const { raw } = reply.hijack();
  raw.writeHead(200, { 'content-type': 'text/event-stream', 'cache-control': 'no-store', 'x-accel-buffering': 'no' });
  raw.flushHeaders();
  raw.on('close', () => gone.abort());
  const timer = setInterval(() => raw.write(':\n\n'), COMMENT_MILLISECONDS);
  try {
    for await (const event of events) {
      if (!raw.write(`id: ${event.sequence}\nevent: ${event.type}\ndata: ${JSON.stringify(event)}\n\n`))
        await once(raw, 'drain', { signal: gone.signal });
    }
    raw.end();
  } catch {
    // The client comes back with the last id that it has.
    raw.destroy();
  } finally {
    clearInterval(timer);
  }
}

export function addJobRoutes(app: FastifyInstance, jobs: Jobs, allowsFaults: boolean): void {
  const { jobId: params, job } = schemas;
  const key = { type: 'string', minLength: 1, maxLength: 256, description: 'The same key gives the same job again' };
  const headers = { type: 'object', properties: { 'idempotency-key': key } };
  app.post<{ Body: JobRequest; Headers: { 'idempotency-key'?: string } }>(
    '/v1/jobs',
    { schema: { summary: 'Submit a job', headers, body: schemas.jobRequest, response: { 200: job, 201: job } } },
    async ({ body, headers }, reply) => {
      const broken = Object.entries(body.files ?? {}).find(
        ([, file]) => 'base64' in file && /[^\w+/=\s-]/.test(file.base64),
      );
      if (broken) throw new Refusal('invalid', `files: the content of ${JSON.stringify(broken[0])} is not Base64`);
      const { job, created } = await jobs.submit(body, headers['idempotency-key']);
      return reply
        .code(created ? 201 : 200)
        .header('location', `/v1/jobs/${job.id}`)
        .send(job);
    },
  );
  app.get<{ Querystring: Parameters<Jobs['list']>[0] }>(
    '/v1/jobs',
    { schema: { summary: 'List jobs, newest first', querystring: schemas.pageQuery, response: { 200: schemas.page } } },
    async ({ query }) => jobs.list(query),
  );
  app.get<WithId>(
    '/v1/jobs/:id',
    { schema: { summary: "A job's status", params, response: { 200: job } } },
    async (request) => jobs.get(request.params.id),
  );
  app.delete<WithId>(
    '/v1/jobs/:id',
    { schema: { summary: 'Delete a job that has ended, with its files', params, response: { 204: { type: 'null' } } } },
    async (request, reply) => reply.code(204).send(await jobs.delete(request.params.id)),
  );
  const commands = {
    pause: 'Have a job save and stop',
    resume: 'Queue a paused job again',
    cancel: 'End a job for good',
  };
  for (const [name, summary] of Object.entries(commands) as [keyof typeof commands, string][]) {
    app.post<WithId>(`/v1/jobs/:id/${name}`, { schema: { summary, params, response: { 200: job } } }, (request) =>
      jobs[name](request.params.id),
    );
  }
  app.post<WithId & { Body: { fault: string } }>(
    '/v1/jobs/:id/faults',
    {
      schema: {
        summary: 'Make an actor of a running job crash or hang',
        params,
        body: schemas.fault,
        response: { 204: { type: 'null' } },
      },
    },
    async (request, reply) => {
      if (!allowsFaults) throw new Refusal('forbidden', 'this service was started without --allow-faults');
      return reply.code(204).send(await jobs.inject(request.params.id, request.body.fault));
    },
  );

  let followers = 0;
  const follow = async (reply: FastifyReply, id: string | undefined, after: number): Promise<void> => {
    if (followers >= MOST_FOLLOWERS) throw new Refusal('busy', `${MOST_FOLLOWERS} event streams are open already`);
    followers++;
    await stream(reply, jobs, id, after).finally(() => followers--);
  };
  const produces = ['text/event-stream'];
  app.get<WithId & { Querystring: { after: number } }>(
    '/v1/jobs/:id/events',
    { schema: { summary: "A job's events, up to its end", params, querystring: schemas.eventQuery, produces } },
    ({ params, query, headers }, reply) => follow(reply, params.id, Number(headers['last-event-id']) || query.after),
  );
  app.get('/v1/events', { schema: { summary: "All jobs' events from now on", produces } }, (_, reply) =>
    follow(reply, undefined, 0),
  );
}
