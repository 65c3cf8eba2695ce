import { Readable } from 'node:stream';
import { expect, test } from 'vitest';
import { RowScanner } from '../../src/interchange/import/csv/scanner.js';
import type { Syntax } from '../../src/interchange/import/csv/scanner.js';
import { MAX_STATEMENT_BYTES } from '../../src/interchange/records.js';
import { Random, testSeed } from '../support/random.js';
import { readRows } from './reference-rows.js';

const SEED = testSeed();
const COMMAS: Syntax = { delimiter: ',', hasQuotes: true, isPadded: false };

const shown = ({ line, cells, reason }) => [line, cells ?? reason];

/** The pieces split no line break, like those of a file. */
function piecesOf(text: string, size: () => number) {
  const pieces: string[] = [];
  for (let at = 0, end; at < text.length; at = end) {
    end = at + size();
    if (text[end - 1] === '\r' && text[end] === '\n') end++;
    pieces.push(text.slice(at, end));
  }
  return pieces;
}

function scan(pieces: string[], syntax: Syntax, firstLine: number) {
  const scanner = new RowScanner(syntax, firstLine, MAX_STATEMENT_BYTES);
  const rows = [];
  for (const piece of [...pieces, undefined]) {
    scanner.push(piece);
    for (let row; (row = scanner.next());) rows.push(shown(row));
  }
  return rows;
}

test('rows go on after a fault in quoting, with their lines, wherever the stream is split', () => {
  const text = 'title "\nh\n1,a"b\n2,"x\ny"\n3,"open\n4,d\n5,"e"f\n6,"never\n7,g';
  for (let size = 1; size <= text.length; size++) {
    const rows = scan(
      piecesOf(text, () => size),
      COMMAS,
      3,
    );
    expect(rows.map(([line, cells]) => `${line} ${Array.isArray(cells) ? cells : 'bad'}`)).toEqual([
      '3 bad',
      '4 2,x\ny',
      '6 bad',
      '7 4,d',
      '8 bad',
      '9 bad',
      '10 7,g',
    ]);
  }
});

test.each(['', '"'])(
  'a row that is too long after %j is refused, and the next is read',
  (start) => {
    const text = `a\n${start}${'x'.repeat(MAX_STATEMENT_BYTES + 100_000)}\nb`;
    expect(
      scan(
        piecesOf(text, () => 65_536),
        COMMAS,
        1,
      ),
    ).toEqual([
      [1, ['a']],
      [2, expect.stringContaining('is over 15 MiB')],
      [3, ['b']],
    ]);
  },
);

test('padding after a closing quote is dropped, and nothing else may follow it', () => {
  const text = ' "," \t, " a "\u00a0\n"b" c\n"" ""\n';
  expect(scan([text], { ...COMMAS, isPadded: true }, 1)).toEqual([
    [1, [',', ' a ']],
    [2, expect.stringContaining('goes on after its closing quote')],
    [3, expect.stringContaining('goes on after its closing quote')],
  ]);
});

test(`any text gives the rows, lines and faults that csv-parse finds (seed ${SEED})`, async () => {
  const random = new Random(SEED);
  const rounds = Number(process.env.GRAPHDB_TEST_ROUNDS ?? 3000);
  for (let round = 0; round < rounds; round++) {
    const delimiter = random.pick([',', ';', '\t', '|', ' ', '§']);
    const syntax = { delimiter, hasQuotes: random.chance(0.9), isPadded: random.chance(0.4) };
    const some = (parts: string[], most: number) =>
      Array.from({ length: random.int(0, most) }, () => random.pick(parts)).join('');
    const plain = ['a', '7', 'é', '€', ' ', '\t', '\u00a0', '\\', "'", ',', 'a longer stretch'];
    const ends = ['\n', '\r\n', '\r'];
    const part = () =>
      random.pick([
        some(plain, 3),
        `${delimiter}"${some([...plain, ...ends, '""', delimiter], 4)}"${random.pick([delimiter, '\n'])}`,
        random.pick([...ends, delimiter, delimiter, '"', '""']),
      ]);
    const written = Array.from({ length: random.int(0, 14) }, part).join('');
    // csv-parse misreads some padding after a closing quote, which has its own test above.
    const text = syntax.isPadded ? written.replace(/"[ \t\u00a0]+/g, '"') : written;
    const firstLine = random.int(1, 2);
    const wanted = [];
    for await (const rows of readRows(Readable.from([text]), syntax, firstLine))
      wanted.push(...rows.map(shown));
    const found = scan(
      piecesOf(text, () => random.int(1, 20)),
      syntax,
      firstLine,
    );
    expect(found, JSON.stringify({ text, syntax, firstLine })).toEqual(wanted);
  }
});
