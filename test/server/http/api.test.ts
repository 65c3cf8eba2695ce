import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { TestNode } from '../../support/nodes.js';
import { eventually } from '../../support/wait.js';

const ENDLESS = 'UNWIND range(1, 100000) AS a UNWIND range(1, 100000) AS b';
let node: TestNode;

beforeAll(async () => {
  node = await TestNode.create('solo', mkdtempSync(join(tmpdir(), 'graphdb-test-')));
  await node.start();
  return () => rmSync(node.directory, { recursive: true });
});
afterAll(async () => {
  expect(await node.terminate()).toBe(0);
  expect(node.program.stdout + node.program.stderr).not.toContain('"level":"error"');
});
beforeEach(async () => void (await node.rows('MATCH (n) DETACH DELETE n')));

const addNode = async (body: object): Promise<number> =>
  (await node.post('/api/nodes', body)).json.id;
const addEdge = async (from: number, to: number, label = 'R'): Promise<number> =>
  (await node.post('/api/edges', { from, to, label })).json.id;
const failure = (status: number, code: string, text = '') => ({
  status,
  json: { code, error: expect.stringContaining(text) },
});

describe('nodes and edges', () => {
  test('a node is created, read, merged into and deleted with its edges', async () => {
    const created = await node.post('/api/nodes', {
      labels: ['A', 'A'],
      props: { a: 1, b: 2, gone: null },
    });
    const { id } = created.json;
    expect(created.status).toBe(201);
    const updated = await node.call('PUT', `/api/nodes/${id}`, {
      props: { a: null, c: [{ d: null }] },
    });
    expect([updated.json, updated.lsn]).toEqual([{ status: 'updated' }, created.lsn + 1]);
    expect((await node.get(`/api/nodes/${id}`)).json).toEqual({
      id,
      labels: ['A'],
      props: { b: 2, c: [{ d: null }] },
    });

    const edge = await addEdge(id, id);
    await node.call('PUT', `/api/edges/${edge}`, { props: { w: 2 } });
    expect((await node.get(`/api/edges/${edge}`)).json).toEqual({
      id: edge,
      from: id,
      to: id,
      label: 'R',
      props: { w: 2 },
    });
    expect((await node.call('DELETE', `/api/nodes/${id}`)).json).toEqual({ status: 'deleted' });
    expect(await node.get(`/api/edges/${edge}`)).toMatchObject(
      failure(404, 'NotFound', `Edge ${edge}`),
    );
    expect(await addNode({})).toBe(id + 1);
  });

  test('numbers keep their type and every digit, and any string is a key', async () => {
    const props =
      '{"i":1,"f":1.0,"z":-0.0,"big":-9223372036854775808,"__proto__":{"x":1.5},"":"\\ud800"}';
    const { id } = (await node.post('/api/nodes', `{"props":${props}}`)).json;
    expect((await node.get(`/api/nodes/${id}`)).text).toBe(
      `{"id":${id},"labels":[],"props":${props}}`,
    );
  });

  test('a batch is made whole or not at all', async () => {
    const { ids } = (await node.post('/api/nodes/batch', { nodes: [{}, { labels: ['B'] }] })).json;
    const edges = [ids[1], 10 ** 9].map((to) => ({ from: ids[0], to, label: 'R' }));
    expect(await node.post('/api/edges/batch', { edges })).toMatchObject(
      failure(404, 'NotFound', 'edges[1]: Node 1000000000'),
    );
    expect((await node.get('/api/stats')).json).toMatchObject({
      node_count: 2,
      edge_count: 0,
      shard_count: 1,
    });
  });

  test('pages follow one another by offset and by cursor', async () => {
    const nodes = Array.from({ length: 1005 }, (_, i) => ({
      labels: i % 500 === 0 ? ['Rare'] : [],
    }));
    const { ids } = (await node.post('/api/nodes/batch', { nodes })).json;
    const idsAt = async (path: string) => {
      const { json } = await node.get(path);
      return {
        ...json,
        nodes: json.nodes?.map(({ id }) => id),
        edges: json.edges?.map(({ id }) => id),
      };
    };
    expect(await idsAt('/api/nodes')).toEqual({
      nodes: ids.slice(0, 50),
      total: 1005,
      limit: 50,
      offset: 0,
    });
    expect((await idsAt('/api/nodes?offset=1003')).nodes).toEqual(ids.slice(1003));
    expect((await idsAt('/api/nodes?offset=99999999999999999999')).nodes).toEqual([]);
    expect(await idsAt('/api/nodes/cursor?limit=5000')).toMatchObject({
      next_cursor: ids[999],
      has_more: true,
      limit: 1000,
    });
    expect(await idsAt(`/api/nodes/cursor?cursor=${ids[0]}&limit=2&label=Rare`)).toEqual({
      nodes: [ids[500], ids[1000]],
      next_cursor: ids[1000],
      has_more: false,
      limit: 2,
    });
    const edges = [await addEdge(ids[0], ids[1]), await addEdge(ids[0], ids[1], 'S')];
    expect((await idsAt('/api/edges/cursor?label=')).edges).toEqual(edges);
    expect((await idsAt('/api/edges/cursor?label=S')).edges).toEqual(edges.slice(1));
  });

  test('a page of large nodes is shorter, and says so', async () => {
    const text = 'x'.repeat(10_000_000);
    for (let i = 0; i < 8; i++) await addNode({ props: { text } });
    const page = (await node.get('/api/nodes/cursor')).json;
    expect([page.nodes.length < 8, page.has_more]).toEqual([true, true]);
    expect(await node.get('/api/nodes')).toMatchObject(failure(422, 'LimitExceeded', 'or fewer'));
  });

  test('a neighbourhood has both directions, and each neighbour and edge once', async () => {
    const [a, b] = [await addNode({ props: { name: 'Hub' } }), await addNode({ labels: ['Leaf'] })];
    const edges = [await addEdge(a, a), await addEdge(a, b), await addEdge(b, a)];
    const { json } = await node.get(`/api/nodes/${a}/neighborhood`);
    expect(json.center).toEqual({ id: a, labels: [], props: { name: 'Hub' }, label: 'Hub' });
    expect(json.neighbors).toEqual([{ id: b, labels: ['Leaf'], props: {}, label: `Leaf ${b}` }]);
    expect(json.edges.map(({ id }) => id)).toEqual(edges);
  });

  test("/api/write takes goraphdb's operations", async () => {
    const write = async (body: object) => (await node.post('/api/write', body)).json;
    const { id } = await write({ op: 'AddNode', props: { a: 1 } });
    expect(await write({ op: 'SetNodeProps', id, props: { b: 2 } })).toEqual({});
    await write({ op: 'AddLabel', id, label: 'L' });
    await write({ op: 'CreateIndex', prop_name: 'b' });
    expect((await node.get(`/api/nodes/${id}`)).json).toEqual({
      id,
      labels: ['L'],
      props: { b: 2 },
    });
    expect(await write({ op: 'DropIndex', prop_name: 'b' })).toEqual({});
    expect((await write({ op: 'constructor' })).error).toContain(
      'no write operation "constructor"',
    );
  });
});

describe('queries', () => {
  test('a reply has rows by column, the graph in them, and what was written', async () => {
    const { json } = await node.cypher(
      'CREATE p = (a:P {name: $n})-[r:R]->(b) RETURN a.name AS __proto__, [p] AS deep',
      { n: 'x' },
    );
    expect(json).toMatchObject({
      columns: ['__proto__', 'deep'],
      rowCount: 1,
      stats: { nodesCreated: 2, edgesCreated: 1 },
    });
    expect(Object.values(json.rows[0])[0]).toBe('x');
    expect(json.graph.nodes.map(({ label }) => label)).toEqual([
      'x',
      expect.stringMatching(/^Node \d+$/),
    ]);
    expect(json.graph.edges).toEqual(json.rows[0].deep[0].edges);
  });

  test('a statement that fails midway writes nothing, and says where', async () => {
    const reply = await node.cypher('UNWIND [1, 0] AS x\nCREATE ({v: 1 / x})');
    expect(reply).toMatchObject({ status: 400, json: { code: 'ArithmeticError', line: 2 } });
    expect(await node.rows('MATCH (n) RETURN n')).toEqual([]);
  });

  test('rows stream as lines, and a late failure is the last line', async () => {
    const stream = (query: string) => node.post('/api/cypher/stream', { query });
    const reply = await stream('UNWIND [1, 2.0] AS x RETURN x AS `é\n`');
    expect([reply.text, reply.headers['x-columns']]).toEqual([
      '{"é\\n":1}\n{"é\\n":2.0}\n',
      '["\\u00e9\\n"]',
    ]);
    expect((await stream('CREATE (n {a: 1}) RETURN n.a')).text).toBe('{"n.a":1}\n');
    expect(await stream('RETURN 1 / 0')).toMatchObject(failure(400, 'ArithmeticError'));
    const lines = (await stream('UNWIND range(5000, 0, -1) AS x RETURN 1 / x')).text
      .trim()
      .split('\n');
    expect([lines[0], JSON.parse(lines.at(-1)!).code]).toEqual(['{"1 / x":0}', 'ArithmeticError']);
  });

  test('a prepared statement is named by its hash, and parsed once', async () => {
    const query = 'RETURN $x + 1 AS y';
    const stmt_id = createHash('sha256').update(query).digest('hex').slice(0, 16);
    expect((await node.post('/api/cypher/prepare', { query })).json).toEqual({
      stmt_id,
      query,
      status: 'prepared',
    });
    const before = (await node.get('/api/cache/stats')).json;
    expect(
      (await node.post('/api/cypher/execute', { stmt_id, params: { x: 1 } })).json.rows,
    ).toEqual([{ y: 2 }]);
    expect((await node.get('/api/cache/stats')).json).toEqual({
      prepared_statements: 1,
      query_cache: { ...before.query_cache, hits: before.query_cache.hits + 1, capacity: 10_000 },
    });
    expect(await node.post('/api/cypher/execute', { stmt_id: '0'.repeat(16) })).toMatchObject(
      failure(404, 'NotFound'),
    );
  });

  test('a query past its time is stopped, counted and logged as slow, without its parameters', async () => {
    const query = `${ENDLESS} RETURN count($secret)`;
    const errors = await node.metric('query_errors_total');
    const reply = await node.post('/api/cypher', {
      query,
      params: { secret: 'hidden' },
      timeout_ms: 150,
    });
    expect(reply).toMatchObject(failure(422, 'QueryTimeout', '150 ms'));
    expect((await node.get('/api/slow-queries?limit=1')).json).toMatchObject({
      count: 1,
      queries: [{ query, rows: 0 }],
    });
    expect((await node.get('/metrics')).text).toContain(
      `\ngraphdb_query_errors_total ${errors + 1}\n`,
    );
    await eventually('it is logged', () => node.program.stdout.includes('count($secret)'));
    expect(node.program.stdout).not.toContain('hidden');
  });
});

describe('indexes and constraints', () => {
  test('an index is used as soon as it is created, until it is dropped', async () => {
    await addNode({ labels: ['P'], props: { name: 'x', age: 1 } });
    const plan = async () =>
      (await node.cypher("EXPLAIN MATCH (n:P {name: 'x', age: 1}) RETURN n")).text;
    expect(await node.post('/api/indexes', { property: 'name' })).toMatchObject({
      status: 201,
      json: { property: 'name', status: 'created' },
    });
    await node.post('/api/indexes', { properties: ['name', 'age'], label: 'P' });
    expect((await node.get('/api/indexes')).json.indexes).toEqual(['name', 'P.name,age']);
    expect(await plan()).toContain('NodeIndexSeek');
    expect((await node.post('/api/indexes/name/reindex')).json).toEqual({
      property: 'name',
      status: 'reindexed',
    });
    expect(await node.rows("MATCH (n {name: 'x'}) RETURN n.age")).toEqual([[1]]);

    expect((await node.call('DELETE', '/api/indexes/name')).json).toEqual({
      property: 'name',
      status: 'dropped',
    });
    expect((await node.call('DELETE', '/api/indexes/name,age')).status).toBe(200);
    expect(await plan()).not.toContain('NodeIndexSeek');
    expect(await node.call('DELETE', '/api/indexes/name')).toMatchObject(failure(404, 'NotFound'));
  });

  test('a unique constraint holds on every way of writing', async () => {
    const constraint = { label: 'U', property: 'k' };
    const [first, second] = [
      await addNode({ labels: ['U'], props: { k: 1 } }),
      await addNode({ labels: ['U'], props: { k: 1 } }),
    ];
    const broken = failure(409, 'ConstraintVerificationFailed', '"k" = 1');
    expect(await node.post('/api/constraints', constraint)).toMatchObject(broken);
    await node.call('PUT', `/api/nodes/${second}`, { props: { k: 2 } });
    expect((await node.post('/api/constraints', constraint)).status).toBe(201);
    expect((await node.get('/api/constraints')).json).toEqual({ constraints: [constraint] });

    const unlabelled = await addNode({ props: { k: 1 } });
    for (const reply of [
      await node.post('/api/nodes', '{"labels": ["U"], "props": {"k": 1.0}}'),
      await node.post('/api/nodes/batch', { nodes: [{ labels: ['U'], props: { k: 1 } }] }),
      await node.call('PUT', `/api/nodes/${second}`, { props: { k: 1 } }),
      await node.post('/api/write', { op: 'SetNodeProps', id: second, props: { k: 1 } }),
      await node.post('/api/write', { op: 'AddLabel', id: unlabelled, label: 'U' }),
      await node.cypher('MERGE (:U {k: 1, other: true})'),
      await node.cypher('MATCH (n:U) SET n += {k: 1}'),
    ]) {
      expect(reply).toMatchObject(broken);
    }
    expect(await node.rows('MATCH (n:U) SET n.k = 3 - n.k RETURN id(n), n.k')).toEqual([
      [first, 2],
      [second, 1],
    ]);
    expect((await node.call('DELETE', '/api/constraints?label=U&property=k')).json.status).toBe(
      'dropped',
    );
    expect(await node.call('DELETE', '/api/constraints', constraint)).toMatchObject(
      failure(404, 'NotFound'),
    );
  });
});

describe('bad requests', () => {
  test.each([
    ['POST', '/api/nodes', '{"props": ', 400, 'BadRequest', 'Invalid JSON at character 11'],
    ['POST', '/api/nodes', Buffer.of(0x22, 0xff, 0x22), 400, 'BadRequest', 'UTF-8'],
    ['POST', '/api/nodes', undefined, 400, 'BadRequest', 'The body must be a JSON object'],
    [
      'POST',
      '/api/nodes',
      { labels: 'A' },
      400,
      'BadRequest',
      '"labels" must be a list of strings',
    ],
    ['POST', '/api/nodes', { label: 'A' }, 400, 'BadRequest', '"labels"'],
    ['POST', '/api/nodes', { properties: {} }, 400, 'BadRequest', '"props"'],
    [
      'POST',
      '/api/nodes',
      { labels: Array.from({ length: 1001 }, (_, i) => `L${i}`) },
      422,
      'LimitExceeded',
      '1000 labels',
    ],
    [
      'POST',
      '/api/cypher',
      { query: 'CREATE ({a: range(0, 1000000)})' },
      422,
      'LimitExceeded',
      '1000000 values',
    ],
    ['POST', '/api/nodes', { labels: [''] }, 400, 'BadRequest', 'must not be empty'],
    [
      'POST',
      '/api/nodes',
      `{"props": {"a": ${'['.repeat(101)}${']'.repeat(101)}}}`,
      422,
      'LimitExceeded',
      '100 deep',
    ],
    [
      'POST',
      '/api/edges',
      { from: 1, to: '2', label: 'R' },
      400,
      'BadRequest',
      '"to" must be a whole number',
    ],
    [
      'POST',
      '/api/edges',
      { from: 0, to: 0, label: 'R' },
      404,
      'NotFound',
      'Node 0 does not exist',
    ],
    ['POST', '/api/cypher', { query: 'MATCH (n RETURN n' }, 400, 'SyntaxError', ''],
    ['POST', '/api/cypher', { query: 'RETURN $x' }, 400, 'ParameterMissing', 'x'],
    ['POST', '/api/indexes', { properties: [] }, 400, 'BadRequest', 'one or more properties'],
    ['POST', '/api/cluster/transfer', undefined, 400, 'BadRequest', 'standalone'],
    ['GET', '/api/nodes/abc', undefined, 400, 'BadRequest', '"abc"'],
    ['GET', '/api/nodes/%zz', undefined, 400, 'BadRequest', 'malformed'],
    ['GET', '/api/nodes?limit=-1', undefined, 400, 'BadRequest', '"limit"'],
    ['GET', '/api/nowhere', undefined, 404, 'NotFound', 'no route'],
  ])('%s %s is refused with its cause (%#)', async (method, path, body, status, code, text) => {
    expect(await node.call(method, path, body)).toMatchObject(failure(status, code, text));
  });

  test('a body is JSON whatever its type', async () => {
    for (const type of ['application/x-www-form-urlencoded', 'text/plain', 'nonsense']) {
      expect(
        (await node.post('/api/nodes', {}, { headers: { 'content-type': type } })).status,
      ).toBe(201);
    }
  });

  test('a foreign Origin or Host is refused', async () => {
    const statusWith = async (headers) => (await node.post('/api/nodes', {}, { headers })).status;
    for (const origin of ['https://elsewhere.example', 'null', 'http://127.0.0.1:1'])
      expect(await statusWith({ origin })).toBe(403);
    for (const host of ['elsewhere.example', '127.0.0.1.elsewhere.example']) {
      expect(await statusWith({ host, origin: `http://${host}` })).toBe(403);
    }
    expect((await node.get('/api/stats')).json.node_count).toBe(0);
    expect(await statusWith({ origin: node.url })).toBe(201);
    expect(await statusWith({ host: 'localhost:8080' })).toBe(201);
  });
});

describe('clients that misbehave', () => {
  async function open(path: string, body: string, length = Buffer.byteLength(body)) {
    const socket = connect(node.ports.http, '127.0.0.1').on('error', () => undefined);
    await once(socket, 'connect');
    socket.write(
      `POST ${path} HTTP/1.1\r\nHost: localhost\r\nContent-Length: ${length}\r\n\r\n${body}`,
    );
    return socket;
  }
  const running = (count: number) =>
    eventually(`${count} run`, async () => (await node.metric('queries_running')) === count);

  test('a client that goes away, in whatever state, ends its query and writes nothing', async () => {
    (await open('/api/nodes', '{"props":', 100)).destroy();
    for (const [path, query] of [
      ['/api/cypher', `${ENDLESS} RETURN count(*)`],
      ['/api/cypher', `CREATE () WITH 1 AS one ${ENDLESS} RETURN count(*)`],
      ['/api/cypher/stream', `${ENDLESS} RETURN a, b`],
      ['/api/cypher/stream', `${ENDLESS} RETURN count(*)`],
    ]) {
      const socket = await open(path, JSON.stringify({ query }));
      await running(1);
      socket.resetAndDestroy();
      await running(0);
    }
    expect((await node.get('/api/stats')).json.node_count).toBe(0);
  });

  test('a stream that nobody reads holds up no write, and is given up', async () => {
    const socket = await open(
      '/api/cypher/stream',
      JSON.stringify({ query: `${ENDLESS} RETURN a, b`, timeout_ms: 1500 }),
    );
    await once(socket, 'readable');
    expect((await node.post('/api/nodes', {})).status).toBe(201);
    await running(0);
    socket.destroy();
  });

  test('requests that wait behind another on a dropped connection hold nothing', async () => {
    const head = (path: string, length: number) =>
      `POST ${path} HTTP/1.1\r\nHost: localhost\r\nContent-Length: ${length}\r\n\r\n`;
    const body = JSON.stringify({ query: `${ENDLESS} RETURN a, b` });
    const streaming = head('/api/cypher/stream', body.length) + body;
    for (let i = 0; i < 16; i++) {
      const socket = connect(node.ports.http, '127.0.0.1');
      socket.write(`${streaming}${streaming}${head('/api/nodes', 16 * 2 ** 20)}{`);
      await once(socket, 'data');
      socket.destroy();
    }
    await running(0);
    expect((await node.post('/api/nodes', { props: { text: 'x'.repeat(20_000) } })).status).toBe(
      201,
    );
  });

  test('a body past the limit is refused, and so are too many at once', async () => {
    const answerTo = async (length: number) =>
      String((await once(await open('/api/nodes', '', length), 'data'))[0]);
    expect(await answerTo(16 * 2 ** 20 + 1)).toMatch(/^HTTP\/1.1 413.*"TooLarge"/s);

    const uploads = await Promise.all(
      Array.from({ length: 16 }, () => open('/api/nodes', '{', 16 * 2 ** 20)),
    );
    const large = () =>
      node.post('/api/cypher', { query: 'RETURN 1', padding: 'x'.repeat(20_000) });
    await eventually('it is overloaded', async () => (await large()).json.code === 'Overloaded');
    for (const socket of uploads) socket.destroy();
    await eventually('it has room again', async () => (await large()).status === 200);
  });
});

test('a standalone node says what it is', async () => {
  expect((await node.get('/api/health')).json).toEqual({
    status: 'ok',
    role: 'standalone',
    readable: true,
    writable: true,
  });
  expect((await node.get('/api/cluster')).json).toMatchObject({
    mode: 'standalone',
    role: 'standalone',
  });
  expect((await node.get('/api/cluster/nodes')).json.nodes).toMatchObject([
    { reachable: true, stats: { node_count: 0 } },
  ]);
  expect((await node.get('/api/stats')).json.disk_size_bytes).toBeGreaterThan(0);
});
