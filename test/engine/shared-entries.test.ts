import { expect, test } from 'vitest';
import { SharedEntries } from '../../src/engine/changes/shared-entries.js';

test('consumers get one copy of a large entry, wherever they begin', async () => {
  const sizes = [1, 100];
  const wal = {
    read: async (from: number) =>
      sizes.map((size, i) => ({ lsn: i + 1, frame: Buffer.alloc(size) })).slice(from - 1),
  };
  const shared = new SharedEntries(10);
  const reads = await Promise.all([1, 1, 2].map((from) => shared.read(wal, from, 2)));
  expect(reads.map((entries) => entries.map(({ lsn }) => lsn))).toEqual([[1, 2], [1, 2], [2]]);
  expect(new Set(reads.map((entries) => entries.at(-1))).size).toBe(1);
});
