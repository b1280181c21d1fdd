import { sendParent, setup } from 'xstate';
import { provided } from './effects.js';

/** `offer` and `step` are the coupler's orders. */
type ComponentEvent = { readonly type: 'offer' | 'step' | 'next' };

const component = setup({
  types: {} as { events: ComponentEvent },
  actions: { offer: provided, step: provided, report: sendParent({ type: 'reported' }) },
});

const finish = { on: { next: { target: 'idle', actions: 'report' } } } as const;

/** A child of the coupler. It sets its outputs as it steps. */
export const landMachine = component.createMachine({
  id: 'land',
  initial: 'idle',
  states: { idle: { on: { step: 'step' } }, step: { exit: 'step', ...finish } },
});

/** The subsurface or the atmosphere, as a child of the coupler. A step ends by offering the fields for the next round. */
export const neighbourMachine = component.createMachine({
  id: 'neighbour',
  initial: 'idle',
  states: {
    idle: { on: { offer: 'offer', step: 'step' } },
    offer: { exit: 'offer', ...finish },
    step: { exit: 'step', ...finish },
  },
});
