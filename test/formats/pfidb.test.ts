import fc from 'fast-check';
import { expect, test } from 'vitest';
import { InputError } from '../../formats/input-error.js';
import { encodePfidb, parsePfidb, readPfidb } from '../../formats/pfidb.js';
import { scratch } from './scratch.js';

const { write, refusal } = scratch();
const keys = new Map([
  ['Wells.Names', ''],
  ['Cycle.Names', 'rain dry'],
  ['Gravity', '1.0'],
]);
const text = encodePfidb(keys);
const valuesOf = ({ entries }) => new Map([...entries].map(([key, { value }]) => [key, value]));

test('entries know their lines', () => {
  expect(text).toBe('3\n11\nWells.Names\n0\n\n11\nCycle.Names\n8\nrain dry\n7\nGravity\n3\n1.0\n');
  expect([...parsePfidb(text, 'a').entries.values()].map(({ line }) => line)).toEqual([3, 7, 11]);
});

test('any keys come back', () => {
  const entries = fc.array(
    fc.tuple(fc.stringMatching(/^[A-Z][\w.]{0,12}$/), fc.stringMatching(/^([\w.é-]+( \w+)*)?$/)),
  );
  fc.assert(
    fc.property(entries, (pairs) => {
      const file = parsePfidb(encodePfidb(new Map(pairs)), 'a');
      expect([valuesOf(file), file.notices]).toEqual([new Map(pairs), []]);
    }),
    { seed: 1 },
  );
});

test.each([
  ['CRLF and a BOM', `\ufeff${text.replaceAll('\n', '\r\n')}`],
  ['UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['no last line end', text.trimEnd()],
  ['blank lines at the end', `${text}\n\n`],
  ['no blank line for an empty value', text.replace('\n\n', '\n')],
])('a file with %s reads the same', (_, content) => {
  const file = readPfidb(write('run.pfidb', content));
  expect([valuesOf(file), file.notices]).toEqual([keys, []]);
});

test('a value may run over lines', () => {
  const long = new Map([
    ['Cycle.Names', 'rain\n  dry'],
    ['Gravity', '1.0'],
  ]);
  expect(valuesOf(parsePfidb(encodePfidb(long), 'a'))).toEqual(long);
});

test('edits by hand are read as meant, with notices', () => {
  const file = parsePfidb(`${text.replace('rain dry', 'wet')}7\nGravity\n1\n2\n`, 'a');
  expect([...valuesOf(file).values()]).toEqual(['', 'wet', '2']);
  expect(file.notices).toEqual([
    'a:15: Gravity is also set on line 11; the later value is used',
    'a:1: this counts 3 entries, but there are 4; all are used',
    'a:7: Cycle.Names: the stated length is wrong; the whole line is used',
  ]);
});

test('a file cut anywhere is refused', () => {
  for (let length = 0; length < text.length - 1; length++) {
    expect(() => parsePfidb(text.slice(0, length), 'a'), `${length}`).toThrow(InputError);
  }
});

test('a script is told from its output', async () => {
  expect(await refusal(() => readPfidb(write('run.tcl', 'pfset Gravity 1.0\n')))).toMatch(
    /^run\.tcl:1: .*Tcl or Python/,
  );
});
