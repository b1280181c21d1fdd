import { assign, enqueueActions, sendTo, setup } from 'xstate';
import { landMachine, neighbourMachine } from './component.js';

export interface CouplerInput {
  /** Which components there are beside the land. */
  readonly subsurface: boolean;
  readonly atmosphere: boolean;
  /** Rounds of exchange in an interval. */
  readonly rounds: number;
}

interface CouplerContext extends CouplerInput {
  /** The present one, from 0. */
  readonly round: number;
}

type CouplerEvent = { readonly type: 'forecast' | 'reported' };

const order = (component: string, type: 'offer' | 'step') => ({ type: 'order', params: { component, type } }) as const;

// Each list goes on to the first of the remaining states whose component is present.
const afterAtmosphere = [
  { guard: 'moreRounds', target: 'land', reenter: true, actions: 'nextRound' },
  { target: '#coupler.idle' },
] as const;
const afterSubsurface = [{ guard: 'hasAtmosphere', target: 'atmosphere' }, ...afterAtmosphere] as const;
const afterLand = [{ guard: 'hasSubsurface', target: 'subsurface' }, ...afterSubsurface] as const;

/**
 * Takes one member through one interval. An analysis may have changed the state, so the land's neighbours first offer
 * their fields anew. In each round the land steps on what they offered, and they then take exactly what it gave off.
 */
export const couplerMachine = setup({
  types: {} as { input: CouplerInput; context: CouplerContext; events: CouplerEvent },
  actors: { subsurface: neighbourMachine, land: landMachine, atmosphere: neighbourMachine },
  actions: {
    spawnComponents: enqueueActions(({ context, enqueue }) => {
      if (context.subsurface) enqueue.spawnChild('subsurface', { id: 'subsurface' });
      enqueue.spawnChild('land', { id: 'land' });
      if (context.atmosphere) enqueue.spawnChild('atmosphere', { id: 'atmosphere' });
    }),
    order: sendTo(
      (_, { component }: { component: string; type: string }) => component,
      (_, { type }) => ({ type }),
    ),
    firstRound: assign({ round: 0 }),
    nextRound: assign(({ context }) => ({ round: context.round + 1 })),
  },
  guards: {
    hasSubsurface: ({ context }) => context.subsurface,
    hasAtmosphere: ({ context }) => context.atmosphere,
    moreRounds: ({ context }) => context.round + 1 < context.rounds,
  },
}).createMachine({
  id: 'coupler',
  context: ({ input }) => ({ ...input, round: 0 }),
  entry: 'spawnComponents',
  initial: 'idle',
  states: {
    idle: {
      exit: 'firstRound',
      on: {
        forecast: [
          { guard: 'hasSubsurface', target: 'soilWater' },
          { guard: 'hasAtmosphere', target: 'weather' },
          { target: 'round' },
        ],
      },
    },
    soilWater: {
      entry: order('subsurface', 'offer'),
      on: { reported: [{ guard: 'hasAtmosphere', target: 'weather' }, { target: 'round' }] },
    },
    weather: { entry: order('atmosphere', 'offer'), on: { reported: 'round' } },
    round: {
      initial: 'land',
      states: {
        land: { entry: order('land', 'step'), on: { reported: afterLand } },
        subsurface: { entry: order('subsurface', 'step'), on: { reported: afterSubsurface } },
        atmosphere: { entry: order('atmosphere', 'step'), on: { reported: afterAtmosphere } },
      },
    },
  },
});
