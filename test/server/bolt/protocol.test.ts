/** What no driver would send, on real connections. */
import { expect, test } from 'vitest';
import { MIB } from '../../../src/base/limits.js';
import { chunked } from '../../../src/server/bolt/chunks.js';
import { SECURED } from '../../security/support.js';
import { Random, testSeed } from '../../support/random.js';
import type { TestNode } from '../../support/nodes.js';
import { eventually } from '../../support/wait.js';
import { handshake, message, RawClient, startBoltNode } from './support.js';

const seed = testSeed();
const ALL = ['PULL', { n: -1 }] as const;
const ENDLESS = 'UNWIND range(1, 100000) AS a UNWIND range(1, 100000) AS b';

function holdsNothing(node: TestNode) {
  return eventually('no query runs and no transaction is open', async () => {
    const counts = ['queries_running', 'transactions_open'].map((name) => node.metric(name));
    return (await Promise.all(counts)).every((count) => count === 0);
  });
}

test('PULL and DISCARD go by counts, and after a failure all is ignored until RESET', async () => {
  const client = await RawClient.greeted(await startBoltNode());
  await client.send(
    ['RUN', 'UNWIND range(1, 5) AS i RETURN i', {}, {}],
    ['PULL', { n: 1 }],
    ['DISCARD', { n: 2 }],
    ALL,
  );
  expect(await client.take(7)).toMatchObject([
    ['SUCCESS', { fields: ['i'] }],
    ['RECORD', [1]],
    ['SUCCESS', { has_more: true }],
    ['SUCCESS', { has_more: true }],
    ['RECORD', [4]],
    ['RECORD', [5]],
    ['SUCCESS', { type: 'r', bookmark: expect.any(String) }],
  ]);
  await client.send(['RUN', 'RETURN 1 / 0', {}, {}], ALL, ['RUN', 'CREATE ()', {}, {}]);
  expect((await client.take(3)).map(([name]) => name)).toEqual(['FAILURE', 'IGNORED', 'IGNORED']);
  await client.send(['RESET'], ['RUN', 'MATCH (n) RETURN count(n)', {}, {}], ALL);
  expect((await client.take(4))[2]).toEqual(['RECORD', [0]]);
});

test('Bolt 4.4 without the patch gives a DateTime by its own clock', async () => {
  const client = new RawClient(await startBoltNode());
  client.socket.write(handshake(0x0404));
  let wire = '';
  client.socket.on('data', (data) => (wire += data.toString('hex')));
  await client.send(
    ['HELLO', { scheme: 'none' }],
    ['RUN', "RETURN datetime('1970-01-01T00:01+00:00:05')", {}, {}],
    ALL,
  );
  expect(String((await client.take(4))[2][1])).toBe('1970-01-01T00:01+00:00:05');
  expect(wire).toContain('b3463c0005');
});

test('a client that reads nothing holds the query back, and one that goes frees all', async () => {
  const node = await startBoltNode();
  const stalled = await RawClient.greeted(node);
  stalled.socket.pause();
  await stalled.send(['RUN', `${ENDLESS} RETURN $text`, { text: 'x'.repeat(1000) }, {}], ALL);
  const states = [
    [['BEGIN', {}], ['RUN', 'CREATE ()', {}, {}], ALL],
    [
      ['BEGIN', {}],
      ['RUN', `${ENDLESS} RETURN a`, {}, {}],
    ],
    [
      ['BEGIN', { mode: 'r' }],
      ['RUN', `${ENDLESS} RETURN a`, {}, {}],
      ['PULL', { n: 5 }],
    ],
    [['RUN', `${ENDLESS} RETURN sum(a % b)`, {}, {}]],
  ];
  const clients = await Promise.all(states.map(() => RawClient.greeted(node)));
  for (const [i, client] of clients.entries()) await client.send(...states[i]);
  await eventually('all are under way', async () => (await node.metric('queries_running')) === 4);
  // At its full rate the first query would by now have made far more than this.
  for (let i = 0; i < 50; i++)
    expect(await node.metric('resident_memory_bytes')).toBeLessThan(500 * MIB);
  for (const { socket } of [stalled, ...clients]) socket.resetAndDestroy();
  await holdsNothing(node);
  expect(await node.rows('MATCH (n) RETURN n')).toEqual([]);
});

test('a bad message closes its connection, and no other', async () => {
  const node = await startBoltNode();
  const bystander = await RawClient.greeted(node);
  await bystander.send(['BEGIN', {}], ['RUN', 'CREATE (:Kept)', {}, {}], ALL);
  for (const [bytes, cause] of [
    [chunked(Buffer.from('b110c4', 'hex')), 'begins no value'],
    [chunked(Buffer.from('b0ee', 'hex')), 'No message has the tag'],
    [await message('COMMIT'), 'COMMIT cannot come now'],
    [await message('RUN', 1, {}, {}), 'text of a query'],
    [await message('RUN', 'x'.repeat(17 * MIB), {}, {}), 'larger than 16 MiB'],
  ]) {
    const client = await RawClient.greeted(node);
    client.socket.write(bytes);
    expect(await client.take(1)).toEqual([
      [
        'FAILURE',
        { code: 'Neo.ClientError.Request.Invalid', message: expect.stringContaining(cause) },
      ],
    ]);
    await client.closed;
  }
  for (const bytes of ['GET / HTTP/1.1\r\n', handshake(3)]) {
    const stranger = new RawClient(node);
    stranger.socket.write(bytes);
    await stranger.closed;
  }
  await bystander.send(['COMMIT']);
  expect((await bystander.take(4)).map(([name]) => name)).toEqual(Array(4).fill('SUCCESS'));
  expect(await node.rows('MATCH (n:Kept) RETURN count(n)')).toEqual([[1]]);
});

test('nothing is run, and little is held, for a client that has not signed in', async () => {
  const node = await startBoltNode([], SECURED);
  for (const [cause, ...messages] of [
    ['sign in', ['HELLO', {}], ['RUN', 'CREATE ()', {}, {}]],
    [
      'wrong',
      ['HELLO', {}],
      ['LOGON', { scheme: 'basic', principal: 'admin', credentials: 'no' }],
      ['RESET'],
      ['RUN', 'CREATE ()', {}, {}],
    ],
  ]) {
    const client = new RawClient(node);
    client.socket.write(handshake(0x0405));
    await client.send(...messages);
    await client.closed;
    expect((await client.take(2))[1][1].message).toContain(cause);
  }
  const large = new RawClient(node);
  large.socket.write(
    Buffer.concat([handshake(0x0405), await message('HELLO', { a: 'x'.repeat(MIB) })]),
  );
  expect((await large.take(1))[0][1].message).toContain('64 KiB');
  expect(await node.rows('MATCH (n) RETURN n')).toEqual([]);
});

test(`damaged and cut-off conversations neither crash nor hang the node (seed ${seed})`, async () => {
  const node = await startBoltNode();
  const random = new Random(seed);
  const said = await Promise.all(
    [
      ['BEGIN', { mode: 'w', tx_timeout: 5000, bookmarks: [] }],
      ['RUN', 'CREATE (n {a: $a}) RETURN n.a', { a: [1, 'two', { x: 3.5 }] }, {}],
      ['RUN', 'UNWIND range(1, 9) AS i RETURN i', {}, {}],
      ['PULL', { n: 2, qid: 0 }],
      ['DISCARD', { n: -1 }],
      ['COMMIT'],
      ['ROUTE', { address: 'a:1' }, [], { db: 'neo4j' }],
      ['ROLLBACK'],
      ['LOGOFF'],
      ['RESET'],
    ].map((each) => message(...each)),
  );
  const greeting = [handshake(0x0405), await message('HELLO', {}), await message('LOGON', {})];
  const converse = async () => {
    const parts = random.chance(0.5) ? said.slice(0, 7) : said.map(() => random.pick(said));
    const bytes = Buffer.concat([...greeting, ...parts]);
    for (let edits = random.int(0, 3); edits > 0; edits--)
      bytes[random.int(0, bytes.length - 1)] = random.int(0, 255);
    const client = new RawClient(node);
    client.socket.write(
      bytes.subarray(0, random.chance(0.3) ? random.int(0, bytes.length) : undefined),
    );
    await Promise.race([client.closed, new Promise((wait) => setTimeout(wait, random.int(0, 30)))]);
    client.socket.end();
    await client.closed;
  };
  for (let round = 0; round < 50; round++) await Promise.all(Array.from({ length: 10 }, converse));
  await holdsNothing(node);
  expect(node.program.stdout).not.toContain('unexpectedly');
});
