import { execFileSync, spawn } from 'node:child_process';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { openText, readText } from '../../formats/text.js';
import { scratch } from './scratch.js';

const { folder, write, refusal } = scratch();

const ENCODINGS = {
  'UTF-8': (text) => Buffer.from(text),
  'UTF-8 with a mark': (text) => Buffer.from(`\ufeff${text}`),
  'UTF-16LE': (text) => Buffer.from(text, 'utf16le'),
  'UTF-16LE with a mark': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'UTF-16BE': (text) => Buffer.from(text, 'utf16le').swap16(),
  'UTF-16BE with a mark': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  'Windows-1252': (text) => Buffer.from(text.replaceAll('€', '\x80'), 'latin1'),
};

async function streamed(source) {
  let text = '';
  for await (const block of source.blocks()) {
    expect(block.at(-1)).toBe('\n');
    text += block;
  }
  return text;
}

describe('text', () => {
  it.each(Object.keys(ENCODINGS))('reads %s with any line ends, wherever the chunks are cut', async (name) => {
    const ending = fc.constantFrom('\n', '\r\n', '\r', '\r\r\n');
    await fc.assert(
      fc.asyncProperty(fc.integer({ min: 0, max: 24 }), ending, async (shift, end) => {
        const text = `${'x'.repeat(65_536 - shift)}\né€ = 1\n\nlast °\n`;
        const path = write('a.txt', ENCODINGS[name](text.replaceAll('\n', end)));
        expect(readText(path) === text).toBe(true);
        expect((await streamed(await openText(path))) === text).toBe(true);
      }),
      { seed: 1, numRuns: 30 },
    );
  });

  it('makes typographic characters plain, but keeps a dash between words', () => {
    expect(readText(write('a.txt', 'a\u00a0=\u200b \u22121, \u2013.5 a\u2013b\n\x1a'))).toBe('a = -1, -.5 a\u2013b\n');
  });

  it('reads a pipe more than once', async () => {
    const pipe = join(folder, 'pipe');
    execFileSync('mkfifo', [pipe]);
    spawn('cp', [write('a.txt', '1,2\n3,4'), pipe]);
    const source = await openText(pipe);
    expect([await streamed(source), await streamed(source)]).toEqual(['1,2\n3,4\n', '1,2\n3,4\n']);
  });

  it.each([
    ['none.txt: no such file', () => join(folder, 'none.txt')],
    ['this is a directory', () => folder],
    ['compressed with gzip', () => write('a.gz', gzipSync('1,2'))],
    ['a spreadsheet', () => write('a.xlsx', 'PK\x03\x04abc')],
    ['binary file', () => write('a.bin', new Uint8Array(Float64Array.of(1, 2, 3).buffer))],
    ['name of the input file is empty', () => ''],
  ])('says: %s', async (message, path) => {
    expect(await refusal(() => readText(path()))).toContain(message);
    expect(await refusal(async () => streamed(await openText(path())))).toContain(message);
  });

  it('refuses a file over the limit', async () => {
    expect(await refusal(() => readText(write('big', 'x'.repeat(2 ** 20 + 1)), 2 ** 20))).toContain('longer than 1 MB');
  });
});
