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

test('a job that awaits between its steps still gets whole slices', async () => {
  const ITEMS = 200;
  let [served, pauses] = [0, 0];
  const spin = async (pacer = new Pacer()) => {
    while (served < ITEMS) if (pacer.due()) await pacer.pause();
  };
  const serve = async (pacer = new Pacer()) => {
    for (; served < ITEMS; served++) {
      await Promise.resolve();
      if (!pacer.dueNow()) continue;
      pauses++;
      await pacer.pause();
    }
  };
  await Promise.all([spin(), serve()]);
  expect(pauses).toBeLessThan(ITEMS / 4);
});

test('a pause ends a job that is cancelled or out of time', async () => {
  await expect(new Pacer({ signal: AbortSignal.abort() }).pause()).rejects.toMatchObject({
    code: 'Cancelled',
  });
  await expect(new Pacer({ timeoutMs: 1e-9 }).pause()).rejects.toMatchObject({
    code: 'QueryTimeout',
  });
});
