import { type AnyActorRef, createActor, type StateValue } from 'xstate';
import type { Wait } from '../machines/effects.js';
import type { Behaviour, Port } from './behaviour.js';
import { type Failure, failureFrom } from './failure.js';
import { type Address, type Delivery, type Message, type Packet, releaseBuffer } from './message.js';

/** What a hosted actor asks of its host. */
export interface Keeper {
  send(packet: Packet): void;
  now(): number;
  /** The actor may have become runnable. */
  wake(actor: HostedActor): void;
  failed(actor: HostedActor, failure: Failure): void;
}

const NEXT = { type: 'next' };

function stateName(value: StateValue | undefined): string {
  if (typeof value !== 'object') return value ?? '';
  const [[name, inner]] = Object.entries(value);
  return `${name}.${stateName(inner)}`;
}

/** An XState actor with a mailbox. It is sent only the messages that its state waits for; the rest keep their order. */
export class HostedActor implements Port {
  /** Whether it stands in one of its host's queues. */
  queued = false;
  private readonly mailbox: Delivery[] = [];
  private behaviour?: Behaviour;
  private actor?: AnyActorRef;
  private wait?: Wait;
  private suspended = true;
  private ended = false;

  constructor(
    readonly self: Address,
    private readonly keeper: Keeper,
  ) {}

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

  async start(create: () => Behaviour | Promise<Behaviour>): Promise<void> {
    try {
      this.behaviour = await create();
    } catch (error) {
      this.fail(error, 'set-up');
    }
    if (this.ended || !this.behaviour) return;
    const actor = createActor(this.behaviour.machine, { input: this.behaviour.input });
    this.actor = actor;
    actor.subscribe({ error: (error) => this.fail(error, this.state()), complete: () => this.stop() });
    this.suspended = false;
    actor.start();
    this.keeper.wake(this);
  }

  deliver(delivery: Delivery): void {
    if (this.ended) releaseBuffer(delivery);
    else this.mailbox.push(delivery);
  }

  /** One transition. The actor must be runnable. */
  step(): void {
    if (!this.wait) {
      this.actor?.send(NEXT);
      return;
    }
    const [delivery] = this.mailbox.splice(this.awaited(this.wait), 1);
    this.wait = undefined;
    this.actor?.send(delivery.message);
    releaseBuffer(delivery);
  }

  stop(): void {
    this.ended = true;
    for (const delivery of this.mailbox.splice(0)) releaseBuffer(delivery);
  }

  send(to: Address, message: Message): void {
    this.keeper.send({ from: this.self, to, message });
  }

  expect(wait: Wait): void {
    this.wait = wait;
  }

  until(work: PromiseLike<unknown>): void {
    const state = this.state();
    this.suspended = true;
    work.then(
      () => {
        this.suspended = false;
        this.keeper.wake(this);
      },
      (error) => this.fail(error, state),
    );
  }

  now(): number {
    return this.keeper.now();
  }

  private awaited({ types, channel }: Wait): number {
    for (let i = 0; i < this.mailbox.length; i++) {
      const { message } = this.mailbox[i];
      if (message.channel === channel && types.includes(message.type)) return i;
    }
    return -1;
  }

  private state(): string {
    return stateName(this.actor?.getSnapshot().value);
  }

  private fail(error: unknown, state: string): void {
    if (this.ended) return;
    this.stop();
    this.keeper.failed(this, failureFrom(error, this.self.name, state, this.behaviour?.whereabouts() ?? {}));
  }
}
