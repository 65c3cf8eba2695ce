/** Work that would exhaust a heap of 1 GB is refused, and the node lives on. */
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import neo4j from 'neo4j-driver';
import { expect, onTestFinished, test } from 'vitest';
import { WebSocket } from 'ws';
import { driverFor, failureOf, rowsOf, startBoltNode } from '../bolt/support.js';
import type { TestNode } from '../../support/nodes.js';
import { DIST } from '../../support/programs.js';
import { scratchDirectory } from '../../support/scratch.js';
import { eventually } from '../../support/wait.js';

const SMALL_HEAP = { env: { NODE_OPTIONS: '--max-old-space-size=1024' } };
/** Eight million characters of two bytes each. */
const TEXT = `WITH 'я' AS s ${'WITH s + s AS s '.repeat(23)}`;
const FOURTEEN = Array.from({ length: 14 }, (_, i) => `s + '${i}' AS c${i}`).join();

/** None of these can spill, since one group's list must be in memory. */
const GREEDY = {
  'strings that are only joined': `${TEXT} UNWIND range(1, 30) AS i RETURN s + toString(i) AS t`,
  'one row of strings': `${TEXT} RETURN ${FOURTEEN}`,
  'collected strings': `${TEXT} UNWIND range(1, 14) AS i WITH toUpper(s + toString(i)) AS t RETURN size(collect(t))`,
  'strings of many parts': `UNWIND range(1, 30) AS i WITH reduce(s = '', j IN range(1, 2000000) | s + 'x') AS t RETURN size(collect(t))`,
  'replaced strings': `WITH 'ab' AS s ${'WITH s + s AS s '.repeat(21)} UNWIND range(1, 20) AS i RETURN replace(s, 'a', 'яя' + toString(i)) AS t`,
  lists: 'UNWIND range(1, 7) AS i RETURN range(i, 3900000) AS l',
  'collected maps': 'UNWIND range(1, 2000000) AS i WITH collect({a: i}) AS l RETURN size(l)',
};

const many = <T>(count: number, call: () => Promise<T>) =>
  Promise.all(Array.from({ length: count }, call));

/** The status, once the whole reply has come and been dropped. */
async function statusOf(node: TestNode, path: string, body: string) {
  const response = await fetch(node.url + path, { method: 'POST', body }).catch(() => undefined);
  await response?.body?.pipeTo(new WritableStream()).catch(() => undefined);
  return response?.status ?? `no reply: ${node.program.stderr.slice(0, 2000)}`;
}

function expectRefusals(statuses: unknown[]) {
  expect(statuses.filter((status) => ![200, 422, 503].includes(status as number))).toEqual([]);
  expect(statuses.some((status) => status !== 200)).toBe(true);
}

/** The memory has come back if a statement that needs a good part of it runs. */
async function expectRecovery(node: TestNode) {
  const query = `${TEXT} UNWIND range(1, 8) AS i WITH toUpper(s) AS t ORDER BY i RETURN count(t)`;
  expect(node.isRunning, node.program.stderr).toBe(true);
  expect(await eventually('a large statement runs', () => node.rows(query))).toEqual([[8]]);
}

test.each(Object.entries(GREEDY))('eight reads of %s', { tags: ['slow'] }, async (_, query) => {
  const node = await startBoltNode([], SMALL_HEAP);
  expectRefusals(await many(8, () => statusOf(node, '/api/cypher', JSON.stringify({ query }))));
  await expectRecovery(node);
});

test('many streams and Bolt results of large rows', { tags: ['slow'] }, async () => {
  const node = await startBoltNode([], SMALL_HEAP);
  const query = GREEDY['one row of strings'];
  expectRefusals(
    await many(8, () => statusOf(node, '/api/cypher/stream', JSON.stringify({ query }))),
  );
  const driver = driverFor(node);
  const codes = await many(8, () => failureOf(rowsOf(driver, query)));
  expect(codes.filter((code) => !/^(Neo\.|no failure)/.test(code))).toEqual([]);
  await expectRecovery(node);
});

test('many small requests that each make one large list', { tags: ['slow'] }, async () => {
  const node = await startBoltNode([], SMALL_HEAP);
  const query = 'WITH range(1, 3900000) AS l UNWIND l AS i RETURN sum(i)';
  expectRefusals(await many(60, () => statusOf(node, '/api/cypher', JSON.stringify({ query }))));
  await expectRecovery(node);
});

test('bodies that take far more memory once parsed', { tags: ['slow'] }, async () => {
  const node = await startBoltNode([], SMALL_HEAP);
  const body = `{"query": "RETURN 1", "params": {"l": [${'{},'.repeat(4_000_000)}1]}}`;
  expectRefusals(await many(4, () => statusOf(node, '/api/cypher', body)));
  await expectRecovery(node);
});

test('a message to the entity API that would not fit once parsed', { tags: ['slow'] }, async () => {
  const node = await startBoltNode([], SMALL_HEAP);
  const socket = new WebSocket(`${node.url.replace('http', 'ws')}/connect`);
  onTestFinished(() => socket.on('error', () => undefined).terminate());
  await once(socket, 'open');
  const params = `{"l":[[${'{},'.repeat(5_000_000)}1]]}`;
  socket.send(`["push",["pipeline",0,["query"],["RETURN 1",{"params":${params}}]]]`);
  const [reply] = await Promise.race([once(socket, 'message'), once(socket, 'close')]);
  expect(String(reply)).toContain('too little memory');
  await expectRecovery(node);
});

test(
  "one reader's many unread results leave room for other users",
  { tags: ['slow'] },
  async () => {
    const env = { ...SMALL_HEAP.env, GRAPHDB_ADMIN_PASSWORD: 'a long password' };
    const node = await startBoltNode([], { env });
    await node.post('/api/users', { name: 'ann', password: 'another password', role: 'reader' });
    const auth = neo4j.auth.basic('ann', 'another password');
    const driver = neo4j.driver(`bolt://127.0.0.1:${node.boltPort}`, auth);
    const sorted =
      'UNWIND range(1, 3000) AS i WITH toUpper($text + i) AS s, i ORDER BY i DESC RETURN s';
    const refusal = await (async () => {
      for (;;) {
        const transaction = await driver.session({ fetchSize: 1 }).beginTransaction();
        for (let i = 0; i < 10; i++) {
          const result = transaction.run(sorted, { text: 'x'.repeat(1000) });
          await result[Symbol.asyncIterator]().next();
        }
      }
    })().catch((error) => error.message);
    expect(refusal).toContain('this user has its share');
    const large = 'UNWIND range(1, 100000) AS i WITH toString(i) AS s ORDER BY s RETURN count(s)';
    expect(await node.rows(large)).toEqual([[100_000]]);

    await driver.close();
    const again = neo4j.driver(`bolt://127.0.0.1:${node.boltPort}`, auth);
    onTestFinished(() => again.close());
    await eventually('the share has come back', () => again.session().run(large));
  },
);

test(
  'a program that fills most of its own heap can still use its database',
  { tags: ['slow'] },
  () => {
    const program = `
    const { Database } = await import('${DIST}/src/index.js');
    const db = await Database.open(process.argv[1]);
    const limit = (await import('node:v8')).getHeapStatistics().heap_size_limit;
    const own = [];
    while (process.memoryUsage().heapUsed < 0.78 * limit) own.push(new Array(100_000).fill(0));
    await db.cypher('UNWIND range(1, 20000) AS i CREATE ({i: i})');
    console.log((await db.cypher('MATCH (n) RETURN sum(n.i) AS sum')).rows[0].sum, own.length > 0);
    await db.close();`;
    const flags = ['--max-old-space-size=1024', '--input-type=module', '-e', program];
    const { stdout, stderr } = spawnSync(process.execPath, [...flags, scratchDirectory()]);
    expect(String(stdout), String(stderr)).toBe('200010000 true\n');
  },
);
