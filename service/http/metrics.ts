import type { FastifyInstance } from 'fastify';
import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { Jobs } from '../job.js';

/** Figures are worked out when they are asked for, so that an idle service does nothing. */
export function addMetrics(app: FastifyInstance, jobs: Jobs): void {
  const registry = new Registry();
  const registers = [registry];
  const gauge = (name: string, help: string, read: () => number | Record<string, number>, label?: string): Gauge =>
    new Gauge({
      name,
      help,
      registers,
      labelNames: label ? [label] : [],
      collect() {
        const value = read();
        if (typeof value === 'number') this.set(value);
        else for (const [key, each] of Object.entries(value)) this.labels(key).set(each);
      },
    });
  const workers = (kind: string): number => jobs.workers().filter((worker) => worker.kind === kind).length;
  gauge('stretto_jobs', 'Jobs by state', () => jobs.counts(), 'state');
  gauge(
    'stretto_workers',
    'Job processes and joined workers',
    () => ({ local: workers('local'), joined: workers('joined') }),
    'kind',
  );
  gauge('stretto_ready', '1 if jobs are accepted', () => Number(jobs.unreadiness() === undefined));
  gauge('process_resident_memory_bytes', "The service's own memory", () => process.memoryUsage.rss());
  new Counter({
    name: 'process_cpu_seconds_total',
    help: "The service's own CPU time",
    registers,
    collect() {
      const { user, system } = process.cpuUsage();
      this.reset();
      this.inc((user + system) / 1e6);
    },
  });
  const requests = new Histogram({
    name: 'stretto_http_request_seconds',
    help: 'Requests by route and status',
    labelNames: ['method', 'route', 'status'],
    registers,
  });
  app.addHook('onResponse', async ({ method, routeOptions }, { statusCode, elapsedTime }) => {
    requests.observe({ method, route: routeOptions.url ?? 'unknown', status: statusCode }, elapsedTime / 1000);
  });
  app.get('/metrics', { schema: { summary: 'Prometheus metrics', produces: ['text/plain'] } }, async (_, reply) =>
    reply.type(registry.contentType).send(await registry.metrics()),
  );
}
