import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { type Logger, pino } from 'pino';
import type { ServiceSettings } from '../config/service-keys.js';
import { writeAtomically } from '../formats/atomic-file.js';
import { Refusal } from './job.js';
import { Queue } from './queue/queue.js';
import type { Runner } from './runner.js';
import { openStore } from './store/open.js';

export interface Service {
  readonly url: string;
  /** Resolves if the service cannot go on, and has to be stopped. */
  readonly failed: Promise<Error>;
  /** Running jobs save, and carry on at the next start. */
  stop(): Promise<void>;
}

/** Joins the store, the runner, the queue and the HTTP API. */
export async function startService(settings: ServiceSettings, log: Logger = pino(process.stderr)): Promise<Service> {
  const undo: (() => unknown)[] = [];
  const stop = async (): Promise<void> => {
    for (const step of undo.splice(0).reverse()) {
      await (async () => step())().catch((error: Error) => log.error(`while stopping: ${error.message}`));
    }
  };
  let onFailure: (error: Error) => void = () => {};
  const failed = new Promise<Error>((resolve) => {
    onFailure = resolve;
  });
  try {
    const store = await openStore(settings, {
      onBroker: (connected) => (connected ? log.info('the broker is back') : log.warn('the broker is away')),
      onFailure,
    });
    undo.push(store.close);
    const address = join(store.data, 'address');
    rmSync(address, { force: true });

    const runner: Runner = {
      admit() {
        throw new Refusal('unavailable', 'this service has no runner');
      },
      start: () => undefined,
      workers: () => [],
      close: async () => {},
    };
    undo.push(() => runner.close());

    const jobs = new Queue(store, runner, settings);
    jobs.onChange = ({ id, state, error }) => log.info({ job: id, state, error }, 'a job has changed its state');
    undo.push(() => jobs.drain());
    await jobs.load();

    const url = `nats://${store.access.address}`;

    // The API outlasts the drain, so that clients can see it happen.
    undo.push(() => jobs.drain());
    await writeAtomically(address, `${url}\n`);
    undo.push(() => rmSync(address, { force: true }));
    jobs.open();
    return { url, failed, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
