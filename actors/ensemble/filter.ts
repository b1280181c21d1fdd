import { type FilterContext, type FilterEvent, filterMachine } from '../../machines/filter.js';
import type { RowsEvent } from '../../machines/model-task.js';
import type { Model } from '../../models/model.js';
import { createFilter } from '../../numerics/filters/create.js';
import type { Filter, Observations } from '../../numerics/filters/filter.js';
import { redrawMembers } from '../../numerics/filters/redraw.js';
import type { Behaviour, Port, Whereabouts } from '../behaviour.js';
import { SUPERVISOR } from '../message.js';
import { sendShare } from '../save-point.js';
import type { Stored } from './dealer.js';
import type { Experiment } from './experiment.js';
import { ObservedRows } from './observed-rows.js';
import { type Prepoststep, prepoststepOf } from './prepoststep.js';
import { type RowRange, rowRanges } from './row-ranges.js';
import { Shard } from './shard.js';
import { type BlockScore, type CycleEntry, companionCount, type EnsembleSpec, type FilterInput } from './spec.js';

type EventOf<Type> = Extract<FilterEvent, { type: Type }>;

/** The work of each state of the filter's machine. */
class RowKeeper {
  whereabouts: Whereabouts = {};
  private readonly ranges: readonly RowRange[];
  private readonly filter: Filter;
  private readonly prepoststep: Prepoststep;
  private readonly inPlace: boolean;
  private current: Shard;
  /** Forecasts are gathered beside the analysis, so that any member can be dealt again. */
  private gathered?: Shard;
  private packed = new Float64Array(0);
  private observations?: Observations;
  private observed?: ObservedRows;
  private finishScore?: () => BlockScore[];
  private replaced: readonly number[] = [];
  private entries: CycleEntry[] = [];

  constructor(
    private readonly spec: EnsembleSpec,
    private readonly experiment: Experiment,
    model: Model | undefined,
    private readonly input: FilterInput,
    private readonly port: Port,
  ) {
    const { size, members } = spec.setup;
    this.ranges = rowRanges(size, input.filters.length);
    const { first, count } = this.ranges[input.index];
    const shared = spec.experiment.kind === 'offline' ? spec.experiment.shared : undefined;
    const own = shared?.subarray(first * members, (first + count) * members);
    this.inPlace = own !== undefined;
    this.current = new Shard({ size, members, companions: companionCount(spec) }, { first, count }, own);
    this.filter = createFilter(spec.setup);
    this.prepoststep = prepoststepOf(model, this.current, input.membersPerTask);
  }

  load(piece: EventOf<'piece'>): void {
    this.current.load(piece);
    this.port.send(SUPERVISOR, { type: 'loaded' });
  }

  initialise({ cycle, step }: FilterContext): void {
    this.whereabouts = { cycle: cycle + 1, step };
    if (cycle > 0) {
      this.observations = this.experiment.observations(step);
    } else {
      this.experiment.draw?.(this.current);
      this.prepoststep(this.current, 0, 0);
    }
  }

  sendRows({ cycle, step }: FilterContext, { ticket, task, turn, members }: EventOf<'deal'>): void {
    const length = members.length * this.current.count;
    if (this.packed.length < length) this.packed = new Float64Array(length);
    const buffer = this.packed.subarray(0, length);
    this.current.pack(members, buffer);
    const filter = this.input.index;
    this.port.send<RowsEvent>(task, { type: 'rows', channel: turn, ticket, cycle, step, members, filter, buffer });
  }

  acceptForecast({ cycle }: FilterContext, forecast: EventOf<'forecast'>): void {
    // A task that was given up for dead may still deliver, after its members have been forecast by another.
    if (forecast.cycle !== cycle) return;
    this.gathered ??= new Shard(this.current.shape, this.current);
    this.gathered.unpack(forecast.members, forecast.buffer);
    const { ticket, steps, milliseconds } = forecast;
    this.port.send<Stored>(SUPERVISOR, { type: 'stored', ticket, steps, milliseconds });
  }

  closeForecast({ cycle }: FilterContext, { replaced }: EventOf<'gathered'>): void {
    [this.current, this.gathered] = [this.gathered as Shard, this.current];
    this.replaced = replaced;
    const { members, seed } = this.spec.setup;
    if (replaced.length > 0) redrawMembers(this.current, members, replaced, seed, cycle);
  }

  prestep({ cycle, step, offline }: FilterContext): void {
    this.whereabouts = offline ? {} : { cycle: cycle + 1, step };
    this.prepoststep(this.current, -step, this.observationCount());
    this.finishScore = this.experiment.score?.(this.current);
    this.observations = this.experiment.observations(step);
  }

  shareObserved({ cycle }: FilterContext): void {
    this.observed = new ObservedRows(this.current, this.observations?.indices ?? new Int32Array(0));
    const message = {
      type: 'observed',
      channel: cycle,
      filter: this.input.index,
      buffer: this.observed.contribution(),
    };
    for (const filter of this.input.filters) this.port.send(filter, message);
  }

  acceptObserved({ filter, buffer }: EventOf<'observed'>): void {
    this.observed?.accept(this.ranges[filter], buffer);
  }

  /** Every filter works out the same weights from the same HX, which is cheaper than waiting for one of them to. */
  update({ cycle }: FilterContext): void {
    const { observations: given, observed } = this;
    if (!given || !observed || this.current.count === 0) return;
    const observations = this.experiment.synthesise?.(given, observed.companions, cycle) ?? given;
    this.filter.prepare(observations, observed.members, cycle).update(this.current);
  }

  poststep({ cycle, step }: FilterContext): void {
    const observations = this.observationCount();
    this.prepoststep(this.current, step, observations);
    this.entries.push({ cycle: cycle + 1, step, observations, replaced: this.replaced, scores: this.finishScore?.() });
  }

  save({ cycle }: FilterContext, final: boolean): void {
    const share = { position: cycle, final, part: this.input.index, entries: this.entries };
    sendShare(this.port, share, this.inPlace ? [] : this.current.pieces());
    this.entries = [];
  }

  private observationCount(): number {
    return this.observations?.indices.length ?? 0;
  }
}

const SENDERS: Readonly<Record<string, string>> = { observed: 'the other filters', deal: 'the model tasks' };

export async function filter(
  spec: EnsembleSpec,
  experiment: Experiment,
  input: FilterInput,
  port: Port,
): Promise<Behaviour> {
  const model = spec.experiment.kind === 'model' ? await experiment.model?.(port.self.name) : undefined;
  const keeper = new RowKeeper(spec, experiment, model, input, port);
  const machine = filterMachine.provide({
    actions: {
      expect: (_, wait) => port.expect(wait, SENDERS[wait.types[0]] ?? SUPERVISOR.name),
      acceptPiece: ({ event }) => keeper.load(event as EventOf<'piece'>),
      initialise: ({ context }) => keeper.initialise(context),
      sendRows: ({ context, event }) => keeper.sendRows(context, event as EventOf<'deal'>),
      acceptForecast: ({ context, event }) => keeper.acceptForecast(context, event as EventOf<'forecast'>),
      closeForecast: ({ context, event }) => keeper.closeForecast(context, event as EventOf<'gathered'>),
      prestep: ({ context }) => keeper.prestep(context),
      shareObserved: ({ context }) => keeper.shareObserved(context),
      acceptObserved: ({ event }) => keeper.acceptObserved(event as EventOf<'observed'>),
      update: ({ context }) => keeper.update(context),
      poststep: ({ context }) => keeper.poststep(context),
      save: ({ context }) => keeper.save(context, false),
      saveFinal: ({ context }) => keeper.save(context, true),
    },
  });
  const offline = spec.experiment.kind === 'offline';
  return {
    machine,
    input: { filters: input.filters.length, offline },
    urgent: true,
    whereabouts: () => keeper.whereabouts,
  };
}
