import fc from 'fast-check';
import { expect, test } from 'vitest';
import { WriteBuffer } from '../../src/storage/cells/changes.js';
import { indexKey } from '../../src/storage/indexes/index-key.js';
import { SetCursor, setSize } from '../../src/storage/graph/set-cursor.js';
import { addEntry, removeEntry, removeSet } from '../../src/storage/graph/set-editing.js';
import { order } from '../../src/values/compare.js';
import { Random, testSeed } from '../support/random.js';
import { values } from '../support/values.js';

const SET = { root: 'x', width: 3 };
const COUNT = 25_000;
const tuple = (n: number) => [Math.floor(n / 10_000), Math.floor(n / 300), n];
const cellsIn = (draft: WriteBuffer) => [...draft.changes.cells.values()].filter(Boolean).length;

function list(draft: WriteBuffer, prefix: number[] = []) {
  const cursor = new SetCursor(draft, SET, prefix);
  const found = [];
  while (cursor.next()) found.push(cursor.part(2));
  return found.join();
}

const seed = testSeed();

test.each(['rising', 'falling', 'random'])(
  `a set of three levels filled in %s order (seed ${seed})`,
  (way) => {
    const random = new Random(seed);
    const sorted = Array.from({ length: COUNT }, (_, n) => n);
    const shuffled = sorted
      .map((n) => [random.next(), n])
      .sort((a, b) => a[0] - b[0])
      .map(([, n]) => n);
    const draft = new WriteBuffer({ get: () => undefined });
    for (const n of { rising: sorted, falling: sorted.toReversed(), random: shuffled }[way]!) {
      addEntry(draft, SET, tuple(n));
    }
    addEntry(draft, SET, tuple(5));
    expect(setSize(draft, SET)).toBe(COUNT);
    expect(list(draft)).toBe(sorted.join());
    expect(list(draft, [1])).toBe(sorted.slice(10_000, 20_000).join());
    expect(list(draft, [1, 40])).toBe(sorted.slice(12_000, 12_300).join());
    expect(cellsIn(draft)).toBeLessThan(COUNT / (way === 'rising' ? 120 : 60));

    const dropped = new WriteBuffer(draft);
    removeSet(dropped, SET);
    expect([cellsIn(dropped), dropped.changes.size]).toEqual([0, cellsIn(draft)]);

    for (const n of shuffled.slice(50)) removeEntry(draft, SET, tuple(n));
    removeEntry(draft, SET, tuple(COUNT));
    expect(list(draft)).toBe(
      shuffled
        .slice(0, 50)
        .sort((a, b) => a - b)
        .join(),
    );
    for (const cursor = new SetCursor(draft, SET, []); cursor.next();) {
      removeEntry(draft, SET, tuple(cursor.part(2) as number));
    }
    expect(cellsIn(draft)).toBe(0);
  },
);

test('index keys sort as ORDER BY sorts their values', () => {
  fc.assert(
    fc.property(values(), values(), (a, b) => {
      const [first, second] = [indexKey([a]), indexKey([b])];
      fc.pre(first.length <= 512 && second.length <= 512);
      expect(Number(first > second) - Number(first < second)).toBe(Math.sign(order(a, b)) + 0);
    }),
    { numRuns: 10_000 },
  );
});

test('long index keys are bounded, and equal only for equal values', () => {
  const long = 'x'.repeat(100_000);
  expect(indexKey([`${long}a`])).toHaveLength(544);
  expect(indexKey([`${long}a`])).toBe(indexKey([`${long}a`]));
  expect(indexKey([`${long}a`])).not.toBe(indexKey([`${long}b`]));
});
