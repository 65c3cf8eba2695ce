import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Client } from '../../src/client/index.js';
import { driverFor, startBoltCluster } from '../server/bolt/support.js';
import { LINEARIZABLE } from '../support/http.js';
import { scratchDirectory } from '../support/scratch.js';
import { eventually } from '../support/wait.js';

const COUNT = 'MATCH (n:N) RETURN count(*), count(DISTINCT n.k)';
const FAILING = 'UNWIND [1, 0] AS i CALL (i) { CREATE (:F {k: 1 / i}) } IN TRANSACTIONS OF 1 ROW';
const numbers = (from: number, count: number) =>
  Array.from({ length: count }, (_, i) => `${from + i}\n`).join('');
const withKey = (key: string) => ({ headers: { 'idempotency-key': key } });

test('batches and files work through a follower, and batches outlast the leader', async () => {
  const cluster = await startBoltCluster();
  const [leader, asked, other] = await cluster.roles();
  const folder = scratchDirectory();
  writeFileSync(join(folder, 'a.csv'), numbers(0, 3));
  await asked.kill();
  asked.flags.push('--import-dir', folder, '--import-hosts', '127.0.0.1');
  await asked.start();

  // The leader runs these, and reads the file from the only node that has it.
  const loading = "LOAD CSV FROM 'file:///a.csv' AS r CREATE (:L) RETURN count(*)";
  const driver = driverFor(asked, { disableLosslessIntegers: true });
  expect(await asked.rows(loading)).toEqual([[3]]);
  expect((await driver.executeQuery(loading)).records[0].get(0)).toBe(3);
  expect((await asked.cypher(loading.replace('a.csv', 'b.csv'))).json.code).toBe(
    'ExternalResourceFailed',
  );
  expect((await other.cypher(loading)).json.error).toContain('--import-dir');

  const failed = await asked.cypher(FAILING, {}, withKey('failing'));
  const retried = await other.cypher(FAILING, {}, withKey('failing'));
  for (const { status, json } of [failed, retried])
    expect([status, json.code]).toEqual([504, 'PartlyCommitted']);
  expect(await other.rows('MATCH (n:F) RETURN count(*)', {}, LINEARIZABLE)).toEqual([[1]]);
  const overBolt = await driver
    .session()
    .run(FAILING)
    .catch((error) => error);
  expect(overBolt).toMatchObject({
    code: 'Neo.ClientError.Statement.ArithmeticError',
    message: expect.stringContaining('committed: 1'),
  });
  await expect(driver.executeQuery(FAILING)).rejects.toThrow('in an implicit transaction');
  const client = new Client(cluster.urls);
  onTestFinished(() => client.close());
  await expect(client.cypher(FAILING)).rejects.toMatchObject({
    code: 'OutcomeUnknown',
    message: expect.stringContaining('committed: 1'),
  });
  const iterate =
    "CALL apoc.periodic.iterate('MATCH (n:F) RETURN n', 'DELETE n', {batchSize: 2}) YIELD batches, total RETURN batches, total";
  expect((await driver.executeQuery(iterate)).records[0].toObject()).toEqual({
    batches: 2,
    total: 3,
  });

  const server = createServer().listen(0, '127.0.0.1');
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server, 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
  const batched =
    'LOAD CSV FROM $url AS r CALL (r) { CREATE (:N {k: r[0]}) } IN TRANSACTIONS OF 10 ROWS';
  const running = asked.cypher(batched, { url }, withKey('load'));
  const [, file] = (await once(server, 'request')) as [unknown, ServerResponse];
  file.write(numbers(0, 2000));
  await eventually('a batch is committed', async () => (await other.rows(COUNT))[0][0] !== 0);
  await leader.kill();
  file.end(numbers(2000, 500));
  const { json } = await running;
  expect(json.stats).toMatchObject({ nodesCreated: 2500 });
  expect((await other.cypher(batched, { url }, withKey('load'))).json.stats).toEqual(json.stats);
  expect(await other.rows(COUNT, {}, LINEARIZABLE)).toEqual([[2500, 2500]]);
});
