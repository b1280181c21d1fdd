import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll, expect } from 'vitest';
import { InputError } from '../../formats/input-error.js';

/** A folder that lasts as long as the test file. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'stretto-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  const write = (name: string, content: string | Uint8Array) => {
    const path = join(folder, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content);
    return path;
  };
  const tidy = (message: string) => message.replaceAll(`${folder}/`, '');
  /** The message of the InputError that `action` must throw, without the folder's name. */
  const refusal = async (action: () => unknown) => {
    const error = await (async () => action())().then(
      () => undefined,
      (thrown) => thrown,
    );
    expect(error).toBeInstanceOf(InputError);
    return tidy(error.message);
  };
  return { folder, write, tidy, refusal };
}
