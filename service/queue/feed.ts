import type { JobEvent } from '../job.js';
import type { Store } from '../store/store.js';

const RECENT = 2048;
/** Of the numbers in the analyses among them. */
const RECENT_NUMBERS = 1 << 20;

const numbers = (event: JobEvent): number =>
  event.type === 'analysis' ? (event.mean?.length ?? 0) + (event.spread?.length ?? 0) : 0;

/** Hands stored events to followers. Only the latest are in memory; a follower has a position and no buffer. */
export class Feed {
  private readonly recent: JobEvent[] = [];
  private readonly sleepers = new Set<() => void>();
  private weight = 0;
  /** All events with higher numbers are in `recent`. */
  private floor: number;
  private closed = false;

  constructor(private readonly store: Store) {
    this.floor = store.stamped;
  }

  get latest(): number {
    return this.recent.at(-1)?.sequence ?? this.floor;
  }

  add(event: JobEvent): void {
    this.recent.push(event);
    this.weight += numbers(event);
    while (this.recent.length > RECENT || (this.weight > RECENT_NUMBERS && this.recent.length > 1)) {
      const [oldest] = this.recent.splice(0, 1);
      this.floor = oldest.sequence;
      this.weight -= numbers(oldest);
    }
    this.wake();
  }

  close(): void {
    this.closed = true;
    this.wake();
  }

  /** `end` gives the number of the job's last event, once there is one. A follower of all jobs that lags is dropped. */
  async *follow(
    id: string | undefined,
    after: number,
    signal: AbortSignal,
    end: () => number,
  ): AsyncGenerator<JobEvent> {
    let position = after;
    while (!signal.aborted && Math.min(position, this.latest) < end()) {
      if (position < this.floor) {
        if (id === undefined) return;
        const until = this.floor;
        for await (const event of this.store.events(id, position, until)) {
          if (signal.aborted) return;
          yield event;
        }
        position = until;
      } else if (position < this.latest) {
        const fresh = this.recent.slice(this.recent.findLastIndex(({ sequence }) => sequence <= position) + 1);
        position = this.latest;
        yield* id === undefined ? fresh : fresh.filter(({ job }) => job === id);
      } else if (this.closed) return;
      else await this.sleep(signal);
    }
  }

  private wake(): void {
    for (const sleeper of this.sleepers) sleeper();
  }

  private sleep(signal: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        this.sleepers.delete(wake);
        signal.removeEventListener('abort', wake);
        resolve();
      };
      this.sleepers.add(wake);
      signal.addEventListener('abort', wake);
    });
  }
}
