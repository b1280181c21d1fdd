/** Time as hosts and supervisors see it, so that it can be simulated. */
export interface Clock {
  /** Milliseconds from an arbitrary origin. */
  now(): number;
  /** Runs `task` after pending input has been looked at. */
  soon(task: () => void): void;
  /** Returns the function that cancels it. */
  after(milliseconds: number, task: () => void): () => void;
}

export const realClock: Clock = {
  now: () => performance.now(),
  soon: (task) => void setImmediate(task),
  after(milliseconds, task) {
    const timer = setTimeout(task, milliseconds);
    return () => clearTimeout(timer);
  },
};
