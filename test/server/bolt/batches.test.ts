import { expect, test } from 'vitest';
import { UserMemory } from '../../../src/base/memory-budget.js';
import { Result } from '../../../src/server/bolt/result.js';
import { driverFor, rowsOf, startBoltNode } from './support.js';

test('a driver does not repeat a transaction in which a procedure has committed batches', async () => {
  const config = { disableLosslessIntegers: true, maxTransactionRetryTime: 1500 };
  const driver = driverFor(await startBoltNode(), config);
  await rowsOf(driver, 'CREATE (:C {n: 0})');
  const conflicting = driver.session().executeWrite(async (transaction) => {
    await transaction.run('MATCH (c:C) SET c.seen = c.n');
    await transaction.run(
      "CALL apoc.periodic.iterate('MATCH (c:C) RETURN c', 'SET c.n = c.n + 1', {})",
    );
  });
  const error = await conflicting.catch((thrown) => thrown);
  expect(await rowsOf(driver, 'MATCH (c:C) RETURN c.n, c.seen')).toEqual([[1, null]]);
  expect(error.message).toContain('the batches that it committed stay');
});

test("a user's share of the memory refuses rows only before a commit", async () => {
  const row = ['a'.repeat(8_000_000)];
  const fetched = async (isCommitted: boolean) => {
    const user = Object.assign(new UserMemory(), { bytes: 2 ** 40 });
    const batches = (async function* () {
      yield [row];
    })();
    const result = new Result({ writes: true }, batches, user, isCommitted);
    await result.fetch();
    return result.take();
  };
  await expect(fetched(false)).rejects.toMatchObject({ code: 'Overloaded' });
  expect(await fetched(true)).toBe(row);
});
