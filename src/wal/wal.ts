/**
 * The write-ahead log, which in a cluster is the Raft log. This module owns frames, segment files,
 * group commit and recovery, and does not interpret the operations in an entry.
 *
 * `Wal`, in this file, appends and reads entries, and is the place to begin. An `Entry` is stored
 * as one checksummed frame, frames fill a `Segment` file, and `SegmentFiles` does the writing. At a
 * start, `scanLog` finds the valid part of the files. The invariants are:
 *
 * - LSNs are consecutive, from the one after `base` to `lastLsn`.
 * - An entry can be read as soon as it is appended, but is durable only once `syncedLsn` covers it.
 * - A batch is written only after the one before it is synced, so a crash can tear only the last.
 * - After a failed write or sync nothing more is written, as the state of the file is unknown.
 */
import assert from 'node:assert';
import { Condition } from '../base/condition.js';
import { MIB } from '../base/limits.js';
import { endOfTick } from '../base/pacer.js';
import type { Entry } from './entry.js';
import type { LogScan } from './scan.js';
import { WalDamagedError } from './segment.js';
import type { EntryId } from './segment.js';
import { SegmentFiles } from './segment-files.js';

export const SEGMENT_BYTES = 64 * MIB;
/** Synced entries stay in memory up to this size, so that readers who keep up read no file. */
const RECENT_BYTES = 16 * MIB;
const ENTRY_OVERHEAD_BYTES = 200;

export interface WalOptions {
  /** False counts an entry as synced once the operating system has it. */
  readonly syncs?: boolean | undefined;
  readonly segmentBytes?: number | undefined;
  /** Told after `syncedLsn` has risen, with the time that the write and sync took. */
  readonly onSynced?: (durationMs: number) => void;
  /** Told before a read throws on damage, with the entry that the log would have to begin after. */
  readonly onDamage?: (error: WalDamagedError, base: EntryId) => void;
  /** Told once when a write or sync fails. Nothing is synced after that. */
  readonly onFailure: (error: unknown) => void;
}

export class Wal {
  /** Notified when entries are appended or synced, and when the log closes or fails. */
  readonly changed = new Condition();
  lastLsn: number;
  /** The entries up to here survive a power cut. */
  syncedLsn: number;
  /** The newest entries, up to `lastLsn`. All that are not synced are among them. */
  private recent: Entry[] = [];
  private recentBytes = 0;
  private truncateTo: EntryId | undefined;
  /** The log's base, once `forgetThrough` has moved it past the start of the oldest file. */
  private floor: EntryId = { lsn: 0, term: 0 };
  private trimLimit = { lsn: 0, keepBytes: Infinity };
  private writing: Promise<void> | undefined;
  private state: 'open' | 'closed' | 'failed' = 'open';

  private constructor(
    private readonly files: SegmentFiles,
    lastLsn: number,
    private readonly options: WalOptions,
  ) {
    this.lastLsn = this.syncedLsn = lastLsn;
  }

  /** Opens the part of a log that a scan found valid, and removes the rest. */
  static async open(scan: LogScan, options: WalOptions): Promise<Wal> {
    const files = await SegmentFiles.open(
      scan,
      options.segmentBytes ?? SEGMENT_BYTES,
      options.syncs === false ? 'unsynced' : 'urgent',
    );
    return new Wal(files, scan.last.lsn, options);
  }

  /** The entry before the oldest that is kept. */
  get base(): EntryId {
    const { base } = this.files;
    return this.floor.lsn > base.lsn ? this.floor : base;
  }

  get bytes(): number {
    return this.files.bytes;
  }

  get isOpen(): boolean {
    return this.state === 'open';
  }

  /** The entries can be read at once. An idle log starts to sync them at once, too. */
  append(entries: readonly Entry[]): void {
    for (const entry of entries) {
      assert(entry.lsn === this.lastLsn + 1, 'Entries are appended in sequence.');
      this.lastLsn = entry.lsn;
      this.recent.push(entry);
      this.recentBytes += weigh(entry);
    }
    this.startWriting();
    this.changed.notify();
  }

  /** Removes the entries after this one. The removal is synced before anything is written again. */
  truncateAfter(last: EntryId): void {
    while (this.recent.length > 0 && this.recent.at(-1)!.lsn > last.lsn) {
      this.recentBytes -= weigh(this.recent.pop()!);
    }
    if (!this.truncateTo || last.lsn < this.truncateTo.lsn) this.truncateTo = last;
    this.lastLsn = last.lsn;
    this.syncedLsn = Math.min(this.syncedLsn, last.lsn);
    this.startWriting();
  }

  /** Removes old segments that hold nothing after `lsn`, as long as `keepBytes` remain. */
  trim(lsn: number, keepBytes: number): void {
    this.trimLimit = { lsn, keepBytes };
    if (this.files.canTrim(lsn, keepBytes)) this.startWriting();
  }

  /** Makes the log begin after an entry. The bytes before it stay until they are trimmed. */
  forgetThrough(base: EntryId): void {
    this.floor = base;
  }

  /** Entries from `fromLsn` to at most `throughLsn`: at least one, and about `maxBytes`. */
  async read(fromLsn: number, throughLsn: number, maxBytes: number): Promise<Entry[]> {
    const firstRecentLsn = this.lastLsn - this.recent.length + 1;
    if (fromLsn < firstRecentLsn) {
      return this.readFiles(fromLsn, Math.min(throughLsn, firstRecentLsn - 1), maxBytes);
    }
    const entries: Entry[] = [];
    for (let lsn = fromLsn, bytes = 0; lsn <= throughLsn && bytes < maxBytes; lsn++) {
      const entry = this.recent[lsn - firstRecentLsn]!;
      entries.push(entry);
      bytes += entry.frame.length;
    }
    return entries;
  }

  /**
   * Syncs what is appended, and ends the file with a mark. Recovery then knows that the final batch
   * was synced, and does not take damage in it for a torn tail.
   */
  async close(): Promise<void> {
    if (this.state === 'open') this.state = 'closed';
    await this.writing;
    try {
      if (this.state === 'closed') await this.files.write([]);
    } finally {
      this.changed.notify();
      await this.files.close();
    }
  }

  private async readFiles(fromLsn: number, throughLsn: number, maxBytes: number): Promise<Entry[]> {
    try {
      return await this.files.read(fromLsn, throughLsn, maxBytes);
    } catch (error) {
      if (error instanceof WalDamagedError && fromLsn > this.base.lsn) {
        const base = await this.files.entryPastDamage(fromLsn);
        if (base.lsn > this.base.lsn) this.options.onDamage?.(error, base);
      }
      throw error;
    }
  }

  private startWriting(): void {
    if (this.state !== 'open') return;
    this.writing ??= this.writeUntilIdle().catch((error: unknown) => {
      this.state = 'failed';
      this.options.onFailure(error);
      this.changed.notify();
    });
  }

  /** Group commit: what is appended during one sync is the next batch. */
  private async writeUntilIdle(): Promise<void> {
    // Returning to the caller first lets it set `writing`, and finish what it is appending.
    await endOfTick();
    for (;;) {
      const truncation = this.truncateTo;
      this.truncateTo = undefined;
      if (truncation) await this.files.truncateAfter(truncation);
      else if (this.files.canTrim(this.trimLimit.lsn, this.trimLimit.keepBytes)) {
        await this.files.removeOldest();
      } else if (this.syncedLsn < this.lastLsn) await this.writeBatch();
      else break;
    }
    this.writing = undefined;
  }

  private async writeBatch(): Promise<void> {
    const startMs = performance.now();
    const before = this.syncedLsn;
    const written = await this.files.write(this.recent.slice(before - this.lastLsn));
    this.syncedLsn = Math.min(before + written, this.truncateTo?.lsn ?? Infinity);
    this.forgetOldEntries();
    this.options.onSynced?.(performance.now() - startMs);
    this.changed.notify();
  }

  private forgetOldEntries(): void {
    if (this.recentBytes < RECENT_BYTES) return;
    const synced = this.recent.length - (this.lastLsn - this.syncedLsn);
    let count = 0;
    while (count < synced && this.recentBytes > RECENT_BYTES / 2) {
      this.recentBytes -= weigh(this.recent[count++]!);
    }
    this.recent = this.recent.slice(count);
  }
}

function weigh(entry: Entry): number {
  return entry.frame.length + ENTRY_OVERHEAD_BYTES;
}
