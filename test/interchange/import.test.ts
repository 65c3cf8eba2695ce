import { appendFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { describe, expect, test, vi } from 'vitest';
import { DocumentCutter } from '../../src/interchange/import/json/document.js';
import { graphIn, open } from './support.js';
import type { Contents } from './support.js';

// Keeps the import's progress out of the test report.
vi.spyOn(process.stderr, 'write').mockReturnValue(true);

const CLEAN =
  '~id,~label,zip,name:string,n:int,x:double\n1,A;B,00420,Münster €,7,2.5\n2,,,c:\\,,2\n';
const CLEAN_NODES = [
  '1:A:B {"zip":"00420","name":"Münster €","n":7,"x":2.5}',
  '2: {"name":"c:\\\\","x":2.0}',
];
const SEMICOLONS = CLEAN.replace('A;B', '"A+B"').replaceAll(',', ';').replace('+', ';');

describe('a file as people save it', () => {
  test.each<[string, Contents, string?]>([
    ['nothing unusual', CLEAN],
    ['a byte-order mark', `\ufeff${CLEAN}`],
    ['UTF-16', Buffer.from(`\ufeff${CLEAN}`, 'utf16le')],
    ['big-endian UTF-16 with no mark', Buffer.from(CLEAN, 'utf16le').swap16()],
    ['UTF-32', iconv.encode(CLEAN, 'utf-32le', { addBOM: true })],
    ['a code page', iconv.encode(CLEAN, 'windows-1252'), '--encoding windows-1252'],
    ['a mark that contradicts the flag', `\ufeff${CLEAN}`, '--encoding windows-1252'],
    ['gzip', gzipSync(CLEAN)],
    ['mixed line ends', CLEAN.replace('\n', '\r\n').replace('5\n', '5\r')],
    ['empty rows', `\n${CLEAN.replaceAll('\n', '\n\n,,,,,\n  \n')}`],
    ['spaces around the commas', CLEAN.replaceAll(',', ' , ').replace('Münster €', '"Münster €"')],
    ['capitals in the marks', CLEAN.replace('~id,~label', '~ID,~Label').replace(':int', ':INT')],
    [
      'a header in capitals',
      CLEAN.replace(/.*/, (header) => header.toUpperCase()),
      '--header-case lower',
    ],
    ['an empty last column', CLEAN.replaceAll('\n', ',\n')],
    ['tabs', CLEAN.replaceAll(',', '\t')],
    ['padded tabs', CLEAN.replaceAll(',', '\t ')],
    ['semicolons', SEMICOLONS],
    ['semicolons and decimal commas', SEMICOLONS.replace('2.5', '2,5')],
    ["Excel's sep line", `sep=;\r\n${SEMICOLONS}`],
    ['a title', `Towns, 12" apart\n\nExported today,,,,,\n${CLEAN}`],
    ['a word for no value', CLEAN.replace('\\,,', '\\,N/A,'), '--null N/A'],
    ['a row of totals', `${CLEAN}Total,,,,7,4.5\n`, '--totals drop'],
  ])('with %s gives the same nodes', async (_, contents, flags) => {
    expect(await graphIn(contents, flags)).toEqual(CLEAN_NODES);
  });

  test.each<[Contents, string, string?]>([
    ['', 'line 1: the file is empty'],
    ['name,age\nAda,36\n', 'say what the rows are with --label and --id'],
    ['~id,a,a:int\n', 'line 1: the header has "a" twice'],
    ['~id,~lable\n', 'line 1: the column "~lable" is none of'],
    ['~id,d:money\n', 'line 1: the type of the column "d:money"'],
    ['~ID,NAME\n', 'Pass --header-case lower, or --header-case keep'],
    ['ID:ID,AGE:INT\n', '--header-case'],
    ['ID,NAME\n', '--header-case', '--id id'],
    ['~from,~label\n', 'line 1: a file of edges needs a column of ends'],
    ['~id,t\r\n1,"a\r\nb"\r\n\r\n2\r\n', 'line 5: the header has 2 cells, and this row has 1'],
    ['~id,t\n1,a\n2,"b\n3,c\n', 'line 3: a quote is opened and never closed'],
    ['~id\tt\n1\t5" disk\n', '--quotes none'],
    ['~id,,t\n1,a,b\n', 'line 2: column 2 has a value, and no header'],
    ['~id,t\n,a\n', 'line 2: ~id is empty'],
    ['~id,t\n1,a\n\ufeff~id,t\n', 'line 3: the header is repeated'],
    ['1,a\n~id,t\n2,b\n', '--header-line'],
    ['~id,n:int\n1,4\nTotal,4\n', 'line 3: this looks like a row of totals'],
    ['~id,n:int\n1,5.000\n', 'line 2: "5.000" in the column "n:int" is not a whole number'],
    ['~id,n:int\n1,9223372036854775808\n', 'does not fit in a 64-bit integer'],
    ['~id,x:double\n1,"1,5"\n', '--decimal comma'],
    [
      '~id;x:double\n1;1,234\n',
      'line 2: "1,234" in the column "x:double" can be read in more than one way',
    ],
    ['~id;x:double\n1;1.234\n', 'more than one way'],
    [
      '~id;x:double\n1;1,5\n2;1.234\n',
      'line 3: "1.234" in the column "x:double" is not a number with a decimal comma',
    ],
    ['x\n"1,234"\n', 'or --column "x:string"', '--label A'],
    ['x\n1 200\n', 'more than one way', '--label A'],
    ['~id,x:double\n1,12e999\n', 'does not fit in a 64-bit float'],
    ['~id,x:double\n1,NaN\n', '--null'],
    ['~id,b:bool\n1,maybe\n', 'is neither true nor false'],
    ['~id,d:date\n1,01/02/2031\n', '--date-order'],
    ['~id,d:date\n1,45123\n', 'is not a date'],
    ['~id,d:date\n1,2031-02-30\n', 'line 2: "2031-02-30" in the column "d:date" cannot be read'],
    [
      Buffer.from('~id,t\n1,a\n2,Münster\n', 'latin1'),
      'line 3: this is not UTF-8. Name its code page, as in --encoding',
    ],
    ['~id,t\n1,Münster\n', 'line 2: this is not WINDOWS-1252', '--encoding windows-1252'],
    ['~id\n', 'is not known', '--encoding klingon'],
    [gzipSync(CLEAN).subarray(0, 40), 'is damaged or cut short'],
    ['Staff\nname;age\nAda;36\n', 'line 1: "Staff" looks like a title', '--label A'],
    ['Ada,36\nBo,7\n', 'looks like data', '--label A'],
    ['Staff,Spring\nname,age\nAda,36\n', 'looks like a title', '--label A'],
    ['Staff,Spring\nname,town,job\nAda,Oslo,Cook\n', 'looks like a title', '--label A'],
    ['name,code\nAda,SW1\nBo,10115\n', 'If it is the header, pass --header-line 1', '--label A'],
    [
      'x,y\na,7\nTotal sales,7\nSource: us,\n',
      'line 3: this looks like a row of totals',
      '--label A',
    ],
    ['x,y,z\na,7,kg\nTotal,7,kg\n', 'line 3: this looks like a row of totals', '--label A'],
    ['x\ty\na\t1.234\n', 'more than one way', '--label A'],
    ['x,y\na,N/A\nb,7\n', 'line 2: "N/A" in the column "y" may mean no value', '--label A'],
    ['x,y\na,7\nTotal (1 row),7\n', 'line 3: this looks like a row of totals', '--label A'],
    ['~id,d:date\n1,13/02/2031\n2,02/13/2031\n', 'earlier dates are in dmy'],
    ['src,dst\n1,2\n', 'no column that --id, or --from', '--from a --to b --type R'],
    ['~id,n:int\n', 'has its own type', '--column n:string'],
    ['a,b;c\n', 'Pass --delimiter', '--label A'],
    ['a,b\n', 'no column that --id', '--id c'],
    ['a,b\n', '--column "c:int" names no column', '--id a --column c:int'],
    ['a,b\n', 'not among the files', '--id g.csv=a'],
    [
      '~from,~to,~label\n1,1,A\n',
      'line 2: the edge goes from "1", and no node in these files has that ID',
    ],
  ])('%j is refused with its cause', async (contents, cause, flags) => {
    await expect(graphIn(contents, flags)).rejects.toThrow(cause);
  });
});

test('values are exact, wherever the stream is split', async () => {
  const long = ' é\r\n"'.repeat(30_000);
  const row = `1,"${long.replaceAll('"', '""')}",9007199254740993,-0.0,TRUE, 12e999 `;
  expect(await graphIn(`~id,t,n:long,x:float,b:bool,s\n${row}`)).toEqual([
    `1: {"t":${JSON.stringify(long)},"n":9007199254740993,"x":-0.0,"b":true,"s":" 12e999 "}`,
  ]);
});

test.each([
  [['7', '-3', '9007199254740993'], '7,-3,9007199254740993'],
  [['7', '00420'], '"7","00420"'],
  [['7', '+47'], '"7","+47"'],
  [['1', '12e999'], '"1","12e999"'],
  [['1', '12e3'], '"1","12e3"'],
  [['1.5', '9007199254740993'], '"1.5","9007199254740993"'],
  [['1', '99999999999999999999'], '"1","99999999999999999999"'],
  [['1.9', '1.10'], '"1.9","1.10"'],
  [['1.90', '1.10'], '1.9,1.1'],
  [['2', '0.25', '1e-05'], '2.0,0.25,0.00001'],
  [['NA', 'NO'], '"NA","NO"'],
  [['Total Recall', 'Up'], '"Total Recall","Up"'],
  [['TRUE', 'false'], 'true,false'],
  [['192.0.2.1', '2031-05-17'], '"192.0.2.1","2031-05-17"'],
])('a plain column of %j is read as %s', async (cells, values) => {
  const nodes = await graphIn(`x\n${cells.join('\n')}`, '--label A');
  expect(nodes.map((node) => /"x":(.*)\}/.exec(node)![1]).join()).toBe(values);
});

test("neo4j-admin's headers, with ID spaces, lists and a header in a file of its own", async () => {
  const files = {
    'p.csv':
      'pid:ID(P)|born:date|tags:string[]|n:int[]|note:IGNORE|:LABEL|:LABEL\n1|07.05.2031|a;;b|1;2|x|A;B|C\n',
    'm.csv': '"mid:ID(M){label:Film,id-type:long}",year\n1,1999\n',
    'h.csv': ':START_ID(P),:END_ID(M),:TYPE,at:localdatetime\n',
    'e.csv': '1,1,SAW,5/17/2031 10:00\n1,1,,\n',
  };
  expect(
    await graphIn(files, '--header e.csv=./h.csv --date-order p.csv=dmy --type KNOWS'),
  ).toEqual([
    '1@P:A:B:C {"pid":"1","born":{"$type":"Date","_value":"2031-05-07"},"tags":["a","","b"],"n":[1,2]}',
    '1@M:Film {"mid":1,"year":"1999"}',
    '1@P-SAW->1@M {"at":{"$type":"LocalDateTime","_value":"2031-05-17T10:00"}}',
    '1@P-KNOWS->1@M {}',
  ]);
});

test.each([
  {
    'p.csv': 'Staff\nid;zip;pay;kind\n1;420;1.200,5;X\n',
    'f.tsv': 'id\n1\n',
    'e.csv': 'who,what,x\n1,1,y\n',
  },
  {
    'p.jsonl': '{"id":1,"zip":"420","pay":1200.5,"kind":"X"}',
    'f.json': '[{"id":1}]',
    'e.ndjson': '{"who":1,"what":"1","x":0}',
  },
])('plain files are described by flags, for all or for one: %#', async (files) => {
  const [people, films] = Object.keys(files);
  const flags =
    `--id ${people}=id(P) --label ${people}=Person --label-column kind --id ${films}=id(F) --decimal ${people}=comma ` +
    `--from who(P) --to what(F) --type SAW --column x:ignore${people.endsWith('csv') ? ' --column zip:string' : ''}`;
  expect(await graphIn(files, flags)).toEqual([
    '1@P:Person:X {"id":1,"zip":"420","pay":1200.5}',
    '1@F: {"id":1}',
    '1@P-SAW->1@F {}',
  ]);
});

describe('JSON', () => {
  const NODE = '{"id":1,"labels":["A"],"props":{"x":1.0,"s":"\\"]},\\\\"}}';
  const EDGE = '{"from":1,"to":"1","label":"R"}';
  const APOC_EDGE =
    '{"type":"relationship","id":"0","label":"R","start":{"id":"1","labels":["A"]},"end":{"id":"1"}}';
  const DOCUMENT = `{"meta": {"a": [1, "]"]}, "edges": [${EDGE}],\n"indexes": [ ], "nodes": [\n\n${NODE}\n]}\n`;

  test.each<Record<string, Contents>>([
    { 'g.jsonl': `${EDGE}\r\n\r\n${NODE}` },
    { 'g.json': `${NODE.replace('"props"', '"type":"node","properties"')}\n${APOC_EDGE}\n` },
    { 'g.json': DOCUMENT },
    { 'g.jsonl': `[\n${NODE},\n${EDGE}\n]` },
    { 'g.json.gz': gzipSync(`\ufeff[${NODE}, ${EDGE}]`) },
  ])('in each of its shapes gives the same graph: %#', async (files) => {
    expect(await graphIn(files)).toEqual(['1:A {"x":1.0,"s":"\\"]},\\\\"}', '1-R->1 {}']);
  });

  test('a document is cut into the same items wherever it is split', () => {
    for (let at = 0; at < DOCUMENT.length; at++) {
      const cutter = new DocumentCutter('f');
      const items = [DOCUMENT.slice(0, at), DOCUMENT.slice(at)].flatMap((piece) =>
        cutter.push(piece),
      );
      cutter.end();
      expect(items).toEqual([
        { text: EDGE, line: 1, section: 'edges', isKeyed: false },
        { text: NODE, line: 4, section: 'nodes', isKeyed: false },
      ]);
    }
  });

  test.each([
    ['g.jsonl', `${NODE}\n{"id":2,`, 'line 2: Invalid JSON'],
    ['g.jsonl', '{"id":1,"name":"Ada"}', 'the key "name" means nothing here'],
    ['g.jsonl', '{"props":{},"properties":{"a":1}}', 'has both'],
    ['g.jsonl', '{"props":{"d":{"$type":"Day","_value":"x"}}}', '"$type" must be'],
    ['g.json', DOCUMENT.slice(0, -4), 'cut short'],
    ['g.json', `${DOCUMENT}{}`, 'is not expected here'],
    ['g.json', '{\n"vertices": []}', 'an object with "nodes" and "edges"'],
  ])('%s with %j is refused', async (name, contents, cause) => {
    await expect(graphIn({ [name]: contents })).rejects.toThrow(cause);
  });
});

test('an ID is unique among all nodes and among all edges, but may be in both', async () => {
  const edges = '~id,~from,~to,~label\n1,1,1,A\n';
  expect(await graphIn({ a: '~id\n1\n', b: edges })).toHaveLength(2);
  await expect(graphIn({ a: '~id\n1\n', b: '~id\n2\n1\n' })).rejects.toThrow(
    /b, line 3: the ID "1" is already used in .*a, line 2/,
  );
  await expect(graphIn({ a: '~id\n1\n', b: edges, c: edges })).rejects.toThrow('already used');
});

test('IDs are compared as text, however they are written', async () => {
  const nodes = '~id\n7\n07\n7.0\n0\n1234567890123456789\n1234567890123456788\n';
  const edges = '~from,~to,~label\n" 7 ",07,A\n0,1234567890123456789,A\n';
  const lines = await graphIn({ a: nodes, b: edges, 'c.jsonl': '{"from":7,"to":"0","label":"B"}' });
  expect(lines.slice(6)).toEqual(['7-B->0 {}', '7-A->07 {}', '0-A->1234567890123456789 {}']);
  await expect(graphIn('~id\n7\n 7\n')).rejects.toThrow('the ID "7" is already used');
});

test('a row takes nothing over from the row before it', async () => {
  const rows = '1,A,1,2,\n2,A,,2,\n3,A,1,,"{""b"":5,""c"":null}"\n4,B;B,1,,\n5,,0,,\n';
  expect(await graphIn(`~id,~label,a:int,b:int,~props\n${rows}`, '--null 0')).toEqual([
    '1:A {"a":1,"b":2}',
    '2:A {"b":2}',
    '3:A {"a":1,"b":5}',
    '4:B {"a":1}',
    '5: {}',
  ]);
});

test('names that differ between files only in case need a flag', async () => {
  const files = { 'a.csv': 'name\nAda\n', 'b.csv': 'Name\nBo\n' };
  await expect(graphIn(files, '--label A')).rejects.toThrow('--header-case');
  expect((await graphIn(files, '--label A --header-case lower'))[1]).toContain('"name":"Bo"');
});

test.each([
  ['"nodes": {"1": {"type": "a"}, "1": {"type": "b"}}', 'the ID "1" is already used'],
  [
    '"nodes": {"1": {"type": "a"}}, "relationships": {"2": {"type": "r", "source": "1", "target": "1"}}',
    'must go to a "b", and the node "1" is of another type',
  ],
])('a dump with %s is refused', async (records, cause) => {
  const schema = { nodes: { a: {}, b: {} }, relationships: { r: { source: 'a', target: 'b' } } };
  const dump = `{"schema": ${JSON.stringify(schema)}, ${records}}`;
  await expect(graphIn({ 'd.json': dump })).rejects.toThrow(cause);
});

test('a file that changes between the passes is not loaded', async () => {
  const [file] = (await open('~id\n1\n')).files;
  appendFileSync(file.path, '1\n');
  await expect(file.entries('nodes')[Symbol.asyncIterator]().next()).rejects.toThrow('changed');
});
