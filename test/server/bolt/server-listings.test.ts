import neo4j from 'neo4j-driver';
import { expect, test } from 'vitest';
import { addUser, SECURED } from '../../security/support.js';
import { addressesOf, driverFor, rowsOf, startBoltCluster, startBoltNode } from './support.js';

test('SHOW DATABASES has a row for each copy, also for one that is down', async () => {
  const cluster = await startBoltCluster();
  const leader = await cluster.leader();
  const [asked, other] = cluster.nodes.filter((node) => node !== leader);
  const driver = driverFor(asked);
  for (const which of ['DATABASES', 'DATABASE neo4j', 'DATABASE $name', 'HOME DATABASE']) {
    const text = `SHOW ${which} YIELD name, address, writer ORDER BY address`;
    expect(await rowsOf(driver, text, { name: 'neo4j' }, { database: 'system' })).toEqual(
      addressesOf(...cluster.nodes).map((at) => ['neo4j', at, at === addressesOf(leader)[0]]),
    );
  }
  expect(await rowsOf(driver, 'SHOW DATABASE other')).toEqual([]);
  await other.kill();
  const down = "SHOW DATABASES YIELD serverID, currentStatus WHERE currentStatus <> 'online'";
  expect(await rowsOf(driver, down)).toEqual([[other.id, 'unknown']]);
});

test('an error keeps its status on the way from the leader', async () => {
  const cluster = await startBoltCluster();
  const leader = await cluster.leader();
  const driver = driverFor(cluster.nodes.find((node) => node !== leader));
  await expect(
    rowsOf(driver, "CALL db.cdc.query('nonsense') YIELD id CREATE ({id: id})"),
  ).rejects.toMatchObject({ code: 'Neo.ClientError.ChangeDataCapture.InvalidIdentifier' });
});

test('a user is told their name, their role and what they may call', async () => {
  const node = await startBoltNode([], SECURED);
  await addUser(node, 'ro', 'reader');
  const driver = driverFor(node, { auth: neo4j.auth.basic('ro', 'password of ro') });
  expect(await rowsOf(driver, 'SHOW CURRENT USER YIELD user, roles')).toEqual([['ro', ['reader']]]);
  expect(await rowsOf(driver, 'CALL dbms.showCurrentUser()')).toEqual([['ro', ['reader'], []]]);
  expect(
    await rowsOf(driver, 'SHOW PROCEDURES EXECUTABLE YIELD mode RETURN DISTINCT mode'),
  ).toEqual([['READ']]);
  expect(await rowsOf(driver, 'CALL db.info() YIELD name')).toEqual([['neo4j']]);
});
