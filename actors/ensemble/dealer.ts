import { RunError } from '../failure.js';
import type { Stage } from '../job.js';
import type { Address, Packet } from '../message.js';
import { SavePace } from '../save-point.js';

/** Cheap members are dealt in batches that take about this long, and dear ones singly. */
const BATCH_MILLISECONDS = 20;
const BATCH_VALUES = 1 << 20;

/** A filter's word that it has its rows of a forecast batch. */
export interface Stored {
  readonly type: 'stored';
  readonly ticket: number;
  readonly steps: number;
  readonly milliseconds: number;
}

interface Task {
  readonly address: Address;
  turn: number;
  /** Batches dealt and not yet stored. */
  load: number;
  resting: boolean;
  exited: boolean;
}

interface Ticket {
  readonly task: Task;
  readonly members: readonly number[];
  stored: number;
}

export interface Table {
  readonly size: number;
  /** Members and companions. */
  readonly columns: number;
  readonly filters: readonly Address[];
}

/** Hands out members to model tasks as they come free, and tells the filters when a forecast is whole. */
export class Dealer {
  private readonly tasks: Task[];
  private readonly tickets = new Map<number, Ticket>();
  private readonly pace: SavePace;
  private queue: number[] = [];
  private nextTicket = 0;
  private millisecondsPerMember = Number.POSITIVE_INFINITY;
  /** The length of this phase, once a task has reported it; 0 if the run is to end. */
  private steps?: number;

  constructor(
    private readonly stage: Stage,
    private readonly table: Table,
    tasks: readonly Address[],
    private step: number,
  ) {
    this.tasks = tasks.map((address) => ({ address, turn: 0, load: 0, resting: true, exited: false }));
    this.pace = new SavePace(table.size * table.columns);
    this.openPhase();
  }

  receive({ from, message }: Packet): void {
    if (message.type === 'stored') this.stored(message as Stored);
    else this.exited(from);
  }

  private openPhase(): void {
    this.steps = undefined;
    this.queue = [...Array(this.table.columns).keys()];
    this.deal();
  }

  private deal(): void {
    // Where dealing needs a thread that may be deep in a forecast, a task holds its next batch in advance.
    const busy = [0, ...this.table.filters.map(({ host }) => host)];
    const depth = this.tasks.length > 1 && this.tasks.some(({ address }) => busy.includes(address.host)) ? 2 : 1;
    for (let load = 0; load < depth; load++) {
      for (const task of this.tasks) if (task.load === load && this.queue.length > 0) this.dealTo(task);
    }
    for (const task of this.tasks) {
      if (task.load > 0 || task.resting) continue;
      task.resting = true;
      this.stage.send(task.address, { type: 'rest', channel: task.turn++ });
    }
  }

  private dealTo(task: Task): void {
    const { size, columns, filters } = this.table;
    // Rounded down, every task has a first batch, and so is asked for next_observation in every phase.
    const share = columns / this.tasks.length;
    const most = Math.min(share, BATCH_MILLISECONDS / this.millisecondsPerMember, BATCH_VALUES / size);
    const members = this.queue.splice(0, Math.max(1, Math.floor(most)));
    const ticket = this.nextTicket++;
    this.tickets.set(ticket, { task, members, stored: 0 });
    const deal = { type: 'deal', ticket, task: task.address, turn: task.turn++, members };
    task.load++;
    task.resting = false;
    for (const filter of filters) this.stage.send(filter, deal);
  }

  private stored({ ticket: number, steps, milliseconds }: Stored): void {
    const ticket = this.tickets.get(number);
    if (!ticket || ++ticket.stored < this.table.filters.length) return;
    this.agreeOn(steps, ticket.task);
    this.tickets.delete(number);
    ticket.task.load--;
    this.millisecondsPerMember = milliseconds / ticket.members.length;
    this.deal();
    if (this.tickets.size > 0) return;
    this.step += steps;
    const gathered = { type: 'gathered', step: this.step, save: this.pace.due(this.stage.now()) };
    for (const filter of this.table.filters) this.stage.send(filter, gathered);
    this.openPhase();
  }

  private exited(from: Address): void {
    const task = this.tasks.find(({ address }) => address.name === from.name) as Task;
    this.agreeOn(0, task);
    task.exited = true;
    if (this.tasks.some(({ exited, load }) => !exited && load > 0)) return;
    for (const filter of this.table.filters) this.stage.send(filter, { type: 'finish' });
  }

  private agreeOn(steps: number, task: Task): void {
    this.steps ??= steps;
    if (steps === this.steps) return;
    throw new RunError(
      `at step ${this.step}, next_observation gave ${task.address.name} ${steps} steps and another task ${this.steps}; its answer must depend on the step alone`,
    );
  }
}
