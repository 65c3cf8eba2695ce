import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { beforeEach, expect, test, vi } from 'vitest';
import { refuse, sharedNode, succeed } from '../cli/support.js';
import { duckdb } from '../support/duckdb.js';
import { scratchDirectory } from '../support/scratch.js';
import { graphIn } from './support.js';

vi.spyOn(process.stderr, 'write').mockReturnValue(true);
const shared = sharedNode();
beforeEach(async () => void (await shared.node.rows('MATCH (n) DETACH DELETE n')));

async function parquetOf(query: string, options = '') {
  const path = join(scratchDirectory(), 't.parquet');
  await duckdb(`COPY (${query}) TO '${path}' (FORMAT parquet${options})`);
  return readFileSync(path);
}

const tagged = (type: string, text: string) => `{"$type":"${type}","_value":"${text}"}`;
const CELLS = [
  ['9223372036854775807', '9223372036854775807'],
  ['255::UTINYINT', '255'],
  ['-5::TINYINT', '-5'],
  ['2::DOUBLE', '2.0'],
  ['0.3::DECIMAL(4,1)', '0.3'],
  ['-19.99::DECIMAL(38,18)', '-19.99'],
  ['9007199254740993::DECIMAL(20,0)', '9007199254740993'],
  ["chr(65279) || 'é'", '"\ufeffé"'],
  ["'0001-01-01'::DATE", tagged('Date', '0001-01-01')],
  [
    "'1969-12-31 23:59:59.999999'::TIMESTAMP",
    tagged('LocalDateTime', '1969-12-31T23:59:59.999999'),
  ],
  [
    "'2031-05-17 10:00:00.000000001'::TIMESTAMP_NS",
    tagged('LocalDateTime', '2031-05-17T10:00:00.000000001'),
  ],
  ["'2031-05-17 12:00:00+02'::TIMESTAMPTZ", tagged('DateTime', '2031-05-17T10:00Z')],
  ["'10:30:00'::TIME", tagged('LocalTime', '10:30')],
  ["INTERVAL '14 months 2 days 3 seconds'", tagged('Duration', 'P1Y2M2DT3S')],
  ["'ab'::BLOB", tagged('Bytes', 'YWI=')],
  ["'00000000-0000-0000-0000-00000000000a'::UUID", '"00000000-0000-0000-0000-00000000000a"'],
  ['[[1.5, NULL], [], NULL]', '[[1.5,null],[],null]'],
  ["[{a: 1, b: ['x']}, NULL]", '[{"a":1,"b":["x"]},null]'],
  ["MAP {'__proto__': 1::DOUBLE, 'b': NULL}", '{"__proto__":1.0,"b":null}'],
  ['[]::INT[]', '[]'],
  [`'{"a": 1.0}'::JSON`, '{"a":1.0}'],
];

test.each(['snappy', 'gzip', 'zstd', 'brotli', "uncompressed, PARQUET_VERSION 'V2'"])(
  "DuckDB's types are read exactly, with %s",
  async (codec) => {
    const columns = CELLS.map(([sql], i) => `CASE WHEN id = 1 THEN ${sql} END AS c${i}`);
    const file = await parquetOf(
      `SELECT id, ${columns} FROM range(3) t(id)`,
      `, COMPRESSION ${codec}`,
    );
    const props = CELLS.map(([, json], i) => `"c${i}":${json}`);
    const nodes = ['0: {"id":0}', `1: {"id":1,${props}}`, '2: {"id":2}'];
    expect(await graphIn({ data: file })).toEqual(nodes);
    expect(await graphIn({ 'data.parquet.gz': gzipSync(file) })).toEqual(nodes);
  },
);

test('the ends of 32 bits are read exactly, or refused', async () => {
  const extremes =
    'SELECT id, (CASE id % 3 WHEN 0 THEN 2147483647 WHEN 1 THEN -2147483648 ELSE 0 END + id * (id % 3 - 0.5)::INT)::INT AS x FROM range(300) t(id)';
  const read = async (query: string, version: string) =>
    graphIn({ t: await parquetOf(query, `, PARQUET_VERSION '${version}'`) });
  expect(await read(extremes, 'V2')).toEqual(await read(extremes, 'V1'));
  const unsigned = 'SELECT 1 AS id, 4294967295::UINTEGER AS x';
  expect(await read(unsigned, 'V1')).toEqual(['1: {"id":1,"x":4294967295}']);
  await expect(read(unsigned, 'V2')).rejects.toThrow('version 1');
});

test('what would be lost or misread is refused, with the flag that helps', async () => {
  for (const type of ['DATE', 'TIMESTAMP'])
    await expect(
      graphIn({ t: await parquetOf(`SELECT 1 AS id, '-infinity'::${type} AS d`) }),
    ).rejects.toThrow('infinite');
  const long = { 't.parquet': await parquetOf('SELECT 1 AS id, 1.00000000000000000001 AS x') };
  await expect(graphIn(long)).rejects.toThrow(/line 1: in the column "x".*--column/);
  expect(await graphIn(long, '--column x:string')).toEqual([
    '1: {"id":1,"x":"1.00000000000000000001"}',
  ]);
  await expect(graphIn({ t: await parquetOf('SELECT 1 AS a, 2 AS b') })).rejects.toThrow(
    '--label and --id',
  );
  await expect(graphIn({ t: long['t.parquet'].subarray(0, -9) })).rejects.toThrow(
    'cannot be read as Parquet',
  );
  await expect(
    graphIn({ t: await parquetOf('SELECT 1 AS id', ', COMPRESSION lz4') }),
  ).rejects.toThrow('LZ4');
});

test('partitioned folders load, and DuckDB reads the export and a result with their types', async () => {
  const [folder, out, { url }] = [scratchDirectory(), scratchDirectory(), shared.node];
  await duckdb(`
    COPY (SELECT i AS id, 'c ' || i % 2 AS city, DATE '2031-01-01' + (i % 9)::INT AS born, [i, 1] AS l FROM range(9000) t(i))
      TO '${folder}/people' (FORMAT parquet, PARTITION_BY city, ROW_GROUP_SIZE 2048);
    COPY (SELECT i AS src, i // 2 AS dst, i / 4 AS w FROM range(9000) t(i)) TO '${folder}/knows.parquet'`);
  await succeed('import', folder, '--label', 'people=Person', '--type', 'KNOWS', '--url', url);
  await succeed('export', '--out', out, '--format', 'parquet', '--url', url);
  expect(
    await duckdb(`SELECT a.city, count(*)::INT, sum(w), sum(b.l[1])::INT, max(a.born), typeof(any_value(a.born))
      FROM '${out}/edges/KNOWS.parquet' k JOIN '${out}/nodes/Person.parquet' a ON a._id = k._from
      JOIN '${out}/nodes/*.parquet' b ON b._id = k._to GROUP BY 1 ORDER BY 1`),
  ).toEqual([
    ['c 0', 4500, 5061375, 10122750, '2031-01-09', 'DATE'],
    ['c 1', 4500, 5062500, 10122750, '2031-01-09', 'DATE'],
  ]);

  const result = join(out, 'result.parquet');
  const query = `UNWIND [1, 2.5] AS x RETURN x, 9007199254740993 AS n, [date('2031-05-17')] AS d,
    localdatetime('2031-05-17T10:00') AS t, {a: x} AS m, null AS nothing`;
  await succeed('query', query, '--out', result, '--url', url);
  expect(await duckdb(`SELECT * FROM '${result}'`)).toEqual([
    [1, '9007199254740993', ['2031-05-17'], '2031-05-17 10:00:00', '{"a":1}', null],
    [2.5, '9007199254740993', ['2031-05-17'], '2031-05-17 10:00:00', '{"a":2.5}', null],
  ]);
  expect(await refuse(2, 'query', 'RETURN 1', '--out', 'r.csv', '--url', url)).toContain(
    'only for',
  );
});
