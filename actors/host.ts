import type { Cast, Role } from './behaviour.js';
import { loadCast, type Spec } from './casts.js';
import type { Clock } from './clock.js';
import type { Failure } from './failure.js';
import { HostedActor, type Keeper } from './hosted-actor.js';
import { type Delivery, type Packet, releaseBuffer, SUPERVISOR } from './message.js';
import type { Transport } from './transport/transport.js';

/** A host computes this long before it lets timers, signals and sockets have their turn. */
const SLICE_MILLISECONDS = 4;

export type HostOrder =
  { readonly type: 'load'; readonly spec: Spec } | { readonly type: 'spawn'; readonly role: Role };

export interface FailedReport {
  readonly type: 'failed';
  readonly failure: Failure;
}

/** Runs any number of actors on one thread, one transition at a time. */
export class Host implements Keeper {
  private readonly actors = new Map<string, HostedActor>();
  /** For the host itself and for a supervisor that lives on it. */
  private readonly control: Delivery[] = [];
  /** Packets that overtook the order to spawn their receiver. */
  private early: Delivery[] = [];
  private readonly urgent: HostedActor[] = [];
  private readonly ready: HostedActor[] = [];
  private current?: HostedActor;
  private cast?: Promise<Cast>;
  private scheduled = false;
  private stopped = false;

  constructor(
    private readonly transport: Transport,
    private readonly clock: Clock,
    private readonly supervisor?: (packet: Packet) => void,
  ) {
    transport.listen((delivery) => this.receive(delivery));
  }

  stop(): void {
    this.stopped = true;
    for (const actor of this.actors.values()) actor.stop();
  }

  send(packet: Packet): void {
    this.transport.send(packet);
  }

  now(): number {
    return this.clock.now();
  }

  wake(actor: HostedActor): void {
    if (actor.queued || !actor.runnable) return;
    actor.queued = true;
    (actor.urgent ? this.urgent : this.ready).push(actor);
    this.schedule();
  }

  failed(actor: HostedActor, failure: Failure): void {
    const report: FailedReport = { type: 'failed', failure };
    actor.send(SUPERVISOR, report);
  }

  private receive(delivery: Delivery): void {
    const { to } = delivery;
    if (to.epoch === 0) {
      this.control.push(delivery);
      this.schedule();
      return;
    }
    const actor = this.actors.get(to.name);
    if (actor?.self.epoch === to.epoch) {
      actor.deliver(delivery);
      this.wake(actor);
    } else {
      this.early.push(delivery);
    }
  }

  private obey(order: HostOrder): void {
    if (order.type === 'load') {
      this.cast = loadCast(order.spec);
      // A failure to load is reported by each actor that needed it.
      this.cast.catch(() => {});
    } else {
      this.spawn(order.role);
    }
  }

  private spawn(role: Role): void {
    const actor = new HostedActor(role.address, this);
    this.actors.set(role.address.name, actor);
    for (const delivery of this.early.splice(0)) this.receive(delivery);
    void actor.start(async () => (await (this.cast as Promise<Cast>))(role, actor));
  }

  private schedule(): void {
    if (this.scheduled) return;
    this.scheduled = true;
    this.clock.soon(() => this.run());
  }

  private run(): void {
    const until = this.clock.now() + SLICE_MILLISECONDS;
    while (!this.stopped && (this.step() || this.transport.poll?.())) {
      if (this.clock.now() >= until) {
        this.clock.soon(() => this.run());
        return;
      }
    }
    this.scheduled = false;
  }

  private step(): boolean {
    const delivery = this.control.shift();
    if (delivery) {
      if (delivery.to.name === SUPERVISOR.name) this.supervisor?.(delivery);
      else this.obey(delivery.message as HostOrder);
      releaseBuffer(delivery);
      return true;
    }
    const actor = this.pick();
    actor?.step();
    return actor !== undefined;
  }

  /**
   * An actor keeps the thread until it waits for a message, so tasks that share a model's module never come between
   * one another's distribute and collect. Then urgent actors go first.
   */
  private pick(): HostedActor | undefined {
    const { current } = this;
    if (current?.proceeding || (this.urgent.length === 0 && current?.runnable)) return current;
    if (current) this.wake(current);
    do {
      this.current = this.urgent.shift() ?? this.ready.shift();
      if (this.current) this.current.queued = false;
    } while (this.current && !this.current.runnable);
    return this.current;
  }
}
