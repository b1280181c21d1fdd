import { addExtension, Packr } from 'msgpackr';

/** Stands in for -0, which msgpackr would pack as the integer 0. */
class NegativeZero {}
addExtension({ Class: NegativeZero, type: 45, pack: () => Buffer.of(0), unpack: () => -0 });

const packr = new Packr({ moreTypes: true, copyBuffers: true });

/** Gives the value itself unless there is a -0 within. */
function markZeros(value: unknown): unknown {
  if (Object.is(value, -0)) return new NegativeZero();
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return value;
  if (value instanceof Map) return new Map([...value].map(([key, item]) => [key, markZeros(item)]));
  const items: unknown[] = Array.isArray(value) ? value : Object.values(value);
  const marked = items.map(markZeros);
  if (marked.every((item, i) => Object.is(item, items[i]))) return value;
  return Array.isArray(value) ? marked : Object.fromEntries(Object.keys(value).map((key, i) => [key, marked[i]]));
}

/** Plain data and typed arrays as MessagePack, with every number kept exactly. */
export const pack = (value: unknown): Uint8Array => packr.pack(markZeros(value));

export const unpack = (bytes: Uint8Array): unknown => packr.unpack(bytes);
