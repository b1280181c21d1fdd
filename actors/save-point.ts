import { createHash } from 'node:crypto';
import type { Port } from './behaviour.js';
import { SUPERVISOR } from './message.js';

/** Long vectors travel in pieces of 4 MB, so that no buffer has to hold one whole. */
const PIECE_LENGTH = 1 << 19;

/** Part of a run's state vector. */
export interface Piece {
  readonly type: 'piece';
  readonly offset: number;
  readonly buffer: Float64Array;
}

export function* piecesOf(values: Float64Array, offset: number): Generator<Piece> {
  for (let at = 0; at < values.length; at += PIECE_LENGTH) {
    yield { type: 'piece', offset: offset + at, buffer: values.subarray(at, at + PIECE_LENGTH) };
  }
}

/** A run's state as one long vector, however it is shared out among actors. */
export class StateVector {
  private readonly parts: { offset: number; values: Float64Array }[] = [];

  /** Keeps `values` itself, not a copy. */
  add(offset: number, values: Float64Array): this {
    this.parts.push({ offset, values });
    this.parts.sort((a, b) => a.offset - b.offset);
    return this;
  }

  /** What it holds of the elements from `from` up to `to`, in order. */
  *pieces(from = 0, to = Number.POSITIVE_INFINITY): Generator<Piece> {
    for (const { offset, values } of this.parts) {
      const first = Math.max(from, offset);
      if (first < to) yield* piecesOf(values.subarray(first - offset, Math.min(values.length, to - offset)), first);
    }
  }

  copyTo(values: Float64Array): Float64Array {
    for (const { offset, buffer } of this.pieces(0, values.length)) values.set(buffer, offset);
    return values;
  }

  /** The SHA-256 of the first `length` elements as little-endian doubles. */
  digest(length: number): string {
    const hash = createHash('sha256');
    for (const { buffer } of this.pieces(0, length)) hash.update(buffer);
    return hash.digest('hex');
  }
}

/** A boundary between blocks or cycles, from which a run can be cast anew. */
export interface SavePoint<Ledger> {
  /** Steps or cycles done. */
  readonly position: number;
  readonly state: StateVector;
  /** The results so far, as plain data. */
  readonly ledger: Ledger;
}

/** One actor's share of a save point. It follows that actor's pieces. */
export interface Share<Entry = unknown> {
  readonly type: 'share';
  readonly position: number;
  readonly final: boolean;
  /** The actor's number among those that save. */
  readonly part: number;
  /** Its results since its last share. */
  readonly entries: readonly Entry[];
}

export function sendShare<Entry>(port: Port, share: Omit<Share<Entry>, 'type'>, pieces: Iterable<Piece>): void {
  for (const piece of pieces) port.send(SUPERVISOR, piece);
  port.send(SUPERVISOR, { type: 'share', ...share });
}

/** Spaces out save points, so that they cost a few per cent of the run however short its blocks and cycles are. */
export class SavePace {
  private readonly interval: number;

  constructor(
    stateLength: number,
    private last: number,
  ) {
    const megabytes = (8 * stateLength) / 1e6;
    this.interval = Math.max(200, 50 * megabytes);
  }

  /** Asked at each boundary. */
  due(now: number): boolean {
    if (now - this.last < this.interval) return false;
    this.last = now;
    return true;
  }
}
