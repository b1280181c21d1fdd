/** Where a command's result goes: standard output, as text or as one JSON object. */
export class Output {
  private readonly write = process.stdout.write.bind(process.stdout);

  constructor(readonly json: boolean) {
    // Whatever a user's module prints would break the JSON.
    if (json) process.stdout.write = process.stderr.write.bind(process.stderr);
  }

  result(value: object, lines: () => readonly string[]): void {
    const plain = (_key: string, item: unknown): unknown => (item instanceof Float64Array ? Array.from(item) : item);
    this.write(`${this.json ? JSON.stringify(value, plain) : lines().join('\n')}\n`);
  }
}

export function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? '' : 's'}`;
}

export function duration(seconds: number): string {
  if (seconds < 60) return `${seconds.toFixed(seconds < 10 ? 2 : 0)} s`;
  const minutes = Math.floor(seconds / 60);
  return minutes < 60
    ? `${minutes} min ${Math.floor(seconds % 60)} s`
    : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** Rows with their columns lined up. */
export function table(rows: readonly (readonly string[])[], indent = '  '): string[] {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  return rows.map((row) => (indent + row.map((cell, column) => cell.padEnd(widths[column])).join('  ')).trimEnd());
}

/** Users' text must not steer the terminal. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]+/gu, ' ');
}
