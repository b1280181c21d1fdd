/**
 * The messages that an actor will take next; others stay in its mailbox.
 * A state that names none is sent `next` as soon as its host has time.
 */
export interface Wait {
  readonly types: readonly string[];
  /** Tells apart streams of one type, such as the levels of PFASST. */
  readonly channel?: number;
}

/** Stands for an action or guard that the actor supplies. */
export function provided(): never {
  throw new Error('the machine was started without its effects');
}
