import neo4j from 'neo4j-driver';
import { expect, test } from 'vitest';
import { driverFor, failureOf, RawClient, rowsOf, startBoltNode } from '../bolt/support.js';
import { addToken, SECURED } from '../../security/support.js';
import type { TestNode } from '../../support/nodes.js';

/** Opens a transaction with unread results, and tells whether it was allowed them all. */
async function hoard(node: TestNode, count: number, auth?: object) {
  const client = await RawClient.greeted(node, auth);
  const run = ['RUN', 'UNWIND range(1, 100000) AS i RETURN i', {}, {}];
  await client.send(['BEGIN', { mode: 'r' }], ...Array(count).fill(run));
  return (await client.take(count + 1)).every(([name]) => name === 'SUCCESS');
}

const tokenOf = ({ authorization }: { authorization: string }) => authorization.split(' ')[1];

test(
  'two transactions with unread results do not take every statement slot',
  { tags: ['slow'] },
  async () => {
    const node = await startBoltNode();
    expect(await hoard(node, 1000)).toBe(true);
    await hoard(node, 1000);
    expect((await node.cypher('RETURN 1')).status).toBe(200);
    expect((await node.cypher('CREATE ()')).status).toBe(200);
  },
);

test(
  "a user who has filled the statement slots leaves another user's",
  { tags: ['slow'] },
  async () => {
    const node = await startBoltNode([], SECURED);
    const greedy = await addToken(node, 'greedy', 'reader');
    const auth = { scheme: 'bearer', credentials: tokenOf(greedy) };
    for (const count of [1000, 600, 250, 90, 36, 14, 6, 2, 1, 1])
      expect(await hoard(node, count, auth)).toBe(true);
    expect((await node.as(greedy).cypher('RETURN 1')).status).toBe(503);
    expect((await node.cypher('RETURN 1')).status).toBe(200);
  },
);

test('a user who holds every Bolt connection does not keep another out', async () => {
  const node = await startBoltNode(['--max-connections', '4'], SECURED);
  const greedy = tokenOf(await addToken(node, 'greedy', 'reader'));
  const modest = tokenOf(await addToken(node, 'modest', 'reader'));
  for (let i = 0; i < 4; i++)
    await RawClient.greeted(node, { scheme: 'bearer', credentials: greedy });
  const outcome = (token: string) =>
    failureOf(rowsOf(driverFor(node, { auth: neo4j.auth.bearer(token) }), 'RETURN 1'));
  expect(await outcome(modest)).toBe('no failure');
  expect(await outcome(greedy)).toMatch(/^Neo\.TransientError/);
});

test('EXPLAIN and PROFILE give the type of what the statement could do', async () => {
  const node = await startBoltNode();
  const session = driverFor(node).session();
  for (const [query, type] of [
    ['MATCH (n) RETURN n', 'r'],
    ['SHOW TRANSACTIONS', 'r'],
    ['MATCH (n:None) SET n.k = 1', 'w'],
    ['CALL { CREATE (:A) }', 'w'],
    ['MERGE (n:A) RETURN n', 'rw'],
    ['CREATE INDEX IF NOT EXISTS FOR (n:A) ON (n.k)', 's'],
    ["TERMINATE TRANSACTION 'none'", 's'],
  ]) {
    for (const mode of ['EXPLAIN', 'PROFILE', '']) {
      const { summary } = await session.run(`${mode} ${query}`);
      expect(summary.queryType, `${mode} ${query}`).toBe(type);
    }
  }
  await session.close();
});
