import { chmodSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { checkWritable, writeAtomically } from '../../formats/atomic-file.js';
import { scratch } from './scratch.js';

const { folder, write, refusal } = scratch();

describe('writeAtomically', () => {
  it('shows the old content until all of the new is written', async () => {
    const path = write('whole/out.txt', 'old');
    await writeAtomically(
      path,
      (async function* () {
        yield 'a';
        expect(readFileSync(path, 'utf8')).toBe('old');
        yield Buffer.from('b');
      })(),
    );
    expect(readFileSync(path, 'utf8')).toBe('ab');
    expect(readdirSync(dirname(path))).toEqual(['out.txt']);
  });

  it('leaves the old file and nothing else when the content fails', async () => {
    const path = write('failed/out.txt', 'old');
    const listeners = process.listenerCount('exit');
    function* failing() {
      yield 'a';
      throw new Error('no more');
    }
    await expect(writeAtomically(path, failing())).rejects.toThrow('no more');
    expect(readFileSync(path, 'utf8')).toBe('old');
    expect(readdirSync(dirname(path))).toEqual(['out.txt']);
    expect(process.listenerCount('exit')).toBe(listeners);
  });

  it('keeps a symbolic link and the permissions', async () => {
    const [path, link] = [write('linked/real.txt', 'old'), join(folder, 'linked/link.txt')];
    chmodSync(path, 0o600);
    symlinkSync(path, link);
    await writeAtomically(link, 'new');
    expect(lstatSync(link).isSymbolicLink()).toBe(true);
    expect([readFileSync(path, 'utf8'), statSync(path).mode & 0o777]).toEqual(['new', 0o600]);
  });

  it('names the path that it cannot write', async () => {
    await expect(writeAtomically(join(folder, 'none/a'), '')).rejects.toThrow(
      'none/a: cannot be written: its directory',
    );
  });
});

describe('checkWritable', () => {
  it('changes nothing', () => {
    const path = write('checked/out.txt', 'old');
    checkWritable(path);
    checkWritable(join(dirname(path), 'new.txt'));
    expect([readdirSync(dirname(path)), readFileSync(path, 'utf8')]).toEqual([['out.txt'], 'old']);
  });

  it.each([
    ['its directory does not exist', () => join(folder, 'none/out.csv')],
    ['this is a directory', () => folder],
    ['this is a directory', () => join(folder, 'new/')],
    ['not a directory', () => join(write('plain', ''), 'out.csv')],
    ['too long', () => join(folder, 'x'.repeat(300))],
    ['is empty', () => ''],
  ])('says: %s', async (message, path) => {
    expect(await refusal(() => checkWritable(path()))).toContain(message);
  });
});
