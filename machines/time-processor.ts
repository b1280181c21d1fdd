import { assign, setup } from 'xstate';
import { provided, type Wait } from './effects.js';

/** What a time processor must know of the settings to choose its way. Levels count from 1, the coarsest. */
export interface TimeProcessorPlan {
  readonly rank: number;
  readonly ranks: number;
  readonly levels: number;
  readonly iterations: number;
  /** The order of an iteration's work: LibPFASST's V-cycle, pySDC's, or Parareal's two propagators. */
  readonly cycle: 'pfasst' | 'pysdc' | 'parareal';
  /** Earlier steps of the block that the predictor goes through alone, by sweeps or by Runge-Kutta steps. */
  readonly catchUpRounds: number;
  readonly catchesUpBySteps: boolean;
  /** Rounds of receive, sweep and send on the coarsest level in the predictor. */
  readonly coarseRounds: number;
  /** The level at which a cycle turns, and the rounds of receive, sweep and send there. */
  readonly bottomLevel: number;
  readonly bottomRounds: number;
  readonly hasTolerance: boolean;
}

export interface TimeProcessorContext {
  readonly plan: TimeProcessorPlan;
  /** The steps before this block, and in all. */
  readonly stepsDone: number;
  readonly steps: number;
  readonly iteration: number;
  readonly level: number;
  readonly round: number;
  readonly predecessorConverged: boolean;
  readonly start?: Start;
}

/** A `reference` starts cold and its trajectory is kept. A `warm` integration starts from the last one kept. */
export type Start = 'reference' | 'warm';

/** A block's start value. Its `time` is that of step 0. */
export interface BlockEvent {
  readonly type: 'block';
  /** `stepsDone`, if it comes from the block before; absent on the first. */
  readonly channel?: number;
  readonly stepsDone: number;
  readonly steps: number;
  readonly time: number;
  /** Whether the supervisor is to be sent a save point here. */
  readonly save: boolean;
  /** Given with the first block, and holds for all. */
  readonly start?: Start;
  readonly buffer: Float64Array;
}

export type TimeProcessorEvent =
  | BlockEvent
  | { readonly type: 'value'; readonly channel: number; readonly buffer: Float64Array }
  | { readonly type: 'status'; readonly converged: boolean }
  | { readonly type: 'next' };

const listens = ({ plan, predecessorConverged }: TimeProcessorContext): boolean =>
  plan.rank > 0 && !predecessorConverged;

export const startOf = (earlier: Start | undefined, block: BlockEvent): Start | undefined =>
  block.stepsDone === 0 ? block.start : earlier;

const hasStep = ({ plan }: TimeProcessorContext, block: BlockEvent): boolean =>
  block.stepsDone + plan.rank < block.steps;

const awaitValue = {
  type: 'expect',
  params: ({ context }: { context: TimeProcessorContext }): Wait | undefined =>
    listens(context) ? { types: ['value'], channel: context.level } : undefined,
} as const;

const awaitFirstBlock = { type: 'expect', params: { types: ['block'] } } as const;

/** A short last block ends on another rank than the one before it, so its end value can overtake its start value. */
const awaitNextBlock = {
  type: 'expect',
  params: ({ context: { plan, stepsDone, steps } }: { context: TimeProcessorContext }): Wait => ({
    types: ['block'],
    channel: Math.min(stepsDone + plan.ranks, steps),
  }),
} as const;

const openBlock = [
  { guard: 'hasWarmStep', target: '#timeProcessor.predictor.warm' },
  { guard: 'hasStep', target: '#timeProcessor.predictor' },
  { guard: 'stepsRemain', target: '#timeProcessor.handover.wait', reenter: true },
  { target: '#timeProcessor.idle', reenter: true },
] as const;

const leavePredictor = [
  { guard: 'parareal', target: '#timeProcessor.iteration.fine' },
  { guard: 'cyclesLikePysdc', target: '#timeProcessor.iteration.sweepDown' },
  { guard: 'cycles', target: '#timeProcessor.iteration.down' },
  { target: '#timeProcessor.iteration.bottom' },
] as const;

const interpolateOrLeave = [
  { guard: 'interpolates', target: 'interpolate', actions: 'levelUp' },
  ...leavePredictor,
] as const;
const coarseOrLater = [
  { guard: 'hasCoarseRounds', target: 'coarse', actions: 'firstRound' },
  ...interpolateOrLeave,
] as const;

const afterCoarse = [
  { guard: 'moreCoarseRounds', target: 'coarse', reenter: true, actions: 'nextRound' },
  { target: 'interpolate', actions: 'levelUp' },
] as const;

const afterBottom = [
  { guard: 'moreBottomRounds', target: 'bottom', reenter: true, actions: 'nextRound' },
  { guard: 'cyclesLikePysdc', target: 'sweepUp', actions: 'levelUp' },
  { guard: 'belowFinest', target: 'up', actions: 'levelUp' },
  { target: 'check' },
] as const;

const afterUp = [
  { guard: 'belowFinest', target: 'up', reenter: true, actions: 'levelUp' },
  { target: 'check' },
] as const;

const afterHearDown = [{ guard: 'farFromBottom', target: 'sweepDown' }, { target: 'bottom' }] as const;
const afterHearUp = [{ guard: 'belowFinest', target: 'sweepUp', actions: 'levelUp' }, { target: 'check' }] as const;

const afterCheck = [
  { guard: 'converged', target: '#timeProcessor.handover', actions: 'stopEarly' },
  { guard: 'iterationsSpent', target: '#timeProcessor.handover', actions: 'carryOn' },
] as const;

/** What `check` does not end falls through to `iteration`, which is thus entered once for each iteration. */
const iterateAgain = [
  { guard: 'parareal', target: '.fine', reenter: true, actions: 'carryOn' },
  { guard: 'cyclesLikePysdc', target: '.sweepDown', reenter: true, actions: 'carryOn' },
  { guard: 'cycles', target: '.down', reenter: true, actions: 'carryOn' },
  { target: '.bottom', reenter: true, actions: 'carryOn' },
] as const;

/**
 * One rank of PFASST or Parareal. A state's entry says which message it waits for, if any, and its exit does the state's work.
 * Rank p works on step `stepsDone` + p + 1.
 */
export const timeProcessorMachine = setup({
  types: {} as { input: TimeProcessorPlan; context: TimeProcessorContext; events: TimeProcessorEvent },
  actions: {
    expect: (_, _wait: Wait | undefined) => provided(),
    acceptBlock: provided,
    spread: provided,
    shiftReference: provided,
    burnIn: provided,
    stepAhead: provided,
    sweepCoarse: provided,
    interpolatePrediction: provided,
    endPredictor: provided,
    beginIteration: provided,
    descend: provided,
    sweepBottom: provided,
    ascend: provided,
    sweepAndSend: provided,
    receiveAndRestrict: provided,
    refine: provided,
    receive: provided,
    propagateFine: provided,
    correct: provided,
    measure: provided,
    stopEarly: provided,
    carryOn: provided,
    close: provided,
    countBlock: assign(({ context, event }) => {
      const { stepsDone, steps } = event as BlockEvent;
      const start = startOf(context.start, event as BlockEvent);
      return { stepsDone, steps, start, iteration: 0, level: 1, round: 0, predecessorConverged: false };
    }),
    countIteration: assign(({ context, event }) => ({
      iteration: context.iteration + 1,
      level: context.plan.levels,
      round: 0,
      predecessorConverged: context.predecessorConverged || (event.type === 'status' && event.converged),
    })),
    firstRound: assign({ round: 0 }),
    nextRound: assign(({ context }) => ({ round: context.round + 1 })),
    levelUp: assign(({ context }) => ({ level: context.level + 1 })),
    levelDown: assign(({ context }) => ({ level: context.level - 1 })),
  },
  guards: {
    /** The residual is within tolerance, and the predecessor has converged. */
    converged: (): boolean => provided(),
    hasStep: ({ context, event }) => event.type === 'block' && hasStep(context, event),
    hasWarmStep: ({ context, event }) =>
      event.type === 'block' && hasStep(context, event) && startOf(context.start, event) === 'warm',
    stepsRemain: ({ event }) => event.type === 'block' && event.stepsDone < event.steps,
    stepsAhead: ({ context }) => context.plan.catchUpRounds > 0 && context.plan.catchesUpBySteps,
    burnsIn: ({ context }) => context.plan.catchUpRounds > 0,
    stillBehind: ({ context }) => context.round + 1 < context.plan.catchUpRounds,
    interpolates: ({ context }) => context.plan.levels > 1 && context.plan.cycle !== 'parareal',
    parareal: ({ context }) => context.plan.cycle === 'parareal',
    cyclesLikePysdc: ({ context }) => context.plan.cycle === 'pysdc' && context.plan.bottomLevel < context.plan.levels,
    hasCoarseRounds: ({ context }) => context.plan.coarseRounds > 0,
    moreCoarseRounds: ({ context }) => context.round + 1 < context.plan.coarseRounds,
    belowFinest: ({ context }) => context.level < context.plan.levels,
    iterationsSpent: ({ context }) => context.iteration >= context.plan.iterations,
    cycles: ({ context }) => context.plan.bottomLevel < context.plan.levels,
    farFromBottom: ({ context }) => context.level - 1 > context.plan.bottomLevel,
    moreBottomRounds: ({ context }) => context.round + 1 < context.plan.bottomRounds,
  },
}).createMachine({
  id: 'timeProcessor',
  context: ({ input }) => ({
    plan: input,
    stepsDone: 0,
    steps: 0,
    iteration: 0,
    level: 1,
    round: 0,
    predecessorConverged: false,
  }),
  initial: 'idle',
  states: {
    idle: { entry: awaitFirstBlock, exit: ['acceptBlock', 'countBlock'], on: { block: openBlock } },
    predictor: {
      initial: 'spread',
      exit: 'endPredictor',
      states: {
        spread: {
          exit: 'spread',
          on: {
            next: [
              { guard: 'stepsAhead', target: 'stepAhead' },
              { guard: 'burnsIn', target: 'burnIn' },
              ...coarseOrLater,
            ],
          },
        },
        // The coarse rounds that follow cost no fine sweep, and let the difference from the reference evolve.
        warm: { exit: 'shiftReference', on: { next: coarseOrLater } },
        burnIn: {
          exit: 'burnIn',
          on: {
            next: [{ guard: 'stillBehind', target: 'burnIn', reenter: true, actions: 'nextRound' }, ...coarseOrLater],
          },
        },
        stepAhead: {
          exit: 'stepAhead',
          on: {
            next: [
              { guard: 'stillBehind', target: 'stepAhead', reenter: true, actions: 'nextRound' },
              ...coarseOrLater,
            ],
          },
        },
        coarse: { entry: awaitValue, exit: 'sweepCoarse', on: { value: afterCoarse, next: afterCoarse } },
        interpolate: {
          exit: 'interpolatePrediction',
          on: {
            next: [
              { guard: 'belowFinest', target: 'interpolate', reenter: true, actions: 'levelUp' },
              ...leavePredictor,
            ],
          },
        },
      },
    },
    iteration: {
      initial: 'down',
      entry: ['countIteration', 'beginIteration'],
      on: { status: iterateAgain, next: iterateAgain },
      states: {
        down: {
          exit: ['descend', 'levelDown'],
          on: { next: [{ guard: 'farFromBottom', target: 'down', reenter: true }, { target: 'bottom' }] },
        },
        bottom: { entry: awaitValue, exit: 'sweepBottom', on: { value: afterBottom, next: afterBottom } },
        up: { entry: awaitValue, exit: 'ascend', on: { value: afterUp, next: afterUp } },
        sweepDown: { exit: 'sweepAndSend', on: { next: 'hearDown' } },
        hearDown: {
          entry: awaitValue,
          exit: ['receiveAndRestrict', 'levelDown'],
          on: { value: afterHearDown, next: afterHearDown },
        },
        sweepUp: { exit: 'refine', on: { next: 'hearUp' } },
        hearUp: { entry: awaitValue, exit: 'receive', on: { value: afterHearUp, next: afterHearUp } },
        fine: { exit: 'propagateFine', on: { next: 'correct' } },
        correct: { entry: awaitValue, exit: 'correct', on: { value: 'check', next: 'check' } },
        check: {
          entry: [
            'measure',
            {
              type: 'expect',
              params: ({ context }) =>
                context.plan.hasTolerance && listens(context) ? { types: ['status'] } : undefined,
            },
          ],
          on: { status: afterCheck, next: afterCheck },
        },
      },
    },
    handover: {
      initial: 'close',
      states: {
        close: { exit: 'close', on: { next: 'wait' } },
        wait: { entry: awaitNextBlock, exit: ['acceptBlock', 'countBlock'], on: { block: openBlock } },
      },
    },
  },
});
