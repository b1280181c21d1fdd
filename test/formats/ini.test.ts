import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseIni } from '../../formats/ini.js';

const triples = (text) => parseIni(text).entries.map(({ section, key, value }) => [section, key, value]);

test('a commented header counts, and so does a last line without its newline', () => {
  expect(triples('[DA]\na = 1\n[ PF ] # subsurface\nb = x y ; why')).toEqual([
    ['DA', 'a', '1'],
    ['PF', 'b', 'x y'],
  ]);
});

test.each([
  ['"a;b#c" # why', 'a;b#c'],
  ["' pad '", 'pad'],
  ['“box”', 'box'],
  ['"open', 'open'],
  ['ab\\\ncd', 'abcd'],
  ['a=b', 'a=b'],
  ['# nothing', ''],
])('the value %j is %j', (written, value) => {
  expect(triples(`k = ${written}\n`)).toEqual([['', 'k', value]]);
});

test('bad lines are numbered, and swallow nothing', () => {
  const text = 'a = 1\nbad line\n[PF\n[DA] b = 2\n# a comment \\\nc = out\\\nd = 4\n= 5\n';
  expect(parseIni(text).badLines.map(({ line }) => line)).toEqual([2, 3, 4, 6, 8]);
  expect(parseIni(text).entries.map(({ key }) => key)).toEqual(['a', 'c', 'd']);
});

test('entries survive any spacing, quoting and comments', () => {
  const name = fc.stringMatching(/^[A-Za-z]\w{0,8}$/);
  const entry = fc.record({
    section: name,
    key: name,
    value: fc.stringMatching(/^[\w./=#;-]{0,12}$/),
    gap: fc.constantFrom('', ' ', '\t '),
    quote: fc.constantFrom('"', "'"),
    comment: fc.constantFrom('', ' # "x" = [y]', ';z'),
  });
  const written = ({ section, key, value, gap, quote, comment }) =>
    `${gap}[${gap}${section}]${comment}\n\n${gap}${key}${gap}=${gap}${quote}${value}${quote}${comment}`;
  fc.assert(
    fc.property(fc.array(entry), (entries) => {
      expect(triples(entries.map(written).join('\n'))).toEqual(entries.map((e) => [e.section, e.key, e.value]));
    }),
    { seed: 1, numRuns: 100 },
  );
});
