import { assign, setup } from 'xstate';

/** What is done with a gathered ensemble: an analysis, `prepoststep` once, or `prepoststep` before and after. */
type Treatment = 'analysis' | 'prepost' | 'assimilatePrepost';

interface HandleContext {
  /** The forecasts that this task makes in each phase, and how many of them it has delivered. */
  readonly forecasts: number;
  readonly delivered: number;
  /** The length of the phase, and the steps counted for the member in hand. */
  readonly nsteps: number;
  readonly stepsDone: number;
  readonly treatment: Treatment;
  /** The call that led to the collection or the analysis in hand. */
  readonly cause: 'put' | 'step' | 'offline';
}

export type HandleCall =
  { readonly type: 'get' } | { readonly type: HandleContext['cause']; readonly treatment: Treatment };

type HandleEvent = HandleCall | { readonly type: 'next'; readonly nsteps?: number };

/**
 * One task's part of a model that runs its own time loop. A state that takes `next` has work to do first. In any other,
 * the call returns to the model, and a call that the state does not take is out of order.
 */
export const handleMachine = setup({
  types: {} as { input: { forecasts: number }; context: HandleContext; events: HandleEvent },
  actions: {
    noteCall: assign(({ event }) => ('treatment' in event ? { cause: event.type, treatment: event.treatment } : {})),
    openPhase: assign(({ event }) => ({ nsteps: (event.type === 'next' && event.nsteps) || 0, delivered: 0 })),
    rewind: assign({ stepsDone: 0 }),
    countStep: assign(({ context }) => ({ stepsDone: context.stepsDone + 1 })),
    countMember: assign(({ context }) => ({ delivered: context.delivered + 1 })),
  },
  guards: {
    exits: ({ event }) => event.type === 'next' && !event.nsteps,
    lastStep: ({ context }) => context.stepsDone + 1 === context.nsteps,
    uncounted: ({ context }) => context.stepsDone === 0,
    lastMember: ({ context }) => context.delivered + 1 === context.forecasts,
    fullyParallel: ({ context }) => context.cause === 'step',
    offline: ({ context }) => context.cause === 'offline',
    analyses: ({ context }) => context.treatment === 'analysis',
    assimilates: ({ context }) => context.treatment === 'assimilatePrepost',
  },
}).createMachine({
  id: 'handle',
  context: ({ input }) => ({ ...input, delivered: 0, nsteps: 0, stepsDone: 0, treatment: 'analysis', cause: 'put' }),
  initial: 'initialised',
  states: {
    initialised: { on: { get: 'starting', offline: { target: 'prestep', actions: 'noteCall' } } },
    starting: { on: { next: 'asking' } },
    asking: {
      exit: 'openPhase',
      on: { next: [{ guard: 'exits', target: 'finished' }, { target: 'distributing' }] },
    },
    distributing: { exit: 'rewind', on: { next: 'forecasting' } },
    forecasting: {
      on: {
        put: { guard: 'uncounted', target: 'collecting', actions: 'noteCall' },
        step: [
          { guard: 'lastStep', target: 'collecting', actions: 'noteCall' },
          { target: 'forecasting', actions: 'countStep' },
        ],
      },
    },
    collecting: {
      exit: 'countMember',
      on: {
        next: [
          { guard: 'lastMember', target: 'gathering' },
          { guard: 'fullyParallel', target: 'distributing' },
          { target: 'betweenMembers' },
        ],
      },
    },
    betweenMembers: { on: { get: 'distributing' } },
    gathering: { on: { next: 'prestep' } },
    prestep: {
      on: {
        next: [
          { guard: 'analyses', target: 'update' },
          { guard: 'assimilates', target: 'poststep' },
          { guard: 'fullyParallel', target: 'asking' },
          { target: 'betweenPhases' },
        ],
      },
    },
    update: { on: { next: 'poststep' } },
    poststep: {
      on: {
        next: [
          { guard: 'offline', target: 'finished' },
          { guard: 'fullyParallel', target: 'asking' },
          { target: 'betweenPhases' },
        ],
      },
    },
    betweenPhases: { on: { get: 'asking' } },
    // A model may step on past its last observation.
    finished: { on: { get: 'finished', step: 'finished' } },
  },
});
