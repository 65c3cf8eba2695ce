import { expect, test } from 'vitest';
import { columnsOf } from '../../support/bulk.js';
import { startCluster, startNode } from '../../support/fixtures.js';
import { LINEARIZABLE } from '../../support/http.js';

const people = (...names: unknown[]) =>
  columnsOf(names.map((name) => ({ labels: ['P'], props: { name } })));

test('a bulk request through a follower takes effect once, on every node', async () => {
  const nodes = await (await startCluster()).roles();
  const headers = { 'idempotency-key': 'people' };
  for (const node of [nodes[1], nodes[0]]) {
    const { status, json } = await node.post('/api/bulk', people('Ada', 'Bo'), { headers });
    expect([status, json]).toEqual([201, { first_id: 1 }]);
  }
  expect((await nodes[2].post('/api/bulk', people('Cy'), { headers })).json.code).toBe('Conflict');
  await nodes[2].post('/api/bulk', columnsOf([{ labels: ['R'], from: 2, to: 1 }]));
  for (const node of nodes) {
    const query = 'MATCH (a:P) OPTIONAL MATCH (a)-[:R]->(b) RETURN a.name, b.name ORDER BY a.name';
    expect(await node.rows(query, {}, LINEARIZABLE)).toEqual([
      ['Ada', null],
      ['Bo', 'Ada'],
    ]);
  }
});

test('a refused bulk request says why, and leaves neither rows nor a gap in the IDs', async () => {
  const node = await startNode();
  await node.rows('CREATE CONSTRAINT FOR (p:P) REQUIRE p.name IS :: STRING');
  await node.rows('CREATE CONSTRAINT FOR ()-[r:R]-() REQUIRE r.since IS NOT NULL');
  const refusal = async (body: unknown, path = '/api/bulk') => {
    const { json } = await node.post(path, body);
    return `${json.code} ${json.error}`;
  };
  expect(await refusal(people('Ada', 7))).toMatch(/^ConstraintVerificationFailed nodes\[1\]: /);
  expect(await refusal({ nodes: [] })).toMatch(/^BadRequest The columns are malformed/);
  expect(await refusal(undefined)).toMatch(/^BadRequest The columns are malformed/);
  expect(await refusal({ op: 'AddRecords', columns: 'x' }, '/api/write')).toMatch(/^BadRequest/);
  expect((await node.post('/api/bulk', people('Ada'))).json).toEqual({ first_id: 1 });
  expect(await refusal(columnsOf([{ labels: ['R'], from: 1, to: 1 }]))).toMatch(
    /^ConstraintVerificationFailed edges\[0\]: /,
  );
  expect((await node.get('/api/stats')).json).toMatchObject({ node_count: 1, edge_count: 0 });
});

test('bulk rows show in the change feed one by one, and outlast a crash', async () => {
  const node = await startNode();
  await node.post('/api/bulk', people('Ada', 'Bo'));
  await node.post('/api/bulk', columnsOf([{ labels: ['R'], props: { w: 0.5 }, from: 2, to: 1 }]));
  await node.kill();
  await (await node.start()).reaches('ok');
  expect(await node.rows('MATCH (a)-[r]->(b) RETURN a.name, r.w, b.name')).toEqual([
    ['Bo', 0.5, 'Ada'],
  ]);
  const { text } = await node.get('/api/changes?from=0&follow=false');
  const lines = text.trim().split('\n');
  expect(lines.map((line) => JSON.parse(line).changes)).toEqual([
    [
      { op: 'AddNode', id: 1, labels: ['P'], props: { name: 'Ada' } },
      { op: 'AddNode', id: 2, labels: ['P'], props: { name: 'Bo' } },
    ],
    [{ op: 'AddEdge', id: 1, from: 2, to: 1, label: 'R', props: { w: 0.5 } }],
  ]);
});
