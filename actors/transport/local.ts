import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { MessageChannel, Worker } from 'node:worker_threads';
import { packageRoot } from '../../native/package-root.js';
import { realClock } from '../clock.js';
import { createDoorbell, type Peer, ThreadTransport } from './thread-transport.js';
import type { Cluster, ClusterEvents } from './transport.js';

/** How long a thread gets to finish its output before it is ended. */
const GRACE_MILLISECONDS = 200;

export interface ThreadData {
  readonly host: number;
  readonly doorbell: Int32Array;
  readonly spins: boolean;
  readonly supervisor: Peer;
}

/** The calling thread and worker threads of this process. */
export class LocalCluster implements Cluster {
  readonly clock = realClock;
  readonly transport: ThreadTransport;
  readonly workers: number[] = [];
  private readonly threads = new Map<number, { worker: Worker; doorbell: Int32Array }>();
  private readonly doorbell = createDoorbell();
  private readonly spins: boolean;
  private nextHost = 1;
  private closed = false;

  constructor(
    count: number,
    /** Whether the calling thread is one of the `count`. */
    callerWorks: boolean,
    private readonly events: ClusterEvents,
  ) {
    this.spins = count <= availableParallelism();
    this.transport = new ThreadTransport(0, this.doorbell, this.spins && callerWorks);
    if (callerWorks) this.workers.push(0);
    while (this.workers.length < count) this.workers.push(this.startThread());
  }

  async close(): Promise<void> {
    this.closed = true;
    this.transport.close();
    await Promise.all(
      [...this.threads.values()].map(async ({ worker }) => {
        const timer = setTimeout(() => void worker.terminate(), GRACE_MILLISECONDS);
        await new Promise((resolve) => worker.once('exit', resolve));
        clearTimeout(timer);
      }),
    );
  }

  private startThread(): number {
    const host = this.nextHost++;
    const doorbell = createDoorbell();
    const { port1, port2 } = new MessageChannel();
    const supervisor = { host: 0, port: port2, doorbell: this.doorbell };
    const workerData: ThreadData = { host, doorbell, spins: this.spins, supervisor };
    // The caller's own flags, such as --input-type or --test, can keep a thread from starting.
    const execArgv = process.execArgv.filter((flag) => flag.startsWith('--cpu-prof'));
    const entry = join(packageRoot, 'dist/actors/transport/thread-entry.js');
    const worker = new Worker(entry, { workerData, transferList: [port2], execArgv });
    this.transport.connect({ host, port: port1, doorbell });
    for (const [other, thread] of this.threads) {
      const channel = new MessageChannel();
      this.transport.introduce(other, { host, port: channel.port1, doorbell });
      this.transport.introduce(host, { host: other, port: channel.port2, doorbell: thread.doorbell });
    }
    this.threads.set(host, { worker, doorbell });
    let reason: string | undefined;
    worker.on('error', (error) => {
      reason = `its thread failed: ${error instanceof Error ? error.message : String(error)}`;
    });
    worker.on('exit', (code) => {
      this.threads.delete(host);
      if (!this.closed) this.events.lost(host, reason ?? `its thread exited with status ${code}`);
    });
    return host;
  }
}
