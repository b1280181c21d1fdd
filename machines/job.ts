import { setup } from 'xstate';

export type JobCause =
  /** What clients ask for. */
  | { readonly type: 'pause' | 'resume' | 'cancel' }
  | { readonly type: 'start' }
  /** A live job has run out of observations, or has some again. */
  | { readonly type: 'wait' | 'work' }
  /** Its process was stopped, or the service ended, through no fault of the job's. */
  | { readonly type: 'interrupt' }
  /** Its process died. */
  | { readonly type: 'lose'; readonly retriesLeft: number }
  | { readonly type: 'finish' | 'fail' };

/** A process that was asked to stop may yet finish, so `finish` is taken in every state that is not final. */
const endings = { finish: 'done', cancel: 'cancelled' } as const;

const attempt = {
  pause: 'paused',
  interrupt: 'queued',
  lose: [{ guard: 'mayRetry', target: 'queued' }, { target: 'failed' }],
  fail: 'failed',
  ...endings,
} as const;

/** The life of a service's job. The queue stores each step before it acts on it, and nothing leaves a final state. */
export const jobMachine = setup({
  types: {} as { events: JobCause },
  guards: { mayRetry: ({ event }) => event.type === 'lose' && event.retriesLeft > 0 },
}).createMachine({
  id: 'job',
  initial: 'queued',
  states: {
    queued: { on: { start: 'running', pause: 'paused', ...endings } },
    running: { on: { wait: 'waiting', ...attempt } },
    waiting: { on: { work: 'running', ...attempt } },
    paused: { on: { resume: 'queued', ...endings } },
    done: { type: 'final' },
    failed: { type: 'final' },
    cancelled: { type: 'final' },
  },
});
