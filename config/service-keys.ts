import { integer, real, text, type Values } from './keys.js';
import { natsKeys } from './nats-keys.js';

const { nats, natsCreds, natsCa, natsCert, natsKey } = natsKeys;

const storeKeys = {
  data: text({
    default: 'stretto-data',
    help: "the directory of the service's store, token and jobs",
    check: (path) => (path === '' ? 'expected the name of a directory' : undefined),
  }),
  nats: { ...nats, help: 'the URL of a NATS server with JetStream to use instead of starting one' },
  natsCreds,
  natsCa,
  natsCert,
  natsKey,
  brokerPort: integer({ optional: true, min: 1, max: 65_535, help: "the port of the service's own NATS server" }),
};

const httpKeys = {
  port: integer({ default: 8642, min: 0, max: 65_535, help: 'the port of the HTTP API; 0 picks a free one' }),
};

const queueKeys = {
  concurrency: integer({ optional: true, min: 1, max: 4096, help: 'jobs at once; by default one for each core' }),
  maxQueue: integer({ default: 10_000, min: 1, max: 100_000, help: 'jobs that have not ended; more are refused' }),
  retries: integer({ default: 3, min: 0, help: 'further attempts at a job whose process dies without getting on' }),
  retention: real({ default: 30, above: 0, help: 'days after its end at which a job is deleted, with its files' }),
  keepJobs: integer({ default: 10_000, min: 1, max: 100_000, help: 'ended jobs to keep; the oldest are deleted' }),
  keepEvents: integer({ default: 100_000, min: 1, help: 'events of one job to keep, besides its changes of state' }),
};

/** The flags of `stretto serve`. */
export const serviceKeys = {
  ...storeKeys,
  ...httpKeys,
  ...queueKeys,
};

export type ServiceSettings = Values<typeof serviceKeys>;
export type StoreSettings = Values<typeof storeKeys>;
export type QueueSettings = Values<typeof queueKeys>;
