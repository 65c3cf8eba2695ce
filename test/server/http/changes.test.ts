/** The change feed, through each of its APIs. */
import { request } from 'undici';
import { expect, onTestFinished, test } from 'vitest';
import { Client } from '../../../src/client/index.js';
import { succeed } from '../../cli/support.js';
import { codeOf, listed, openDatabase } from '../../library/support.js';
import { addToken, addUser, SECURED } from '../../security/support.js';
import { startCluster, startNode } from '../../support/fixtures.js';
import { LINEARIZABLE } from '../../support/http.js';
import { Program } from '../../support/programs.js';
import { Random, testSeed } from '../../support/random.js';
import { eventually } from '../../support/wait.js';

const seed = testSeed();
const linesIn = (text: string) =>
  text
    .split('\n')
    .filter((line) => line.trim())
    .map((line) => JSON.parse(line));

function clientOf(urls: string, options = {}) {
  const client = new Client(urls, options);
  onTestFinished(() => client.close());
  return client;
}

/** Follows a reply as it grows. */
async function follow(url: string, headers = {}) {
  const { body } = await request(url, { headers });
  const feed = { text: '', hasEnded: false };
  body.on('error', () => undefined).on('close', () => (feed.hasEnded = true));
  body.setEncoding('utf8').on('data', (text) => (feed.text += text));
  onTestFinished(() => void body.destroy());
  return feed;
}

test('the library gives each transaction once, in order, filtered by label or type', async () => {
  const db = await openDatabase();
  const stop = new AbortController();
  const live = db.changes({ signal: stop.signal });
  await db.cypher('CREATE (:A {k: 1})-[:R {w: 2}]->(:B)');
  await db.cypher('MATCH (a:A)-[r]->() SET a.k = null, r = {v: 3}, a:C REMOVE a:A');
  await db.cypher('MATCH (c:C) DETACH DELETE c');
  await db.createIndex('k');
  await db.cypher('CREATE () RETURN 1 / 0').catch(() => undefined);

  const edge = { id: 1, from: 1, to: 2, label: 'R' };
  const all = await listed(db.changes({ from: 0, follow: false }));
  expect(all.map(({ changes }) => changes)).toEqual([
    [
      { op: 'AddNode', id: 1, labels: ['A'], props: { k: 1 } },
      { op: 'AddNode', id: 2, labels: ['B'], props: {} },
      { op: 'AddEdge', ...edge, props: { w: 2 } },
    ],
    [
      { op: 'UpdateNode', id: 1, labels: ['A'], props: { k: null } },
      { op: 'SetEdgeProps', ...edge, props: { v: 3 } },
      { op: 'AddLabel', id: 1, labels: ['A', 'C'], label: 'C' },
      { op: 'RemoveLabel', id: 1, labels: ['C'], label: 'A' },
    ],
    [
      { op: 'DeleteEdge', ...edge },
      { op: 'DeleteNode', id: 1, labels: ['C'] },
    ],
    [{ op: 'CreateIndex', name: 'k', label: null, properties: ['k'], unique: false }],
  ]);
  expect(Date.parse(all[0].time)).toBeLessThanOrEqual(Date.now());
  const opsOf = async (options) =>
    (await listed(db.changes({ from: 0, follow: false, ...options }))).map(({ changes }) =>
      changes.map(({ op }) => op).join(),
    );
  expect(await opsOf({ label: 'A' })).toEqual(['AddNode', 'UpdateNode,AddLabel,RemoveLabel']);
  expect(await opsOf({ label: ['B'], type: 'R', from: all[0].lsn })).toEqual([
    'SetEdgeProps',
    'DeleteEdge',
  ]);

  for (const commit of all) expect((await live.next()).value).toEqual(commit);
  const waiting = codeOf(live.next());
  stop.abort();
  expect(await waiting).toBe('Cancelled');
  const other = codeOf(db.changes().next());
  await db.close();
  expect(await other).toBe('Unavailable');
});

test('lines, events and the command give the same, and never a credential', async () => {
  const node = await startNode([], SECURED);
  await addUser(node, 'someone', 'reader');
  const token = await addToken(node, 'feed', 'reader');
  const lines = await follow(`${node.url}/api/changes?from=0`, token);
  const events = await follow(`${node.url}/api/changes`, { ...token, accept: 'text/event-stream' });
  await node.cypher(
    "CREATE (:A {on: date('2031-05-17'), f: 1.0, text: 'a\\nb'})",
    {},
    { headers: { 'idempotency-key': 'k' } },
  );
  await eventually('both have it', () => lines.text.endsWith('\n') && events.text.includes('data'));
  const [{ lsn, changes }, ...rest] = linesIn(lines.text);
  expect([changes, rest]).toEqual([
    [{ op: 'AddNode', id: 1, labels: ['A'], props: { on: '2031-05-17', f: 1, text: 'a\nb' } }],
    [],
  ]);
  expect(lines.text).toContain('"f":1.0');
  expect(events.text.replaceAll(':\n\n', '')).toBe(
    `id: ${lsn - 1}\n\nid: ${lsn}\ndata: ${lines.text.trim()}\n\n`,
  );
  const resumed = await node.get('/api/changes?from=0&follow=false', {
    headers: { 'last-event-id': String(lsn) },
  });
  expect([resumed.status, resumed.text]).toEqual([200, '']);

  const flags = ['--url', node.url, '--token', token.authorization.split(' ')[1], '--from', '0'];
  const tagged = await succeed('changes', ...flags, '--no-follow', '--tagged', '--label', 'A');
  expect(linesIn(tagged)[0].changes[0].props.on).toEqual({ $type: 'Date', _value: '2031-05-17' });
  const command = new Program('graphdb', ['changes', ...flags]);
  await eventually('the command has printed it', () => command.stdout.trim() === lines.text.trim());
  expect(await command.stop('SIGINT')).toBe(0);

  await node.call('DELETE', '/api/tokens/feed');
  await node.cypher('CREATE (:Secret)');
  await eventually(
    'the feeds of the revoked token have ended',
    () => lines.hasEnded && events.hasEnded,
  );
  expect(linesIn(lines.text).at(-1).code).toBe('Unauthenticated');
  expect(lines.text + events.text).not.toContain('Secret');
});

test('a consumer that has stalled holds nothing back, and is told when it is behind the WAL', async () => {
  const node = await startNode(['--wal-retention', '1MB']);
  const { body } = await request(`${node.url}/api/changes?from=0`);
  const text = 'x'.repeat(500_000);
  for (let i = 0; i < 80; i++) await node.cypher('CREATE ({text: $text})', { text });
  await eventually('the WAL is trimmed', async () => (await node.metric('wal_bytes')) < 5e6);

  const lines = linesIn(await body.text());
  expect(lines.pop().code).toBe('ChangesTrimmed');
  expect(lines.map(({ changes }) => changes[0].id)).toEqual(lines.map((_, i) => i + 1));
  const refusal = await node.get('/api/changes?from=0');
  expect([refusal.status, refusal.json.error]).toEqual([
    410,
    expect.stringContaining('Begin again with an export'),
  ]);
  expect(await codeOf(clientOf(node.url).changes({ from: 0 }).next())).toBe('ChangesTrimmed');
  expect(await node.metric('change_feeds_open')).toBe(0);
});

const WRITES = [
  'CREATE (:A {k: $k, f: 1.0})-[:R {k: $k}]->(:B {k: $k, on: date()})',
  'MATCH (a:A), (b:B {k: $k}) WITH a, b LIMIT 3 CREATE (b)-[:S {at: point({x: $k, y: 0})}]->(a)',
  'MATCH (n {k: $k}) SET n.f = null, n.more = [$k, {x: 0.5}], n:C',
  'MATCH (n:C {k: $k}) SET n = {k: $k + 1} REMOVE n:C',
  'MATCH ({k: $k})-[r]->() SET r += {k: null, seen: true}',
  'MATCH ()-[r:R {k: $k}]->() SET r = {replaced: $k}',
  'MATCH (n:B {k: $k}) WITH n LIMIT 1 DETACH DELETE n',
];

function apply(graph: Map<string, object>, { op, props, ...change }) {
  const isEdge = op.includes('Edge');
  const key = `${isEdge ? 'edge' : 'node'} ${change.id}`;
  expect(graph.has(key), `${op} of ${key}`).toBe(!/^Add(Node|Edge)/.test(op));
  if (op.startsWith('Delete')) return void graph.delete(key);
  const merged = /^Update|Label/.test(op) ? { ...graph.get(key).props, ...props } : props;
  const kept = Object.fromEntries(Object.entries(merged).filter(([, value]) => value !== null));
  graph.set(
    key,
    isEdge ? { ...change, props: kept } : { id: change.id, labels: change.labels, props: kept },
  );
}

test(`a consumer rebuilds an equal graph across a failover (seed ${seed})`, async () => {
  const cluster = await startCluster();
  const [leader, survivor, other] = await cluster.roles();
  const urls = [leader, survivor, other].map(({ url }) => url).join();
  const graph = new Map();
  const consuming = (async () => {
    let last = 0;
    for await (const { lsn, changes } of clientOf(urls).changes({ from: 0, tagged: true })) {
      expect(lsn).toBeGreaterThan(last);
      last = lsn;
      for (const change of changes) apply(graph, change);
      if (changes[0]?.labels?.includes('End')) return;
    }
  })();

  const [writer, random] = [clientOf(urls), new Random(seed)];
  const writeSome = async () => {
    for (let i = 0; i < 100; i++)
      await writer.cypher(random.pick([WRITES[0], ...WRITES]), { k: random.int(0, 9) });
  };
  const writing = Promise.all([writeSome(), writeSome(), writeSome()]);
  await eventually('the consumer is under way', () => graph.size > 20);
  await leader.kill();
  await writing;
  await writer.cypher('CREATE (:End)');
  await consuming;

  const exported = linesIn((await survivor.get('/api/export', LINEARIZABLE)).text);
  const records = exported.filter(({ type }) => type === 'node' || type === 'edge');
  expect(graph).toEqual(
    new Map(records.map(({ type, ...record }) => [`${type} ${record.id}`, record])),
  );
});

test('the feed tells a key, and an index on relationships, from a range index on nodes', async () => {
  const db = await openDatabase();
  await db.cypher('CREATE CONSTRAINT key FOR (n:A) REQUIRE n.k IS KEY');
  await db.cypher('CREATE CONSTRAINT one FOR ()-[r:A]-() REQUIRE r.k IS UNIQUE');
  await db.cypher('CREATE TEXT INDEX text FOR ()-[r:A]-() ON r.k');
  await db.cypher('DROP CONSTRAINT one');
  const made = { op: 'CreateIndex', label: 'A', properties: ['k'] };
  const all = await listed(db.changes({ from: 0, follow: false }));
  expect(all.flatMap(({ changes }) => changes)).toEqual([
    { ...made, name: 'key', unique: true, form: { type: 'KEY' } },
    { ...made, name: 'one', unique: true, form: { type: 'RANGE', onEdges: true } },
    { ...made, name: 'text', unique: false, form: { type: 'TEXT', onEdges: true } },
    { op: 'DropIndex', name: 'one' },
  ]);
});
