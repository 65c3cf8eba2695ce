import { expect, test } from 'vitest';
import { ANONYMOUS, onConnection } from '../../src/engine/accounts.js';
import type { Caller } from '../../src/engine/accounts.js';
import { FairCache } from '../../src/engine/fair-cache.js';
import { FairPool } from '../../src/engine/fair-pool.js';
import { ownedBy, recall, remember } from '../../src/engine/write/receipts.js';
import { WriteQueue } from '../../src/engine/write/write-queue.js';
import { TestGraph } from '../support/graph.js';

const [ada, bo, cy] = ['ada', 'bo', 'cy'].map((name): Caller => ({ kind: 'user', name, hash: '' }));

function takeAll(pool: FairPool, caller: Caller) {
  let taken = 0;
  for (; pool.hasRoom(caller); taken++) pool.take(caller);
  return taken;
}

test('a lone user gets the whole limit, and each further one half of what is left', () => {
  const pool = new FairPool({ limit: 1000, refusal: 'it is full' });
  expect([ada, bo, cy].map((user) => takeAll(pool, user))).toEqual([1000, 500, 250]);
  expect(() => pool.take(ada)).toThrow('it is full');
  pool.release(bo, 500);
  pool.release(cy, 250);
  pool.release(ada, 10);
  expect(takeAll(pool, ada)).toBe(10);
});

test("a connection leaves a third of its user's share, and together they get all of it", () => {
  const pool = new FairPool({ limit: 900, refusal: '' });
  const taken = Array.from({ length: 9 }, () => takeAll(pool, onConnection(ANONYMOUS, {})));
  expect(taken.slice(0, 2)).toEqual([600, 200]);
  expect(taken.reduce((sum, each) => sum + each)).toBe(900);
});

test('a full cache forgets the oldest item of the user who has the most', () => {
  const cache = new FairCache<number, string>(3);
  cache.set('bo', 0, 'kept');
  for (let i = 1; i <= 10; i++) cache.set('ada', i, 'flood');
  expect(cache.entries().map(([key]) => key)).toEqual([0, 9, 10]);
});

test("users take turns in the queue, and each one's writes keep their order", () => {
  const queue = new WriteQueue<{ caller: Caller; n: number }>();
  for (const [n, caller] of [ada, ada, ada, bo, bo, cy].entries()) queue.push({ caller, n });
  expect(Array.from({ length: 7 }, () => queue.shift()?.n)).toEqual([0, 3, 5, 1, 4, 2, undefined]);
});

test("a receipt without an owner holds for everyone, and a key's first user keeps its plain place", async () => {
  const graph = await TestGraph.open();
  const id = (key: string) => ({ key, keepMs: 60_000, fingerprint: 'f' });
  await graph.write(async (transaction) => {
    await remember(transaction, id('old'), 1);
    await remember(transaction, ownedBy(ada, id('new')), 2);
    await remember(transaction, ownedBy(bo, id('new')), 3);
    const recalled = (key: string) =>
      Promise.all([ada, bo, cy].map((user) => recall(transaction, ownedBy(user, id(key)))));
    expect(await recalled('old')).toEqual([1, 1, 1]);
    expect(await recalled('new')).toEqual([2, 3, undefined]);
    expect(await recall(transaction, id('new'))).toBe(2);
  });
});
