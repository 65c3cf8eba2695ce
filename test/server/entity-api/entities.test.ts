/** The entity API, through Cap'n Web's own client. */
import { once } from 'node:events';
import { get } from 'node:http';
import { newWebSocketRpcSession } from 'capnweb';
import { expect, onTestFinished, test } from 'vitest';
import { WebSocket } from 'ws';
import { addToken, addUser, SECURED } from '../../security/support.js';
import { startCluster, startNode } from '../../support/fixtures.js';
import type { TestNode } from '../../support/nodes.js';

// The client looks for it there, and Node 20 has none.
globalThis.WebSocket ??= WebSocket;

const url = (name: string) => `https://example.com/${name}`;
const ref = (name: string) => ({ $id: url(name) });
const person = (name: string, props = {}) => ({ ...ref(name), $type: 'Person', ...props });
const names = (entities) => entities.map(({ $id }) => $id.split('/').at(-1)).join();
const failureOf = (call) =>
  call.then(
    () => 'no failure',
    ({ code, message }) => `${code}: ${message}`,
  );

function socketTo(node: TestNode, headers = node.headers) {
  const socket = new WebSocket(`${node.url.replace('http', 'ws')}/connect`, { headers });
  onTestFinished(() => socket.on('error', () => undefined).terminate());
  return socket;
}

const connect = (node: TestNode, headers?) => newWebSocketRpcSession(socketTo(node, headers));

test('every method works through a follower, and Cypher sees the same graph', async () => {
  const [leader, follower] = await (await startCluster(SECURED)).roles();
  const api = connect(follower, await addUser(leader, 'wri', 'writer'));
  const values = {
    big: 2n ** 62n,
    when: new Date(1e12),
    bytes: Uint8Array.of(1, 255),
    deep: { list: [1.5, null] },
    none: [],
  };
  await api.createEntity(person('cy', { age: 3, ...values }));
  expect(await api.getEntity(url('cy'))).toEqual(
    person('cy', { age: 3, ...values, bytes: expect.any(Uint8Array) }),
  );
  expect(await api.getEntity(url('nobody'))).toBeNull();

  const ada = person('ada', { age: 36, knows: [ref('cy'), ref('bo')], boss: ref('bo') });
  const bo = person('bo', { $type: ['Person', 'Boss'], age: 3, knows: [ref('ada')] });
  const created = await api.batchCreate([
    ada,
    person('x', { knows: ref('y') }),
    person('y', { knows: ref('nobody') }),
    bo,
    person('cy'),
    { $id: 'no url' },
    7,
  ]);
  expect([created.successCount, created.errorCount, created.results.length]).toEqual([2, 5, 7]);
  expect(created.errors.map(({ index, code }) => `${index} ${code}`)).toEqual([
    '1 NotFound',
    '2 NotFound',
    '4 Conflict',
    '5 BadRequest',
    '6 BadRequest',
  ]);
  expect((await api.batchGet(['ada', 'x', 'bo'].map(url))).results).toEqual([ada, null, bo]);
  expect(
    await leader.rows('MATCH (:Person {_id: $id})-[:boss]->(b:Boss) RETURN b.age', {
      id: url('ada'),
    }),
  ).toEqual([[3]]);

  expect(names(await api.traverse(url('ada'), 'knows'))).toBe('cy,bo');
  expect(names(await api.traverse(url('ada'), 'knows', { limit: 1 }))).toBe('cy');
  expect(
    names(await api.traverse(url('ada'), 'knows', { limit: 1, filter: { age: 3, big: null } })),
  ).toBe('bo');
  expect(names(await api.reverseTraverse(url('bo'), 'boss'))).toBe('ada');
  expect(names(await api.pathTraverse(url('ada'), ['boss', 'knows', 'knows']))).toBe('cy,bo');
  expect(await api.traverse(url('nobody'), 'knows')).toEqual([]);
  // One round trip.
  expect(await api.getEntity(api.getEntity(url('ada')).boss.$id)).toEqual(bo);

  const query = 'MATCH (p:Person) WHERE p.age > $age RETURN p, p._id AS id ORDER BY id';
  const first = await api.query(query, { limit: 2, params: { age: 0 } });
  expect([first.entities, first.rows[0], first.hasMore]).toEqual([
    [ada, bo],
    { p: ada, id: ada.$id },
    true,
  ]);
  const second = await connect(leader).query(query, { cursor: first.cursor, params: { age: 0 } });
  expect([names(second.entities), second.hasMore, second.cursor]).toEqual(['cy', false, undefined]);
  expect(await failureOf(api.query('RETURN 1', { cursor: first.cursor }))).toContain('cursor');
  expect((await api.query('CREATE (n:Other) RETURN n')).stats.nodesCreated).toBe(1);

  await api.updateEntity(url('ada'), {
    age: null,
    knows: ref('cy'),
    boss: 'nobody',
    $type: 'Countess',
  });
  expect(await api.getEntity(url('ada'))).toEqual({
    ...ref('ada'),
    $type: 'Countess',
    knows: ref('cy'),
    boss: 'nobody',
  });
  await api.deleteEntity(url('cy'));
  expect(await api.getEntity(url('ada'))).not.toHaveProperty('knows');

  await leader.rows('CREATE CONSTRAINT FOR (n:Person) REQUIRE n.age IS :: INTEGER');
  const executed = await api.batchExecute([
    { type: 'create', entity: person('di') },
    { type: 'update', id: url('di'), props: { knows: ref('bo'), age: 'old' } },
    { type: 'get', id: url('di') },
    { type: 'delete', id: url('bo') },
    { type: 'delete', id: url('bo') },
    { type: 'create', entity: person('fn', { f: () => 1 }) },
  ]);
  expect(executed).toMatchObject({
    results: [null, null, person('di'), null, null, null],
    successCount: 3,
    errorCount: 3,
  });
  expect(executed.results[2]).toEqual(person('di'));
  expect(executed.errors.map(({ error }) => error)).toEqual(
    ['"age"', 'does not exist', 'cannot be a function'].map((text) =>
      expect.stringContaining(text),
    ),
  );

  for (const [call, cause] of [
    [() => api.createEntity(person('di')), 'Conflict: The entity'],
    [() => api.createEntity(ref('untyped')), 'has no $type'],
    [() => api.createEntity(person('e', { knows: [ref('di'), 1] })), 'must be just {$id}'],
    [() => api.updateEntity(url('nobody'), {}), 'NotFound'],
    [() => api.updateEntity(url('di'), ref('other')), 'cannot be changed'],
    [() => api.batchGet(Array(1001).fill('a')), 'at most 1000'],
    [() => api.traverse(url('di'), 'knows', { limit: 0 }), 'limit must be'],
    [() => api.query('RETURN'), 'SyntaxError'],
  ])
    expect(await failureOf(call())).toContain(cause);
  const many = Array.from({ length: 1000 }, (_, i) =>
    person(`n${i}`, { next: ref(`n${(i + 1) % 1000}`) }),
  );
  expect((await api.batchCreate(many)).successCount).toBe(1000);
});

test('it is under the credentials, the roles and the Origin rule, and takes no other upgrade', async () => {
  const node = await startNode([], SECURED);
  const reader = await addToken(node, 'ro', 'reader');
  const statusFor = async (headers) =>
    (await once(socketTo(node, headers), 'unexpected-response'))[1].statusCode;
  expect([
    await statusFor({}),
    await statusFor({ ...reader, origin: 'https://elsewhere.example' }),
  ]).toEqual([401, 403]);

  const api = connect(node, reader);
  expect((await api.batchExecute([{ type: 'get', id: url('a') }])).results).toEqual([null]);
  for (const write of [
    () => api.createEntity(person('a')),
    () => api.batchCreate([]),
    () => api.query('CREATE ()'),
  ])
    expect(await failureOf(write())).toContain('Forbidden');
  await node.call('DELETE', '/api/tokens/ro');
  expect(await failureOf(api.getEntity(url('a')))).toContain('Unauthenticated');

  for (const garbage of ['{', '["pull", 99]', 'x'.repeat(17 * 2 ** 20)]) {
    const socket = socketTo(node).on('error', () => undefined);
    await once(socket, 'open');
    socket.send(garbage);
    await new Promise((closed) => socket.on('close', closed));
  }
  const headers = { ...node.headers, connection: 'Upgrade', upgrade: 'h2c' };
  const [response] = await once(get(`${node.url}/api/stats`, { headers }), 'response');
  expect(response.resume().statusCode).toBe(200);

  const open = socketTo(node);
  await once(open, 'open');
  const [[code], status] = await Promise.all([once(open, 'close'), node.terminate()]);
  expect([code, status]).toEqual([1001, 0]);
});

test('an entity that is written back keeps what only Cypher sees, and a failed item frees its ID', async () => {
  const node = await startNode();
  const api = connect(node);
  await api.query('CREATE CONSTRAINT FOR (n:Person) REQUIRE n.height IS :: FLOAT');
  const { errors } = await api.batchCreate([
    person('bo', { knows: ref('nobody') }),
    person('bo', { height: 2 }),
    person('ada', { knows: [ref('bo')] }),
  ]);
  expect(errors.map(({ index, code }) => `${index} ${code}`)).toEqual(['0 NotFound']);
  await api.query('MATCH (a)-[r:knows]->() SET r.since = 1840, a.score = 2.0');
  const ada = await api.getEntity(url('ada'));
  await api.updateEntity(url('ada'), { ...ada, knows: [ref('ada'), ...ada.knows] });
  const { rows } = await api.query(
    'MATCH (a)-[r:knows]->(b) WHERE a <> b RETURN properties(r) AS r, toString(a.score) AS score',
  );
  expect(rows).toEqual([{ r: { _position: 1, since: 1840 }, score: '2.0' }]);
  expect(
    await failureOf(api.query('CREATE CONSTRAINT FOR (n:Person) REQUIRE n.height IS :: STRING')),
  ).toContain('another type');
});

test('values that JavaScript has no type for keep theirs when they are written back', async () => {
  const node = await startNode();
  const api = connect(node);
  await api.query('CREATE CONSTRAINT FOR (n:Person) REQUIRE n.v IS :: LIST<FLOAT NOT NULL>');
  await api.createEntity(person('ada', { v: [1, 2.5] }));
  await api.query(`MATCH (n) SET n += {
    at: point({latitude: 10, longitude: -0.0}), high: point({x: 1.5, y: 2, z: 3}), on: date('2031-05-17'),
    zoned: datetime('2031-05-17T10:00:00.000000001[Europe/Oslo]'), took: duration('P1M2DT3S'),
    deep: {mixed: [1, 2.0, '2031-05-17', date('2031-05-17')], time: localtime('10:00')},
    days: [date('2031-01-01'), date('2031-01-02')], sizes: [1.0, 2.5]}`);
  const stored = (returned: string) => node.rows(`MATCH (n) RETURN ${returned}`);
  const keys = [
    'v',
    'at',
    'high',
    'on',
    'zoned',
    'took',
    'deep.mixed',
    'deep.time',
    'days',
    'sizes',
  ];
  const all = keys.map((key) => `n.${key}, valueType(n.${key})`).join();
  const before = await stored(all);
  const ada = await api.getEntity(url('ada'));
  await api.updateEntity(url('ada'), ada);
  expect(await stored(all)).toEqual(before);

  await api.updateEntity(url('ada'), {
    days: ada.days.toReversed(),
    sizes: [...ada.sizes, 3],
    on: 'some day',
    at: { ...ada.at, name: 'home' },
  });
  const types = "[key IN ['v', 'days', 'sizes', 'on', 'at'] | valueType(n[key])], n.days";
  expect(await stored(types)).toEqual([
    [
      ['LIST<FLOAT NOT NULL>', 'LIST<DATE NOT NULL>', 'LIST<FLOAT NOT NULL>', 'STRING', 'MAP'].map(
        (type) => `${type} NOT NULL`,
      ),
      ['2031-01-02', '2031-01-01'],
    ],
  ]);
});
