import { Pacer } from '../../base/pacer.js';
import { Edge } from '../../values/value.js';
import type { Cell } from '../cells/cell.js';
import { decodeCell, encodeCell } from '../cells/cell-codec.js';
import { DiskSnapshot } from './disk-snapshot.js';
import { FlushJournal, readJournal, removeJournal } from './flush-journal.js';
import { keyBytes, shardOf } from '../cells/keys.js';
import type { CellKey } from '../cells/keys.js';
import type { LogPosition } from '../log-position.js';
import { missingFlush } from './shard.js';
import type { FlushMark, Shard, ShardBatch, StoredCell } from './shard.js';
import { noteClosed, Shards } from './shards.js';
import type { StorePlace } from './shards.js';
import { Versions } from './versions.js';

/** The shards that hold the flushed cells. Between flushes, all stand at the same one. */
export class Disk {
  /**
   * A flush replaces this as it begins. Until the flush has ended, it is right only for the keys
   * that the flush does not change.
   */
  latest: DiskSnapshot;
  /** Set while some shards may have a flush that others lack. */
  private isUneven = false;

  private constructor(
    private readonly place: StorePlace,
    readonly shards: Shards,
    readonly versions: Versions,
    /** Of the last flush that has ended. */
    public mark: FlushMark,
  ) {
    this.latest = new DiskSnapshot(shards, versions, mark.position);
  }

  static async open(place: StorePlace, beforeImageBytes?: number): Promise<Disk> {
    const shards = await Shards.open(place);
    try {
      const mark = await bringLevel(shards.all, place.path);
      return new Disk(place, shards, new Versions(beforeImageBytes), mark);
    } catch (error) {
      await shards.close();
      throw error;
    }
  }

  /** Writes the changes and the position that they reach, all or nothing, and syncs. One at a time. */
  async flush(changes: Iterable<[CellKey, Cell | null]>, position: LogPosition): Promise<void> {
    this.versions.advance();
    this.latest = new DiskSnapshot(this.shards, this.versions, position);
    const keys: Buffer[] = [];
    const batches = this.shards.all.map((shard) => shard.batch());
    const journal = batches.length > 1 ? new FlushJournal(this.mark.flushes + 1) : undefined;
    const pacer = new Pacer();
    for (const [cellKey, cell] of changes) {
      const key = keyBytes(cellKey);
      keys.push(key);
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
    await this.versions.preserve(keys, (key) => this.shards.get(key));
    await this.write(batches, position);
  }

  /** Adds cells from another store to one that is not in use yet. A `flush` then gives them their position. */
  async load(cells: readonly StoredCell[]): Promise<void> {
    const batches = this.shards.all.map((shard) => shard.batch());
    const count = batches.length;
    for (const [key, bytes] of cells) {
      const shard = shardOf(key, count) ?? (decodeCell(key, bytes) as Edge).from % count;
      batches[shard]!.set(key, bytes);
    }
    await this.write(batches, this.mark.position);
  }

  async compact(): Promise<void> {
    for (const shard of this.shards.all) await shard.compact();
  }

  async close(): Promise<void> {
    await this.shards.close();
    if (this.place.shards > 1 && !this.isUneven) await removeJournal(this.place.path);
    await noteClosed(this.place);
  }

  /** One after another, because the WAL's syncs need a thread of the same small pool. */
  private async write(batches: readonly ShardBatch[], position: LogPosition): Promise<void> {
    const mark = { ...this.mark, flushes: this.mark.flushes + 1, position };
    this.isUneven = true;
    for (const batch of batches) await batch.write(mark);
    this.isUneven = false;
    this.mark = mark;
  }
}

/** Finishes a flush that a crash left in only some of the shards, and gives the mark that all then have. */
async function bringLevel(shards: readonly Shard[], path: string): Promise<FlushMark> {
  const marks = await Promise.all(shards.map((shard) => shard.mark()));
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
