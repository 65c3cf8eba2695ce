import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { checkFiles } from '../../src/cli/import/check.js';
import { openGraphFile } from '../../src/cli/import/graph-file.js';
import { toJson } from '../../src/values/json-writer.js';
import { folderWith } from './support.js';

// Keeps the import's progress out of the test report.
vi.spyOn(process.stderr, 'write').mockReturnValue(true);

const CLEAN = '~id,~label,zip,name:string,n:int,x:double\n1,A;B,00420,Münster,7,2\n2,,,c:\\,,\n';
const CLEAN_NODES = [
  '["1",["A","B"],{"zip":"00420","name":"Münster","n":7,"x":2.0}]',
  '["2",[],{"name":"c:\\\\"}]',
];

const open = (contents: string | Buffer) =>
  openGraphFile(join(folderWith({ 'f.csv': contents }), 'f.csv'));

async function nodesIn(contents: string | Buffer) {
  const nodes: string[] = [];
  for await (const records of (await open(contents)).records()) {
    for (const record of records) {
      if (record.kind === 'nodes') nodes.push(toJson([record.id, record.labels, record.props]));
    }
  }
  return nodes;
}

async function check(...contents: (string | Buffer)[]) {
  return checkFiles(await Promise.all(contents.map(open)), new AbortController().signal);
}

test.each<[string, string | Buffer]>([
  ['nothing unusual', CLEAN],
  ['a byte-order mark', `\ufeff${CLEAN}`],
  ['UTF-16', Buffer.from(`\ufeff${CLEAN}`, 'utf16le')],
  ['big-endian UTF-16 with no mark', Buffer.from(CLEAN, 'utf16le').swap16()],
  ['mixed line ends', CLEAN.replace('\n', '\r\n').replace('2\n', '2\r')],
  ['empty rows', `\n${CLEAN.replaceAll('\n', '\n\n,,,,,\n  \n')}`],
  ['spaces around the commas', CLEAN.replaceAll(',', ' , ').replace('Münster', '"Münster"')],
  ['capitals', CLEAN.replace('~id,~label', '~ID,~Label').replace(':int', ':INT')],
  ['an empty last column', CLEAN.replaceAll('\n', ',\n')],
])('a file with %s gives the same nodes', async (_, contents) => {
  expect(await nodesIn(contents)).toEqual(CLEAN_NODES);
});

test('values are exact, wherever the stream is split', async () => {
  const long = ' é\r\n"'.repeat(30_000);
  const row = `1,"${long.replaceAll('"', '""')}",9007199254740993,-0.0,TRUE, 12e999 `;
  expect(await nodesIn(`~id,t,n:long,x:float,b:bool,s\n${row}`)).toEqual([
    `["1",[],{"t":${JSON.stringify(long)},"n":9007199254740993,"x":-0.0,"b":true,"s":" 12e999 "}]`,
  ]);
});

test.each<[string | Buffer, string]>([
  ['', 'line 1: the file is empty'],
  ['Airports\n~id\n', 'line 1: the first row must be a header'],
  ['~id;~label\n1;A\n', 'line 1: cells are separated by ";"'],
  ['~id,a,a:int\n', 'line 1: the header has "a" twice'],
  ['~id,~lable\n', 'line 1: the column "~lable" is none of'],
  ['~id,d:date\n', 'line 1: the type of the column "d:date"'],
  ['~from,~label\n', 'line 1: a file of edges needs a ~to column'],
  ['~id,t\r\n1,"a\r\nb"\r\n\r\n2\r\n', 'line 5: the header has 2 cells, and this row has 1'],
  ['~id,t\n1,a\n2,"b\n3,c\n', 'line 3: a quote is opened and never closed'],
  ['~id,\n1,a\n', 'line 2: column 2 has a value, and no header'],
  ['~id,t\n,a\n', 'line 2: ~id is empty'],
  ['~id,t\n1,a\n~id,t\n', 'line 3: the header is repeated'],
  ['~id,n:int\n1,4\nTotal,4\n', 'line 3: this looks like a row of totals'],
  ['~id,n:int\n1,5.000\n', 'line 2: "5.000" in the column "n:int" is not a whole number'],
  ['~id,n:int\n1,9223372036854775808\n', 'does not fit in a 64-bit integer'],
  ['~id,x:double\n1,"1,5"\n', 'line 2: "1,5" in the column "x:double" is not a number'],
  ['~id,x:double\n1,12e999\n', 'does not fit in a 64-bit float'],
  ['~id,b:bool\n1,yes\n', 'is neither true nor false'],
  [Buffer.from('~id,t\n1,a\n2,Münster\n', 'latin1'), 'line 3: this is not UTF-8'],
  ['~from,~to,~label\n1,1,A\n', 'line 2: ~from is "1", and no node in these files has that ~id'],
])('%j is refused with its cause', async (contents, cause) => {
  await expect(check(contents)).rejects.toThrow(cause);
});

test('an ID is unique among all nodes and among all edges, but may be in both', async () => {
  const edges = '~id,~from,~to,~label\n1,1,1,A\n';
  expect(await check('~id\n1\n', edges)).toEqual({ nodes: 1, edges: 1 });
  await expect(check('~id\n1\n', '~id\n2\n1\n')).rejects.toThrow(
    /line 3: the ~id "1" is already used in .*f.csv, line 2/,
  );
  await expect(check('~id\n1\n', edges, edges)).rejects.toThrow('already used');
});

test('a file that changes between the passes is not loaded', async () => {
  const file = await open('~id\n1\n');
  appendFileSync(file.path, '1\n');
  await expect(file.records()[Symbol.asyncIterator]().next()).rejects.toThrow('changed');
});
