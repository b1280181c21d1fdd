import { jsonRecord, readCheckpoint, valuesRecord } from '../../formats/checkpoint-file.js';
import { type SavePoint, StateVector } from '../save-point.js';
import type { Fingerprint } from './fingerprint.js';

export interface Save<Ledger> extends SavePoint<Ledger> {
  /** Whether it is the run's result. */
  readonly final: boolean;
}

interface Header {
  readonly position: number;
  readonly final: boolean;
  readonly settings: Fingerprint;
  /** With its lists empty. */
  readonly ledger: Record<string, unknown>;
}

/** More items of one of the ledger's lists. */
interface Items {
  readonly list: string;
  readonly items: readonly unknown[];
}

interface EncodedList {
  readonly records: Buffer[];
  count: number;
  last?: unknown;
}

const ITEMS_PER_RECORD = 4096;

/** Turns a run's saves into records. A ledger's lists grow at the end, so that each item need be encoded only once. */
export class SaveEncoder {
  /** The size of the ledger in the latest save. */
  ledgerBytes = 0;
  private readonly lists = new Map<string, EncodedList>();

  constructor(private readonly settings: Fingerprint) {}

  /** Reads the ledger at once, as it will change, and the state only as the records are taken. */
  encode({ position, final, state, ledger }: Save<unknown>): Iterable<Buffer> {
    const fields = Object.entries(ledger as object);
    const emptied = Object.fromEntries(fields.map(([name, value]) => [name, Array.isArray(value) ? [] : value]));
    const header = jsonRecord({ position, final, settings: this.settings, ledger: emptied } satisfies Header);
    const lists = fields.flatMap(([name, value]) => (Array.isArray(value) ? this.encodeList(name, value) : []));
    this.ledgerBytes = lists.reduce((sum, { length }) => sum + length, header.length);
    return (function* (): Generator<Buffer> {
      yield header;
      yield* lists;
      for (const { offset, buffer } of state.pieces()) yield valuesRecord(offset, buffer);
    })();
  }

  private encodeList(list: string, items: readonly unknown[]): Buffer[] {
    const known = this.lists.get(list);
    const encoded: EncodedList = known && items[known.count - 1] === known.last ? known : { records: [], count: 0 };
    for (let at = encoded.count; at < items.length; at += ITEMS_PER_RECORD) {
      encoded.records.push(jsonRecord({ list, items: items.slice(at, at + ITEMS_PER_RECORD) } satisfies Items));
    }
    this.lists.set(list, { records: encoded.records, count: items.length, last: items.at(-1) });
    return encoded.records;
  }
}

/** Fields that the ledger has gained since the save was written take their values from `empty`. */
export async function readSave<Ledger>(
  path: string,
  empty: Ledger,
  spools: boolean,
  checkSettings: (settings: Fingerprint) => void,
): Promise<Save<Ledger>> {
  const state = new StateVector(spools);
  let header!: Header;
  try {
    await readCheckpoint(path, {
      json(value) {
        if (header) {
          const { list, items } = value as Items;
          (header.ledger[list] as unknown[]).push(...items);
        } else {
          header = value as Header;
          checkSettings(header.settings);
        }
      },
      values: (offset, values) => state.add(offset, values),
    });
    return { position: header.position, final: header.final, state, ledger: { ...empty, ...header.ledger } };
  } catch (error) {
    state.release();
    throw error;
  }
}
