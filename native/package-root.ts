import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const parent = dirname(dirname(fileURLToPath(import.meta.url)));

/** The directory that holds package.json. This file runs from native/ as source, and from dist/native/ or dist/chunks/ once built. */
export const packageRoot: string = existsSync(join(parent, 'package.json')) ? parent : dirname(parent);

export function packageVersion(): string {
  return JSON.parse(readFileSync(join(packageRoot, 'package.json'), 'utf8')).version;
}
