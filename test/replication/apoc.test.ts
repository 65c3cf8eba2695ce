import neo4j from 'neo4j-driver';
import { expect, test } from 'vitest';
import { addToken, PASSWORD, SECURED } from '../security/support.js';
import { driverFor, startBoltCluster } from '../server/bolt/support.js';
import { LINEARIZABLE } from '../support/http.js';

const MERGE = `UNWIND range(1, 20) AS k
  CALL apoc.merge.node(['A'], {k: k}) YIELD node
  CALL apoc.merge.relationship(node, 'R', {}, {}, node) YIELD rel
  SET node.hits = coalesce(node.hits, 0) + 1`;

test('APOC works through followers, merges exactly under concurrent writers, and obeys roles', async () => {
  const cluster = await startBoltCluster(SECURED);
  const [leader, follower, other] = await cluster.roles();
  const auth = neo4j.auth.basic('admin', PASSWORD);
  const driver = driverFor(follower, { auth, disableLosslessIntegers: true });

  // Both transactions find nothing and create, so the second must not commit.
  const [first, second] = [
    driver.session().beginTransaction(),
    driver.session().beginTransaction(),
  ];
  for (const transaction of [first, second]) await transaction.run(MERGE);
  await first.commit();
  await expect(second.commit()).rejects.toMatchObject({
    code: 'Neo.TransientError.Transaction.Outdated',
  });
  await leader.rows('MATCH (n) DETACH DELETE n');

  await Promise.all([
    ...[leader, follower, other, follower, other].map((node) => node.rows(MERGE)),
    driver.executeQuery(MERGE),
  ]);
  const totals = 'MATCH (n:A) RETURN count(*), min(n.hits), max(n.hits), COUNT { ()-->() }';
  expect(await follower.rows(totals, {}, LINEARIZABLE)).toEqual([[20, 6, 6, 20]]);

  const { records } = await driver.executeQuery('CALL apoc.meta.graphSample()');
  expect(records[0].toObject()).toMatchObject({
    nodes: [{ labels: ['A'], properties: { name: 'A', count: 20 } }],
    relationships: [{ type: 'R', start: -1, end: -1, properties: { count: 20 } }],
  });
  await expect(
    driver.executeQuery("CREATE (n) WITH n CALL apoc.util.validate(true, 'no', [0])"),
  ).rejects.toMatchObject({
    code: 'Neo.ClientError.Procedure.ProcedureCallFailed',
    message: expect.stringContaining('Caused by: java.lang.RuntimeException: no'),
  });

  const reader = leader.as(await addToken(leader, 'reads', 'reader'));
  for (const write of [
    "CALL apoc.merge.node(['B'], {k: 1})",
    "MATCH (n) CALL (n) { CALL apoc.create.addLabels(n, ['B']) YIELD node RETURN node } RETURN node",
    'MATCH (n) WITH collect(n) AS all CALL apoc.refactor.mergeNodes(all) YIELD node RETURN node',
  ])
    expect((await reader.cypher(write)).json.code, write).toBe('Forbidden');
  expect(await reader.rows('CALL apoc.meta.stats() YIELD labels RETURN labels')).toEqual([
    [{ A: 20 }],
  ]);
});
