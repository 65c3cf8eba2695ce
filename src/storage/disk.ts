import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { overloaded } from '../base/errors.js';
import { makeDirectoryDurably } from '../base/files.js';
import { Pacer } from '../base/pacer.js';
import { Edge } from '../values/value.js';
import type { Cell } from './cell.js';
import { decodeCell, encodeCell } from './cell-codec.js';
import { DiskSnapshot } from './disk-snapshot.js';
import { FlushJournal, readJournal, removeJournal } from './flush-journal.js';
import { keyBytes, shardOf } from './keys.js';
import type { CellKey } from './keys.js';
import type { LogPosition } from './log-position.js';
import { missingFlush, Shard } from './shard.js';
import type { FlushMark, ShardBatch, StoredCell } from './shard.js';

/** How long another thread waits for a moment at which no flush is halfway through the shards. */
const LEVEL_WAIT_MS = 30_000;
const LEVEL_RETRY_MS = 5;

/** A store's folder, and the number of shards in it. */
export interface StorePlace {
  readonly path: string;
  readonly shards: number;
}

/** The shards that hold the flushed cells. Between flushes, all stand at the same one. */
export class Disk {
  /** Set while some shards may have a flush that others lack. */
  private isUneven = false;

  private constructor(
    private readonly place: StorePlace,
    private readonly shards: readonly Shard[],
    private mark: FlushMark,
  ) {}

  static async open(place: StorePlace): Promise<Disk> {
    for (const path of shardPaths(place)) makeDirectoryDurably(path);
    const shards = await openShards(place, false);
    try {
      return new Disk(place, shards, await bringLevel(shards, place.path));
    } catch (error) {
      await closeAll(shards);
      throw error;
    }
  }

  /** Must not be called while a flush is being written, which LevelDB may already show. */
  snapshot(): DiskSnapshot {
    const snapshots = this.shards.map((shard) => shard.snapshot());
    return new DiskSnapshot(snapshots, this.mark.position);
  }

  /** Writes the changes and the position that they reach, all or nothing, and syncs. One at a time. */
  async flush(changes: Iterable<[CellKey, Cell | null]>, position: LogPosition): Promise<void> {
    const batches = this.shards.map((shard) => shard.batch());
    const journal = batches.length > 1 ? new FlushJournal(this.mark.flushes + 1) : undefined;
    const pacer = new Pacer();
    for (const [cellKey, cell] of changes) {
      const key = keyBytes(cellKey);
      const bytes = cell === null ? null : encodeCell(key, cell);
      const home = shardOf(key, batches.length, cell instanceof Edge ? cell.from : undefined);
      // The source of a removed edge is not known here, so every shard is told.
      for (let shard = home ?? 0; shard <= (home ?? batches.length - 1); shard++) {
        batches[shard]!.set(key, bytes);
        journal?.add([shard, key, bytes]);
      }
      if (pacer.due(1 + (bytes?.length ?? 0) / 64)) await pacer.pause();
    }
    await journal?.write(this.place.path);
    await this.write(batches, position);
  }

  /** Adds cells from another store to one that is not in use yet. A `flush` then gives them their position. */
  async load(cells: readonly StoredCell[]): Promise<void> {
    const batches = this.shards.map((shard) => shard.batch());
    const count = batches.length;
    for (const [key, bytes] of cells) {
      const shard = shardOf(key, count) ?? (decodeCell(key, bytes) as Edge).from % count;
      batches[shard]!.set(key, bytes);
    }
    await this.write(batches, this.mark.position);
  }

  async compact(): Promise<void> {
    for (const shard of this.shards) await shard.compact();
  }

  async close(): Promise<void> {
    await closeAll(this.shards);
    if (this.shards.length > 1 && !this.isUneven) await removeJournal(this.place.path);
  }

  /** One after another, because the WAL's syncs need a thread of the same small pool. */
  private async write(batches: readonly ShardBatch[], position: LogPosition): Promise<void> {
    const mark = { flushes: this.mark.flushes + 1, position };
    this.isUneven = true;
    for (const batch of batches) await batch.write(mark);
    this.isUneven = false;
    this.mark = mark;
  }
}

/** Runs `work` on the latest flush of a store, which another thread must keep open meanwhile. */
export async function readShared<T>(
  place: StorePlace,
  work: (snapshot: DiskSnapshot) => Promise<T>,
): Promise<T> {
  const shards = await openShards(place, true);
  try {
    for (let waitedMs = 0; waitedMs < LEVEL_WAIT_MS; waitedMs += LEVEL_RETRY_MS) {
      const snapshots = shards.map((shard) => shard.snapshot());
      const marks = await Promise.all(snapshots.map((snapshot) => snapshot.mark()));
      const { flushes, position } = marks[0]!;
      if (marks.every((mark) => mark.flushes === flushes)) {
        return await work(new DiskSnapshot(snapshots, position));
      }
      for (const snapshot of snapshots) snapshot.close();
      await sleep(LEVEL_RETRY_MS);
    }
    throw overloaded('its shards are being written without a break');
  } finally {
    await closeAll(shards);
  }
}

function shardPaths({ path, shards }: StorePlace): string[] {
  return shards === 1 ? [path] : Array.from({ length: shards }, (_, i) => join(path, `shard-${i}`));
}

async function openShards(place: StorePlace, isBorrowed: boolean): Promise<Shard[]> {
  const shards: Shard[] = [];
  try {
    for (const path of shardPaths(place))
      shards.push(await Shard.open(path, place.shards, isBorrowed));
    return shards;
  } catch (error) {
    await closeAll(shards);
    throw error;
  }
}

async function closeAll(shards: readonly Shard[]): Promise<void> {
  await Promise.all(shards.map((shard) => shard.close()));
}

/** Finishes a flush that a crash left in only some of the shards, and gives the mark that all then have. */
async function bringLevel(shards: readonly Shard[], path: string): Promise<FlushMark> {
  const marks: FlushMark[] = [];
  for (const shard of shards) {
    const snapshot = shard.snapshot();
    marks.push(await snapshot.mark().finally(() => snapshot.close()));
  }
  const newest = marks.reduce((a, b) => (b.flushes > a.flushes ? b : a));
  if (marks.every(({ flushes }) => flushes === newest.flushes)) return newest;
  const changes = await readJournal(path, newest.flushes);
  if (!changes || marks.some(({ flushes }) => flushes < newest.flushes - 1)) throw missingFlush();
  for (const [number, shard] of shards.entries()) {
    if (marks[number]!.flushes === newest.flushes) continue;
    const batch = shard.batch();
    for (const [home, key, bytes] of changes) if (home === number) batch.set(key, bytes);
    await batch.write(newest);
  }
  return newest;
}
