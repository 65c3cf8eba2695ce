import { expect, onTestFinished, test } from 'vitest';
import { Client } from '../../src/client/index.js';
import type { ClientOptions } from '../../src/client/index.js';
import { sharedNode } from '../cli/support.js';
import { codeOf, listed } from '../library/support.js';
import { startCluster } from '../support/fixtures.js';
import { Proxy } from '../support/proxy.js';
import { eventually } from '../support/wait.js';

const shared = sharedNode();
const COUNTING = 'UNWIND range(1, 1000000000000) AS i RETURN i';

function clientOf(urls: string | string[], options?: ClientOptions) {
  const client = new Client(urls, { retryForMs: 60_000, ...options });
  onTestFinished(() => client.close());
  return client;
}

test('records and rows come as plain values, with every digit', async () => {
  const client = clientOf(shared.node.url);
  const [a, b] = await client.addNodeBatch([{ big: 2n ** 62n, at: new Date(0) }, {}], {
    labels: ['Plain'],
  });
  const edge = await client.addEdge(a, b, 'R', { w: 0.5 });
  await client.updateNode(b, { x: [1, { y: null }] });
  await client.updateEdge(edge, { w: null });
  expect(await client.listNodes({ label: 'Plain', limit: 1 })).toMatchObject({
    nodes: [{ id: a }],
    nextCursor: a,
    hasMore: true,
  });
  expect(await client.cypher('MATCH (a:Plain)-[r]->(b) RETURN a.big, r, b.x')).toEqual({
    columns: ['a.big', 'r', 'b.x'],
    rows: [
      {
        'a.big': 2n ** 62n,
        r: { id: edge, from: a, to: b, label: 'R', props: {} },
        'b.x': [1, { y: null }],
      },
    ],
  });
  expect((await client.getNode(a))!.props.at).toMatch(/^1970-01-01T00:00(:00)?Z$/);
  await client.deleteNode(b);
  expect([await client.getNode(b), await client.getEdge(edge)]).toEqual([undefined, undefined]);
  await expect(client.cypher('RETURN\n  nope')).rejects.toMatchObject({
    code: 'SyntaxError',
    position: { line: 2, column: 3 },
  });
  expect(await codeOf(client.addNode({ x: [NaN] }))).toBe('TypeError');
});

test('a write with its own key runs once, also when a reply is lost', async () => {
  const proxy = await Proxy.start(shared.node.ports.http);
  onTestFinished(() => proxy.close());
  const client = clientOf(`127.0.0.1:${proxy.port}`);
  proxy.dropNextReply = true;
  const create = () =>
    client.cypher('CREATE (n:Once) RETURN id(n)', {}, { idempotencyKey: 'ключ 1' });
  expect(await create()).toEqual(await create());
  expect(await shared.node.rows('MATCH (n:Once) RETURN count(n)')).toEqual([[1]]);
});

test('a stream stops with its reader, and tells a late failure from a row that looks like one', async () => {
  const client = clientOf(shared.node.url);
  for await (const { i } of client.cypherStream(COUNTING)) if (i === 5000) break;
  await eventually(
    'the query ends',
    async () => (await shared.node.metric('queries_running')) === 0,
  );
  expect(await listed(client.cypherStream("RETURN 'a' AS error, 'Conflict' AS code"))).toEqual([
    { error: 'a', code: 'Conflict' },
  ]);
  expect(
    await codeOf(listed(client.cypherStream('UNWIND range(9000, 0, -1) AS i RETURN 1 / i'))),
  ).toBe('ArithmeticError');
  expect(await codeOf(listed(client.cypherStream('RETURN')))).toBe('SyntaxError');
  expect(
    await listed(client.cypherStream('RETURN $text AS t', { text: 'é\n'.repeat(100_000) })),
  ).toHaveLength(1);
});

test('a signal cancels a read, and leaves the outcome of a write unknown', async () => {
  const client = clientOf(shared.node.url);
  const endless = 'UNWIND range(1, 1000000000000) AS i WITH count(*) AS n';
  const controller = new AbortController();
  const calls = [`${endless} RETURN n`, `${endless} CREATE ()`].map((query) =>
    codeOf(client.cypher(query, {}, { signal: controller.signal })),
  );
  await eventually('both run', async () => (await shared.node.metric('queries_running')) === 2);
  controller.abort();
  expect(await Promise.all(calls)).toEqual(['Cancelled', 'OutcomeUnknown']);
  expect(await codeOf(client.cypher(`${endless} CREATE ()`, {}, { timeoutMs: 50 }))).toBe(
    'QueryTimeout',
  );
  await client.close();
  await expect(client.stats()).rejects.toThrow('The client is closed.');
});

test('it finds the leader, reads its own writes on every node, and counts exactly across a failover', async () => {
  const cluster = await startCluster();
  const [leader, ...followers] = await cluster.roles();
  const client = clientOf(
    [...followers, leader].map(({ url }) => url),
    { readFrom: 'any' },
  );
  const increment = 'MERGE (c:Counter) SET c.n = coalesce(c.n, 0) + 1 RETURN c.n AS n';
  await client.cypher(increment);
  expect(await Promise.all(followers.map((node) => node.metric('cache_misses_total')))).toEqual([
    0, 0,
  ]);
  const writer = async () => {
    for (let i = 0; i < 20; i++) {
      const [{ n }] = (await client.cypher(increment)).rows;
      expect(
        (await client.cypher('MATCH (c:Counter) RETURN c.n AS n')).rows[0].n,
      ).toBeGreaterThanOrEqual(n);
      if (n === 30) void leader.kill();
    }
  };
  await Promise.all([writer(), writer(), writer(), writer()]);
  expect((await client.getNode(1, { consistency: 'linearizable' }))!.props.n).toBe(81);
  for (const node of followers) expect(await node.metric('queries_total')).toBeGreaterThan(0);
});
