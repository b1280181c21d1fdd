import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parseInteger, parseLogical, parseReal } from '../../formats/fortran-literals.js';
import { InputError } from '../../formats/input-error.js';
import { parseFragment, parseNamelist, selectedElements } from '../../formats/namelist.js';
import { readText } from '../../formats/text.js';

const parse = (text) => parseNamelist(text, 'a.nml');
const valuesOf = (body) => parse(`&g ${body} /`).groups[0].assignments.map(({ values }) => values);

describe('namelist files', () => {
  it('keeps groups, lines, subscripts and the text of values', () => {
    const text =
      'R&D notes, $Id: 7 $\n! &old a=1 /\n&One a = 1.d-12, ! b = 2\n B(1 : 2) =\n 3\n 5 /\nniters = 4\n$two c=T $end';
    expect(parse(text)).toEqual({
      groups: [
        {
          name: 'ONE',
          line: 3,
          assignments: [
            { name: 'a', values: ['1.d-12'], line: 3 },
            { name: 'B', subscript: '1:2', values: ['3', '5'], line: 4 },
          ],
        },
        { name: 'TWO', line: 8, assignments: [{ name: 'c', values: ['T'], line: 8 }] },
      ],
      strays: [{ name: 'niters', line: 7 }],
    });
  });

  it.each([
    [
      'a=3 5 b=3,5,',
      [
        ['3', '5'],
        ['3', '5'],
      ],
    ],
    ['a=2*3, 5', [['3', '3', '5']]],
    ['a=,5', [[null, '5']]],
    ['a=1, ,3', [['1', null, '3']]],
    ['a=2*,3', [[null, null, '3']]],
    ['a= b=1', [[], ['1']]],
    ['a=T\n F t=f', [['T', 'F'], ['f']]],
    [`a='it''s / !' "x=1" 2*'y' ""`, [["it's / !", 'x=1', 'y', 'y', '']]],
    ['a=“out dir”', [['out dir']]],
    ['a%b(1,2)=(1.0, 2.0)', [['(1.0, 2.0)']]],
  ])('reads %j', (body, values) => {
    expect(valuesOf(body)).toEqual(values);
  });

  it.each(['&g a=1/', '&g a=1 &end', '&g a=1&END\n', '&g a=1/! done', '&g a=1 / the end', '&g a=1/&h/'])(
    'finds the end of %j',
    (text) => {
      expect(parse(text).groups[0].assignments).toEqual([{ name: 'a', values: ['1'], line: 1 }]);
    },
  );

  it.each([
    ['&g\na=1\n', 'a.nml:1: &G has no closing /'],
    ['&g\na=1\n&h b=1 /', 'a.nml:1: &G has no closing /'],
    ['&g\ndt=1/3\n/', 'a.nml:2: dt: a / ends the group'],
    ['&g\ndt = 1 / 3\n/', 'a.nml:2: dt: a / ends the group'],
    ['&g\noutdir=runs/a\n/', 'a.nml:2: outdir: a / ends the group'],
    ['&g\na="x\n/', 'a.nml:2: a: the string has no closing "'],
    ['&g\na=1\nniters 4\n/', 'a.nml:3: expected key = value, found "niters 4"'],
    ['&g\na=1 # b=2\n/', 'a.nml:2: a comment starts with !'],
    ['&g a==1 /', 'a.nml:1: expected a value'],
    ['&g a=0*1 /', 'at least 1'],
    ['&g a=99999999999*1 /', 'more than 1000000 values'],
  ])('refuses %j', (text, message) => {
    expect(() => parse(text)).toThrow(message);
  });

  it('reads back whatever is written, in any layout', () => {
    const name = fc.stringMatching(/^[a-zA-Z][a-zA-Z0-9_]{0,8}$/);
    const bare = fc.oneof(
      fc.integer(),
      fc.double({ noNaN: true, noDefaultInfinity: true }),
      fc.constantFrom('T', '.false.'),
    );
    const value = fc.oneof(
      bare.map((item) => ({ text: String(item), read: String(item) })),
      fc.string().map((item) => ({ text: `'${item.replaceAll("'", "''")}'`, read: item })),
    );
    const gap = fc.constantFrom(' ', ',', ' , ', '\n', '\t', ',\n', ' ! a = 1 / "\n');
    const item = fc.record({ value, gap, times: fc.integer({ min: 1, max: 3 }) });
    const assignment = fc.record({
      name,
      equals: fc.constantFrom('=', ' = ', '=\n'),
      items: fc.array(item, { minLength: 1 }),
    });
    fc.assert(
      fc.property(fc.array(assignment), fc.constantFrom('/', '&end'), (written, end) => {
        const list = (items) => items.map((i) => `${i.times > 1 ? `${i.times}*` : ''}${i.value.text}${i.gap}`).join('');
        const body = written.map((a) => a.name + a.equals + list(a.items)).join('');
        const expected = written.map((a) => [a.name, a.items.flatMap((i) => Array(i.times).fill(i.value.read))]);
        const pairs = (assignments) => assignments.map((a) => [a.name, a.values]);
        expect(pairs(parse(`&g ${body}${end}`).groups[0].assignments)).toEqual(expected);
        expect(pairs(parseFragment(body, 'argument 1'))).toEqual(expected);
      }),
      { seed: 2, numRuns: 300 },
    );
  });

  it('answers any jumble with a result or an InputError', () => {
    const piece = fc.constantFrom(...'&g &end $ / = a b( ) 1 : , * 2* " \' ! # . T'.split(' '), ' ', '\n');
    fc.assert(
      fc.property(fc.array(piece, { maxLength: 30, size: 'max' }), (pieces) => {
        for (const read of [(text) => parse(`&g ${text}`), (text) => parseFragment(text, 'argument 1')]) {
          try {
            read(pieces.join(''));
          } catch (error) {
            expect(error).toBeInstanceOf(InputError);
          }
        }
      }),
      { seed: 3, numRuns: 2000 },
    );
  });

  const samples = join(import.meta.dirname, '../../../shared/samples/namelists');
  it.skipIf(!existsSync(samples))("parses LibPFASST's own files (skipped without the samples)", () => {
    const files = readdirSync(samples, { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('.nml'));
    expect(files.length).toBeGreaterThan(50);
    for (const file of files) {
      const text = readText(join(samples, file));
      const { groups, strays } = parseNamelist(text, file);
      const assignments = groups.flatMap((group) => group.assignments).length + strays.length;
      expect(assignments, file).toBe(text.replace(/!.*/g, '').split('=').length - 1);
    }
  });
});

describe('fragments', () => {
  it('hold several assignments, and paths without quotes', () => {
    const found = parseFragment('nnodes=3,5 pfasst_nml=../a/b.nml lam=\u22122 /', 'argument 1');
    expect(found.map(({ values }) => values)).toEqual([['3', '5'], ['../a/b.nml'], ['-2']]);
  });
});

describe('subscripts', () => {
  it.each([
    [undefined, [1, 2, 3, 4]],
    ['2', [2, 3, 4]],
    ['1:2', [1, 2]],
    [':', [1, 2, 3, 4]],
    ['3:', [3, 4]],
    ['1:4:2', [1, 3]],
    ['3:1:-1', [3, 2, 1]],
    ...['', '0', '5', '2:1', '1:5', '1:2:0', '1,2', 'a'].map((bad) => [bad, undefined]),
  ])('%j selects %j', (subscript, elements) => {
    expect(selectedElements(subscript, 4)).toEqual(elements);
  });
});

describe('literals', () => {
  it('follow Fortran', () => {
    expect(['1.d-12', '.5', '+2.', '1Q2', '1.5-3', '0.d0'].map(parseReal)).toEqual([1e-12, 0.5, 2, 100, 0.0015, 0]);
    expect(['', '.', '1e', '0x10', '1,5', 'nan', '1/3'].map(parseReal)).toEqual(Array(7).fill(undefined));
    expect(['-3', '+07', '-0', '5.0', '1e3'].map(parseInteger)).toEqual([-3, 7, 0, undefined, undefined]);
    expect(['.TRUE.', 't', 'False', '.f', 'yes', '1'].map(parseLogical)).toEqual([
      true,
      true,
      false,
      false,
      undefined,
      undefined,
    ]);
  });
});
