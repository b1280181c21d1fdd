import { isLocal } from '../../config/filter.js';
import { codeOf } from '../../models/user-module.js';
import { type Job, type Performance, type Stage, workersFor } from '../job.js';
import type { Address } from '../message.js';
import type { RankInput } from '../pfasst/spec.js';
import type { SavePoint, StateVector } from '../save-point.js';
import { Dealer } from './dealer.js';
import { type EnsembleLedger, emptyLedger, enterCycles } from './ledger.js';
import { checkMatricesFit } from './matrix-memory.js';
import { blockCount, rowRanges } from './row-ranges.js';
import { stateSpans } from './shard.js';
import { type CycleEntry, companionCount, type EnsembleSpec, type FilterInput, type TaskInput } from './spec.js';

export interface EnsemblePlan {
  readonly spec: EnsembleSpec;
  /** The first ensemble, unless the filters make it or can reach it themselves. */
  readonly state: StateVector;
  readonly tasks?: number;
  readonly filters?: number;
  /** Whether the filters run a call-back of the user's. */
  readonly hasPrepoststep?: boolean;
  /** Cycles left out of the scores. */
  readonly burnIn?: number;
}

/** An analysis, or a forecast phase, that takes less than this gains nothing from being shared out. */
const WORTH_SHARING_SECONDS = 0.002;
/** No filter need hold more values than this while there is a worker without one. */
const LARGE_ENSEMBLE = 1 << 22;

/** Rough costs on one core, good enough to choose the number of actors. */
function analysisSeconds({ setup: { size, members, options } }: EnsembleSpec): number {
  return size * members * members * (isLocal(options) ? 1e-8 : 5e-11);
}

function forecastSeconds({ setup: { size, members }, experiment }: EnsembleSpec): number {
  if (experiment.kind === 'offline') return 0;
  if (experiment.kind === 'model') return Number.POSITIVE_INFINITY;
  const { pfasst, stepsPerCycle } = experiment;
  return members * (pfasst ? pfasst.settings.nsteps * (3e-4 + 2e-6 * size) : 2e-5 + 3e-8 * size * stepsPerCycle);
}

function usefulWorkers(spec: EnsembleSpec): number {
  const { experiment, setup } = spec;
  const perCycle = analysisSeconds(spec) + forecastSeconds(spec);
  const cycles = experiment.kind === 'twin' ? experiment.cycles : 1;
  return perCycle < WORTH_SHARING_SECONDS
    ? 1
    : workersFor(cycles * perCycle, Math.max(setup.members, blockCount(setup.size)));
}

function placeFilters({ spec, filters, hasPrepoststep }: EnsemblePlan, stage: Stage): Address[] {
  const { size, members } = spec.setup;
  const offline = spec.experiment.kind === 'offline';
  const large = offline || analysisSeconds(spec) > WORTH_SHARING_SECONDS || size * members > LARGE_ENSEMBLE;
  // prepoststep sees one filter's rows, so their number must not follow that of the workers.
  const count = filters ?? (large && !hasPrepoststep ? Math.min(stage.workers.length, blockCount(size)) : 1);
  // With the supervisor, a small filter can answer while every worker is busy.
  if (count === 1 && !large && !hasPrepoststep) return [stage.address('filter/0', 0)];
  return Array.from({ length: count }, (_, i) => stage.address(`filter/${i}`, stage.workers[i % stage.workers.length]));
}

/** A task's time processors stay with it unless there are workers to spare. */
function spawnTask(
  { experiment }: EnsembleSpec,
  stage: Stage,
  index: number,
  tasks: number,
  filters: readonly Address[],
): Address {
  const { workers } = stage;
  const count = (experiment.kind === 'twin' && experiment.pfasst?.ranks) || 0;
  const spread = Math.max(1, Math.floor(workers.length / tasks));
  const hostOf = (rank: number): number => workers[(index * spread + (rank % spread)) % workers.length];
  const owner = stage.address(`model-task/${index}`, hostOf(0));
  const ranks = Array.from({ length: count }, (_, rank) =>
    stage.address(`time-processor/${index * count + rank}`, hostOf(rank)),
  );
  stage.spawn(owner, { filters, ranks } satisfies TaskInput);
  for (const [rank, address] of ranks.entries()) stage.spawn(address, { rank, ranks, owner } satisfies RankInput);
  return owner;
}

function cast(plan: EnsemblePlan, stage: Stage, from: SavePoint<EnsembleLedger>): Performance {
  const { spec } = plan;
  const { size, members } = spec.setup;
  const shape = { size, members, companions: companionCount(spec) };
  const taskCount = Math.min(members, plan.tasks ?? stage.workers.length);
  const filters = placeFilters(plan, stage);
  rowRanges(size, filters.length).forEach((range, index) => {
    const address = filters[index];
    stage.spawn(address, { index, filters, membersPerTask: Math.ceil(members / taskCount) } satisfies FilterInput);
    for (const span of stateSpans(shape, range))
      for (const piece of from.state.pieces(...span)) stage.send(address, piece);
    stage.send(address, { type: 'start', cycle: from.position, step: from.ledger.step });
  });
  if (spec.experiment.kind === 'offline') return { savers: filters.length };
  const tasks = Array.from({ length: taskCount }, (_, index) => spawnTask(spec, stage, index, taskCount, filters));
  const dealer = new Dealer(stage, { size, columns: members + shape.companions, filters }, tasks, from.ledger.step);
  return { savers: filters.length, receive: (packet) => dealer.receive(packet) };
}

export function ensembleJob(plan: EnsemblePlan): Job<EnsembleLedger, CycleEntry> {
  const { spec, state, burnIn = 0 } = plan;
  const { experiment } = spec;
  checkMatricesFit(spec, plan.hasPrepoststep === true);
  return {
    spec,
    unit: 'cycle',
    total: experiment.kind === 'twin' ? experiment.cycles : undefined,
    usefulWorkers: usefulWorkers(spec),
    code: experiment.kind === 'model' ? codeOf(experiment.model) : 'built-in',
    origin: { position: 0, state, ledger: emptyLedger() },
    cast: (stage, from) => cast(plan, stage, from),
    enter: (ledger, entries) => enterCycles(ledger, entries, spec.setup.size, burnIn),
  };
}
