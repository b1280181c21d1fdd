import type { Job } from './job.js';
import type { RunOptions } from './run-options.js';
import { SaveCollector } from './save-collector.js';
import type { Piece, SavePoint, Share } from './save-point.js';

/** A run's latest save point, and the one that is coming together. */
export class Saves<Ledger, Entry> {
  /** Whether `latest` is the run's result. */
  final = false;
  private collector = new SaveCollector<Entry>(0);

  private constructor(
    private readonly job: Job<Ledger, Entry>,
    public latest: SavePoint<Ledger>,
  ) {}

  static async open<Ledger, Entry>(job: Job<Ledger, Entry>, _options: RunOptions): Promise<Saves<Ledger, Entry>> {
    return new Saves(job, job.origin);
  }

  /** Drops what has been collected, for a new cast of so many saving actors. */
  restart(savers: number): void {
    this.collector = new SaveCollector(savers);
  }

  addPiece(sender: string, piece: Piece): void {
    this.collector.addPiece(sender, piece);
  }

  /** Says whether this share has completed a save point. */
  addShare(sender: string, share: Share<Entry>): boolean {
    const whole = this.collector.addShare(sender, share);
    if (!whole) return false;
    this.job.enter(this.latest.ledger, whole.entries);
    this.latest = { position: whole.position, state: whole.state, ledger: this.latest.ledger };
    this.final = whole.final;
    return true;
  }

  /** Called however the run ends. */
  async close(): Promise<void> {}
}
