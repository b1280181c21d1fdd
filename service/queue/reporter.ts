import type { JobHappening } from '../job.js';
import type { Ending } from '../runner.js';
import type { JobLife } from './job-life.js';

const PROGRESS_MILLISECONDS = 100;
/** Notices are dropped while so much of one job's waits for the store. */
const BACKLOG = 1000;
const LONGEST_TEXT = 4000;
const DISK_FULL = /the disk is full|ENOSPC|no space left/i;

/** Turns what one attempt says, and how it ends, into its job's events and changes. */
export class Reporter {
  private reached = 0;
  private progress?: JobHappening;
  private timer?: NodeJS.Timeout;
  private over = false;

  constructor(
    private readonly job: JobLife,
    private readonly retries: number,
  ) {}

  async tell(happening: JobHappening): Promise<void> {
    // An analysis is true whenever it is told, and whoever tells it relies on its being stored.
    if (this.over && happening.type !== 'analysis') return;
    if (happening.type === 'analysis') this.reached = Math.max(this.reached, happening.cycle);
    if (happening.type === 'progress') {
      this.reached = Math.max(this.reached, happening.done);
      this.progress = happening;
      if (!this.timer) this.pace();
    } else if (happening.type !== 'notice') await this.job.tell(happening);
    else if (this.job.backlog < BACKLOG) this.notice(happening.text);
  }

  /** `isDiskFull` marks a failure that another attempt, made when there is room, need not share. */
  async end(ending: Ending, isDiskFull: boolean): Promise<void> {
    const { job } = this;
    this.over = true;
    clearTimeout(this.timer);
    if (this.progress) void job.tell(this.progress);
    if (ending.outcome === 'done') return job.insist({ type: 'finish' }, { digest: ending.digest });
    if (ending.outcome === 'stopped') return job.insist({ type: 'interrupt' });
    const error = ending.error.slice(0, LONGEST_TEXT);
    if (ending.outcome === 'failed' && !isDiskFull && !DISK_FULL.test(error)) {
      return job.insist({ type: 'fail' }, { error });
    }
    // A job that runs for months may lose any number of processes, as long as it gets on between them.
    const earlier = this.reached > job.record.reached ? 0 : job.record.losses;
    const retriesLeft = this.retries - earlier;
    if (retriesLeft > 0) this.notice(`an attempt was lost: ${error}`);
    return job.insist(
      { type: 'lose', retriesLeft },
      {
        losses: earlier + 1,
        reached: Math.max(this.reached, job.record.reached),
        error: earlier > 0 ? `${earlier + 1} attempts in a row were lost, the last thus: ${error}` : error,
      },
    );
  }

  private notice(text: string): void {
    void this.job.tell({ type: 'notice', text: text.slice(0, LONGEST_TEXT) });
  }

  /** Of the progress that comes in quick succession, the latest is stored. */
  private pace(): void {
    this.timer = this.progress && setTimeout(() => this.pace(), PROGRESS_MILLISECONDS);
    if (!this.progress || this.job.backlog >= BACKLOG) return;
    void this.job.tell(this.progress);
    this.progress = undefined;
  }
}
