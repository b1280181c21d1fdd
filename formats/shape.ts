/** What decoded data must look like: a `typeof`, with `?` if it may be absent; a list of one shape; or some fields. */
export type Shape = `${'string' | 'number' | 'boolean' | 'object'}${'' | '?'}` | readonly [Shape] | Fields;

interface Fields {
  readonly [name: string]: Shape;
}

/** A checksum shows that bytes are as they were written, but not that Stretto wrote them. Other fields are let be. */
export function hasShape(value: unknown, shape: Shape): boolean {
  if (typeof shape === 'string') {
    if (value === undefined || value === null) return shape.endsWith('?');
    return shape.startsWith(typeof value);
  }
  if (Array.isArray(shape)) return Array.isArray(value) && value.every((item) => hasShape(item, shape[0]));
  if (!hasShape(value, 'object')) return false;
  return Object.entries(shape).every(([name, field]) => hasShape((value as Record<string, unknown>)[name], field));
}
