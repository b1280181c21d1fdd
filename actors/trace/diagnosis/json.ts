/** JSON has no NaN or infinity, and `null` would hide which it was. They become the texts that `Number` reads back. */
export function plain(_key: string, value: unknown): unknown {
  if (typeof value === 'number') return Number.isFinite(value) ? value : String(value);
  if (typeof value === 'bigint') return String(value);
  return ArrayBuffer.isView(value) ? Array.from(value as Float64Array) : value;
}

export function jsonOf(value: unknown): string {
  return JSON.stringify(value, plain);
}
