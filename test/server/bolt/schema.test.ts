/** Schema commands and constraints, as Neo4j's driver meets them. */
import { expect, test } from 'vitest';
import { driverFor, failureOf, rowsOf, startBoltNode } from './support.js';

test('a schema command keeps its parameters until the commit, and fails with an exact code', async () => {
  const driver = driverFor(await startBoltNode(), { disableLosslessIntegers: true });
  const create = () =>
    driver.executeQuery(
      'CREATE VECTOR INDEX $name FOR ()-[r:R]-() ON r.v OPTIONS {indexConfig: {`vector.dimensions`: $size}}',
      { name: 'near', size: 3 },
    );
  await create();
  expect(
    await rowsOf(
      driver,
      "SHOW INDEXES YIELD name, options RETURN name, options.indexConfig['vector.dimensions']",
    ),
  ).toEqual([['near', 3]]);
  expect(await failureOf(create())).toBe(
    'Neo.ClientError.Schema.EquivalentSchemaRuleAlreadyExists',
  );
  await driver.executeQuery('CREATE (:A)');
  expect(
    await failureOf(driver.executeQuery('CREATE CONSTRAINT FOR (n:A) REQUIRE n.k IS KEY')),
  ).toBe('Neo.DatabaseError.Schema.ConstraintCreationFailed');
});

test('of two transactions that give relationships one key, only the first commits', async () => {
  const driver = driverFor(await startBoltNode(), { disableLosslessIntegers: true });
  await driver.executeQuery('CREATE CONSTRAINT FOR ()-[r:R]-() REQUIRE r.k IS UNIQUE');
  await driver.executeQuery('CREATE (:A), (:B)');
  for (const query of [
    'MATCH (a:A), (b:B) MERGE (a)-[:R {k: 1}]->(b)',
    'CREATE ()-[:R {k: 2}]->()',
  ]) {
    const [first, second] = [0, 1].map(() => driver.session().beginTransaction());
    for (const each of [first, second]) await each.run(query);
    await first.commit();
    expect(await failureOf(second.commit())).toBe('Neo.TransientError.Transaction.Outdated');
  }
  expect(await rowsOf(driver, 'MATCH ()-[r]->() RETURN r.k ORDER BY r.k')).toEqual([[1], [2]]);
});
