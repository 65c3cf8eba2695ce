/** Typed dumps, in and out. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parseJson } from '../../src/values/json/parser.js';
import { folderWith, refuse, succeed } from '../cli/support.js';
import { startNode } from '../support/fixtures.js';

const SCHEMA = `"schema": {"nodes": {"cat": {"properties": {"age": "integer", "name": "string"}}, "box": {}, "node": {"properties": {"ok": "bool"}}},
  "relationships": {"naps_in": {"source": "cat", "target": "box", "properties": {"hours": "float"}}}}`;
const RECORDS = `"nodes": {"0": {"type": "cat", "properties": {"age": 9007199254740993, "name": "}, \\"Mo\\""}}, "1": {"type": "box"}},
  "relationships": {"2": {"type": "naps_in", "source": "0", "target": "1", "properties": {"hours": 2.0}}}`;
const DUMP = `{${SCHEMA},\n${RECORDS}}`;

test('a dump round-trips, with its schema in force, and so do search indexes in an export', async () => {
  const [node, second] = [await startNode(), await startNode()];
  const folder = folderWith({
    'in.json': `{${RECORDS.replace('2.0', '2')}, ${SCHEMA}}`.replaceAll('\n', ''),
  });
  const path = (name: string) => join(folder, name);
  expect(await succeed('import', path('in.json'), '--url', node.url)).toContain(
    '2 nodes and 1 edge',
  );
  await succeed('export', '--format', 'dump', '--out', path('out.json'), '--url', node.url);
  expect(parseJson(readFileSync(path('out.json'), 'utf8'))).toEqual(parseJson(DUMP));
  const refused = await node.post('/api/nodes', { labels: ['box'], props: { lid: 1 } });
  expect([refused.status, refused.json.error]).toEqual([409, expect.stringContaining('"lid"')]);

  await node.rows('CREATE FULLTEXT INDEX t FOR (n:cat|box) ON EACH [n.name]');
  await node.rows('CREATE POINT INDEX p FOR (n:A) ON (n.at)');
  await node.rows(
    'CREATE VECTOR INDEX v FOR (n:A) ON n.v OPTIONS {indexConfig: {`vector.dimensions`: 2}}',
  );
  await node.rows('CREATE (:A {at: point({latitude: -0.5, longitude: 3}), v: [1, 2]})');
  await succeed('export', '--out', path('csv'), '--url', node.url);
  await succeed('import', path('csv'), '--url', second.url);
  for (const query of [
    'SHOW INDEXES YIELD createStatement',
    'SHOW CONSTRAINTS YIELD createStatement',
    'MATCH (n:A) RETURN n.at.latitude',
  ])
    expect(await second.rows(query)).toEqual(await node.rows(query));
  expect(
    await refuse(1, 'export', '--format', 'dump', '--out', path('no.json'), '--url', node.url),
  ).toContain('its "at" is a Point');
});

test('a dump that breaks its own schema loads nothing', { tags: ['slow'] }, async () => {
  const node = await startNode();
  for (const [text, replacement, cause] of [
    [
      '"hours": 2.0',
      '"hours": "2"',
      'line 4: the property "hours" of a "naps_in" must be float, not String',
    ],
    ['"age": 9007199254740993, ', '', 'must have the property "age"'],
    [
      '{"type": "box"}',
      '{"type": "box", "properties": {"lid": 1}}',
      'cannot have the property "lid"',
    ],
    ['{"type": "box"}', '{"type": "bag"}', 'no type "bag"'],
    ['"target": "1"', '"target": "0"', 'must go to a "box", and the node "0" is of another type'],
    ['"bool"', '"date"', 'must be one of string, integer, float, bool'],
  ]) {
    const path = join(folderWith({ 'in.json': DUMP.replace(text, replacement) }), 'in.json');
    expect(await refuse(1, 'import', path, '--url', node.url)).toContain(cause);
  }
  expect([await node.rows('MATCH (n) RETURN n'), await node.rows('SHOW CONSTRAINTS')]).toEqual([
    [],
    [],
  ]);

  await succeed(
    'import',
    join(folderWith({ 'schema.json': `{${SCHEMA}}` }), 'schema.json'),
    '--url',
    node.url,
  );
  expect((await node.cypher('CREATE (:cat)')).status).toBe(409);
});
