import { type AnyActorRef, createActor } from 'xstate';
import type { Wait } from '../machines/effects.js';
import { ActivityBoard } from './activity.js';
import type { Behaviour, Port, Whereabouts } from './behaviour.js';
import type { Clock } from './clock.js';
import { failureFrom } from './failure.js';
import { type Address, type Delivery, type Message, type Packet, releaseBuffer, SUPERVISOR } from './message.js';
import type { Report, Waiter } from './orders.js';
import { innermostState, stateName, statesOf } from './state-names.js';

/** What a hosted actor asks of its host. */
export interface Keeper {
  readonly clock: Clock;
  send(packet: Packet): void;
  /** The actor may have become runnable. */
  wake(actor: HostedActor): void;
  /** The actor has entered a trap, and nothing is to run until the verdict on it. */
  hold(actor: HostedActor): void;
}

const NEXT = { type: 'next' };
const BEFORE_START = 'set-up';

/** An XState actor with a mailbox. It is sent only the messages that its state waits for; the rest keep their order. */
export class HostedActor implements Port {
  /** Whether it stands in one of its host's queues. */
  queued = false;
  private readonly mailbox: Delivery[] = [];
  private readonly labels = new Map<string, Uint8Array>();
  private behaviour?: Behaviour;
  private actor?: AnyActorRef;
  private wait?: Wait;
  private sender = '';
  private suspended = true;
  private ended = false;
  private retired = false;
  private entered: string[] = [];

  constructor(
    readonly self: Address,
    private readonly keeper: Keeper,
    /** The states on whose entry it asks the supervisor whether a fault is due. */
    public traps: readonly string[],
  ) {}

  get alive(): boolean {
    return !this.ended;
  }

  get urgent(): boolean {
    return this.behaviour?.urgent === true;
  }

  /** In the middle of a stretch of work that needs no message. */
  get proceeding(): boolean {
    return !this.ended && !this.suspended && !this.wait;
  }

  get runnable(): boolean {
    return !this.ended && !this.suspended && (!this.wait || this.awaited(this.wait) >= 0);
  }

  /** At work behind a promise. */
  get pending(): boolean {
    return !this.ended && this.suspended;
  }

  start(created: Promise<Behaviour>): void {
    this.keeper.clock.when(
      created,
      (behaviour) => this.begin(behaviour),
      (error) => this.fail(error),
    );
  }

  deliver(delivery: Delivery): void {
    if (this.ended) releaseBuffer(delivery);
    else this.mailbox.push(delivery);
  }

  /** One transition. The actor must be runnable. */
  step(): void {
    const [delivery] = this.wait ? this.mailbox.splice(this.awaited(this.wait), 1) : [];
    this.wait = undefined;
    this.actor?.send(delivery?.message ?? NEXT);
    if (delivery) releaseBuffer(delivery);
    this.reportTraps();
  }

  post(board: ActivityBoard): void {
    const key = this.actor ? innermostState(this.actor.getSnapshot().value) : BEFORE_START;
    let label = this.labels.get(key);
    if (!label) {
      label = ActivityBoard.label(this.self.name, this.state());
      this.labels.set(key, label);
    }
    board.post(label, this.whereabouts());
  }

  waiter(): Waiter | undefined {
    if (!this.wait || this.ended || this.runnable) return undefined;
    const { types, channel } = this.wait;
    const message = types.join(' or ') + (channel === undefined ? '' : ` ${channel}`);
    return { ...this.whereabouts(), actor: this.self.name, state: this.state(), message, from: this.sender };
  }

  /** Stops it for good and lets go of its memory. What still comes for it is thrown away. */
  retire(): void {
    this.end();
    this.retired = true;
    this.actor = undefined;
    this.behaviour = undefined;
  }

  fail(error: unknown, state = this.state()): void {
    if (this.retired) return;
    const report: Report = { type: 'failed', failure: failureFrom(error, this.self.name, state, this.whereabouts()) };
    this.retire();
    this.send(SUPERVISOR, report);
  }

  send(to: Address, message: Message): void {
    this.keeper.send({ from: this.self, to, message });
  }

  expect(wait: Wait, from: string): void {
    this.wait = wait;
    this.sender = from;
  }

  until(work: PromiseLike<unknown>): void {
    const state = this.state();
    this.suspended = true;
    this.keeper.clock.when(
      work,
      () => this.resume(),
      (error) => this.fail(error, state),
    );
  }

  /** Never moves again, as if on a promise that does not settle. */
  suspend(): void {
    this.suspended = true;
  }

  now(): number {
    return this.keeper.clock.now();
  }

  private begin(behaviour: Behaviour): void {
    if (this.retired) return;
    this.behaviour = behaviour;
    // Each behaviour has a machine of its own, so these entry actions touch no other actor.
    for (const [name, node] of this.traps.length > 0 ? statesOf(behaviour.machine) : []) {
      if (this.traps.includes(name)) node.entry.unshift(() => void this.entered.push(name));
    }
    this.actor = createActor(behaviour.machine, { input: behaviour.input });
    this.actor.subscribe({ error: (error) => this.fail(error), complete: () => this.end() });
    this.actor.start();
    this.reportTraps();
    this.resume();
  }

  private resume(): void {
    this.suspended = false;
    this.keeper.wake(this);
  }

  private end(): void {
    this.ended = true;
    for (const delivery of this.mailbox.splice(0)) releaseBuffer(delivery);
  }

  private reportTraps(): void {
    if (this.entered.length === 0) return;
    const states = this.entered.filter((state) => this.traps.includes(state));
    this.entered = [];
    if (states.length === 0 || this.retired) return;
    this.keeper.hold(this);
    this.send(SUPERVISOR, { type: 'entered', states } as Report);
  }

  private awaited({ types, channel }: Wait): number {
    for (let i = 0; i < this.mailbox.length; i++) {
      const { message } = this.mailbox[i];
      if (message.channel === channel && types.includes(message.type)) return i;
    }
    return -1;
  }

  private whereabouts(): Whereabouts {
    return this.behaviour?.whereabouts() ?? {};
  }

  private state(): string {
    return this.actor ? stateName(this.actor.getSnapshot().value) : BEFORE_START;
  }
}
