import { MIB } from '../base/limits.js';
import type { Cell } from './cell.js';
import { decodeCell } from './cell-codec.js';
import { keyBytes, shardOf } from './keys.js';
import type { CellKey } from './keys.js';
import type { LogPosition } from './log-position.js';
import type { ShardSnapshot, StoredCell } from './shard.js';

/** The store as one flush left it. It stays readable until its last holder releases it. */
export class DiskSnapshot {
  private holders = 1;

  constructor(
    private readonly shards: readonly ShardSnapshot[],
    readonly position: LogPosition,
  ) {}

  get(cellKey: CellKey): Cell | undefined {
    const { shards } = this;
    const key = keyBytes(cellKey);
    const shard = shardOf(key, shards.length);
    let stored = shards[shard ?? 0]!.get(key);
    for (let next = 1; shard === undefined && !stored && next < shards.length; next++) {
      stored = shards[next]!.get(key);
    }
    return stored && decodeCell(key, stored);
  }

  /** Every cell as it is stored, in key order and in batches of bounded size. */
  storedCells(): AsyncGenerator<StoredCell[], void> {
    const sources = this.shards.map((shard) => shard.storedCells());
    return sources.length === 1 ? sources[0]! : merged(sources);
  }

  hold(): this {
    this.holders++;
    return this;
  }

  release(): void {
    if (--this.holders === 0) for (const shard of this.shards) shard.close();
  }
}

async function* merged(
  sources: readonly AsyncGenerator<StoredCell[], void>[],
): AsyncGenerator<StoredCell[], void> {
  const held: StoredCell[][] = sources.map(() => []);
  try {
    for (;;) {
      for (const [i, source] of sources.entries()) {
        if (held[i]!.length === 0) held[i] = (await source.next()).value ?? [];
      }
      // No source has anything to come below the lowest of their last keys.
      const [bound] = held.flatMap((cells) => cells.at(-1)?.[0] ?? []).sort((a, b) => a.compare(b));
      if (!bound) return;
      const ready = held.flatMap((cells) =>
        cells.splice(0, cells.findLastIndex(([key]) => key.compare(bound) <= 0) + 1),
      );
      yield* inBatches(ready.sort(([a], [b]) => a.compare(b)));
    }
  } finally {
    for (const source of sources) await source.return();
  }
}

/** Each shard's batch may end in a large cell, and no batch may have several. */
function* inBatches(cells: StoredCell[]): Generator<StoredCell[], void> {
  let start = 0;
  let bytes = 0;
  for (const [i, cell] of cells.entries()) {
    if ((bytes += cell[1].length) < MIB && i < cells.length - 1) continue;
    yield cells.slice(start, i + 1);
    [start, bytes] = [i + 1, 0];
  }
}
