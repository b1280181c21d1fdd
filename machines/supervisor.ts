import { setup } from 'xstate';
import { provided } from './effects.js';

export type SupervisorEvent =
  /** Enough hosts are there to begin. */
  | { readonly type: 'ready' }
  /** The last save point has arrived whole. */
  | { readonly type: 'finished' }
  | { readonly type: 'fatal'; readonly error: Error }
  | { readonly type: 'cancel' };

/** The life of a run. */
export const supervisorMachine = setup({
  types: {} as { events: SupervisorEvent },
  actions: { cast: provided, succeed: provided, fail: provided, cancel: provided },
}).createMachine({
  id: 'supervisor',
  initial: 'starting',
  states: {
    starting: { on: { ready: { target: 'running', actions: 'cast' }, fatal: 'failed', cancel: 'cancelled' } },
    running: { on: { finished: 'done', fatal: 'failed', cancel: 'cancelled' } },
    done: { type: 'final', entry: 'succeed' },
    failed: { type: 'final', entry: 'fail' },
    cancelled: { type: 'final', entry: 'cancel' },
  },
});
