import { expect, test } from 'vitest';
import { Pacer } from '../../src/base/pacer.js';

test('long jobs take turns at the slice, so none starves', async () => {
  const firstInTurn: number[] = [];
  let turn = 0;
  const countTurns = () => (++turn < 12 ? setImmediate(countTurns) : undefined);
  countTurns();
  await Promise.all(
    [0, 1, 2].map(async (job) => {
      const pacer = new Pacer();
      while (turn < 12) {
        firstInTurn[turn] ??= job;
        if (pacer.due()) await pacer.pause();
      }
    }),
  );
  expect(new Set(firstInTurn.filter(() => true))).toEqual(new Set([0, 1, 2]));
});

test('a pause ends a job that is cancelled or out of time', async () => {
  await expect(new Pacer({ signal: AbortSignal.abort() }).pause()).rejects.toMatchObject({
    code: 'Cancelled',
  });
  await expect(new Pacer({ timeoutMs: 1e-9 }).pause()).rejects.toMatchObject({
    code: 'QueryTimeout',
  });
});
