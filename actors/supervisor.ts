import { availableParallelism } from 'node:os';
import { createActor } from 'xstate';
import { flagName } from '../config/flag-names.js';
import { resolveValues } from '../config/flags.js';
import { runKeys } from '../config/run-keys.js';
import { InputError } from '../formats/input-error.js';
import { supervisorMachine } from '../machines/supervisor.js';
import { errorFrom, RunError } from './failure.js';
import { type FailedReport, Host } from './host.js';
import type { Job, Performance, Stage } from './job.js';
import { type Address, hostAddress, type Message, type Packet, SUPERVISOR } from './message.js';
import type { RunOptions, RunReport } from './run-options.js';
import { SaveCollector } from './save-collector.js';
import type { Piece, SavePoint, Share } from './save-point.js';
import { LocalCluster } from './transport/local.js';
import type { Cluster } from './transport/transport.js';

export interface Outcome<Ledger> extends SavePoint<Ledger> {
  readonly report: RunReport;
}

function workerCount({ code, usefulWorkers }: Job<unknown, unknown>, options: RunOptions): number {
  const { workers } = resolveValues(
    runKeys,
    { workers: options.workers, transport: options.transport },
    flagName,
  ).values;
  if (workers === undefined) return code === 'inline' ? 1 : Math.min(usefulWorkers, availableParallelism());
  if (code === 'inline' && workers > 1) {
    throw new InputError(`workers = ${workers}: functions cannot be sent to other threads; give a module's path`);
  }
  return workers;
}

/** Runs a job to its last save point. Whatever happens, no host is left when the promise settles. */
export async function supervise<Ledger, Entry>(job: Job<Ledger, Entry>, options: RunOptions): Promise<Outcome<Ledger>> {
  const started = performance.now();
  const workers = workerCount(job, options);
  options.signal?.throwIfAborted();
  const supervisor = new Supervisor(job, options, workers);
  try {
    const save = await supervisor.run();
    return { ...save, report: { recoveries: 0, workers, seconds: (performance.now() - started) / 1000 } };
  } finally {
    await supervisor.close();
  }
}

class Supervisor<Ledger, Entry> implements Stage {
  private readonly cluster: Cluster;
  private readonly host: Host;
  private readonly actor;
  private readonly roles = new Map<string, Address>();
  private readonly cancel = (): void => this.actor.send({ type: 'cancel' });
  private save: SavePoint<Ledger>;
  private performance?: Performance;
  private collector?: SaveCollector<Entry>;
  private settle?: { resolve(save: SavePoint<Ledger>): void; reject(reason: unknown): void };

  constructor(
    private readonly job: Job<Ledger, Entry>,
    private readonly options: RunOptions,
    workers: number,
  ) {
    this.save = job.origin;
    this.cluster = new LocalCluster(workers, job.code !== 'module', { lost: (host, why) => this.lost(host, why) });
    this.host = new Host(this.cluster.transport, this.cluster.clock, (packet) => this.receive(packet));
    this.actor = createActor(
      supervisorMachine.provide({
        actions: {
          cast: () => this.cast(),
          succeed: () => this.settle?.resolve(this.save),
          fail: ({ event }) => this.settle?.reject(event.type === 'fatal' ? event.error : undefined),
          cancel: () => this.settle?.reject(options.signal?.reason),
        },
      }),
    );
  }

  get workers(): readonly number[] {
    return this.cluster.workers;
  }

  run(): Promise<SavePoint<Ledger>> {
    return new Promise((resolve, reject) => {
      this.settle = { resolve, reject };
      this.actor.subscribe({ error: reject, complete: () => this.host.stop() });
      this.options.signal?.addEventListener('abort', this.cancel);
      this.actor.start().send({ type: 'ready' });
    });
  }

  async close(): Promise<void> {
    this.options.signal?.removeEventListener('abort', this.cancel);
    this.host.stop();
    await this.cluster.close();
  }

  address(name: string, host: number): Address {
    return { name, host, epoch: 1 };
  }

  spawn(address: Address, input: unknown): void {
    if (![...this.roles.values()].some(({ host }) => host === address.host)) {
      this.send(hostAddress(address.host), { type: 'load', spec: this.job.spec });
    }
    this.roles.set(address.name, address);
    this.send(hostAddress(address.host), { type: 'spawn', role: { address, input } });
  }

  send<M extends Message>(to: Address, message: M): void {
    this.cluster.transport.send({ from: SUPERVISOR, to, message });
  }

  now(): number {
    return this.cluster.clock.now();
  }

  private cast(): void {
    this.options.onProgress?.({ unit: this.job.unit, done: this.save.position, total: this.job.total });
    this.performance = this.job.cast(this, this.save);
    this.collector = new SaveCollector(this.performance.savers);
  }

  private receive(packet: Packet): void {
    const { from, message } = packet;
    try {
      if (message.type === 'failed') throw errorFrom((message as FailedReport).failure);
      if (message.type === 'piece') this.collector?.addPiece(from.name, message as Piece);
      else if (message.type === 'share') this.acceptShare(from.name, message as Share<Entry>);
      else this.performance?.receive?.(packet);
    } catch (error) {
      this.actor.send({ type: 'fatal', error: error as Error });
    }
  }

  private acceptShare(sender: string, share: Share<Entry>): void {
    const whole = this.collector?.addShare(sender, share);
    if (!whole) return;
    this.job.enter(this.save.ledger, whole.entries);
    this.save = { position: whole.position, state: whole.state, ledger: this.save.ledger };
    this.options.onProgress?.({ unit: this.job.unit, done: whole.position, total: this.job.total });
    if (whole.final) this.actor.send({ type: 'finished' });
  }

  private lost(host: number, reason: string): void {
    const names = [...this.roles.values()].filter((address) => address.host === host).map(({ name }) => name);
    if (names.length > 0) this.actor.send({ type: 'fatal', error: new RunError(`${names.join(', ')}: ${reason}`) });
  }
}
