import { writeSync } from 'node:fs';
import { open, unlink } from 'node:fs/promises';
import type { FileHandle } from 'node:fs/promises';
import { makeDirectoryDurably, syncDirectory } from '../base/files.js';
import { KIB } from '../base/limits.js';
import type { Entry } from './entry.js';
import { listSegments } from './scan.js';
import type { LogScan } from './scan.js';
import { Segment, segmentPath } from './segment.js';
import type { EntryId } from './segment.js';

/** A batch below this size is copied to the page cache faster than another thread could be woken. */
const SMALL_BATCH_BYTES = 32 * KIB;
/** Written ahead of small batches. A sync that leaves the file's size alone needs no journal commit. */
const ZEROS = Buffer.alloc(256 * KIB);
const NO_MARK = Buffer.alloc(0);

/**
 * `urgent` is for a log on a local disk whose every sync a client waits for: small batches are
 * written from this thread, into space that was filled with zeros beforehand. `unsynced` syncs only
 * at the end of a segment and at a close, and writes no marks in between, since a mark claims that
 * all before it is synced.
 */
export type WriteMode = 'plain' | 'urgent' | 'unsynced';

/** The WAL's files. Each change is synced when it resolves, and only one may run at a time. */
export class SegmentFiles {
  /** The size of the active file, which ends in zeros where this is above its valid size. */
  private fileBytes = 0;

  private constructor(
    private readonly directory: string,
    private readonly segments: Segment[],
    private readonly segmentBytes: number,
    private file: FileHandle,
    private last: EntryId,
    private readonly mode: WriteMode,
  ) {}

  /** Opens the part of a log that a scan found valid, and removes the rest. */
  static async open(
    scan: LogScan,
    segmentBytes: number,
    mode: WriteMode = 'plain',
  ): Promise<SegmentFiles> {
    const { directory, segments } = scan;
    makeDirectoryDurably(directory);
    for (const number of (await listSegments(directory)).reverse()) {
      if (number > (segments.at(-1)?.number ?? -1)) await removeSegment(directory, number);
    }
    if (segments.length === 0) segments.push(Segment.create(directory, 0, scan.base));
    const file = await openAtSize(segments.at(-1)!);
    return new SegmentFiles(directory, segments, segmentBytes, file, scan.last, mode);
  }

  get base(): EntryId {
    return this.segments[0]!.base;
  }

  get bytes(): number {
    return this.segments.reduce((sum, segment) => sum + segment.size, 0);
  }

  /** Writes as many of the entries as the active segment has room for, and says how many. */
  async write(entries: readonly Entry[]): Promise<number> {
    const isFull = this.active.size >= this.segmentBytes && this.last.lsn > this.active.base.lsn;
    const syncs = this.mode !== 'unsynced' || entries.length === 0;
    if (this.mode === 'unsynced' && (isFull || syncs)) await this.file.datasync();
    if (isFull && entries.length > 0) await this.rotate();

    const segment = this.active;
    const mark = syncs ? segment.mark : NO_MARK;
    const batch: Entry[] = [];
    let end = segment.size + mark.length;
    for (const entry of entries) {
      batch.push(entry);
      if ((end += entry.frame.length) >= this.segmentBytes) break;
    }

    const isSmall = this.mode !== 'plain' && end - segment.size < SMALL_BATCH_BYTES;
    const room =
      isSmall && syncs && end > this.fileBytes ? Math.max(this.segmentBytes - end, 0) : 0;
    const frames = batch.map((entry) => entry.frame);
    const bytes = Buffer.concat([mark, ...frames, ZEROS.subarray(0, room)]);
    for (let done = 0; done < bytes.length;) {
      const place = [done, bytes.length - done, segment.size + done] as const;
      done += isSmall
        ? writeSync(this.file.fd, bytes, ...place)
        : (await this.file.write(bytes, ...place)).bytesWritten;
    }
    if (syncs) await this.file.datasync();
    this.fileBytes = Math.max(this.fileBytes, segment.size + bytes.length);

    segment.extend(mark);
    for (const entry of batch) segment.extend(entry.frame, entry);
    const newest = batch.at(-1);
    if (newest) this.last = { lsn: newest.lsn, term: newest.term };
    return batch.length;
  }

  /** Removes the entries after this one. */
  async truncateAfter(last: EntryId): Promise<void> {
    if (last.lsn >= this.last.lsn) return;
    await this.file.close();
    while (this.active.base.lsn > last.lsn)
      await removeSegment(this.directory, this.segments.pop()!.number);
    await this.active.cutAt(last.lsn + 1);
    this.file = await openAtSize(this.active);
    this.fileBytes = 0;
    this.last = last;
  }

  /** Whether the oldest segment holds nothing after `lsn`, and the others hold `keepBytes`. */
  canTrim(lsn: number, keepBytes: number): boolean {
    const [oldest, next] = this.segments;
    return next !== undefined && next.base.lsn <= lsn && this.bytes - oldest!.size >= keepBytes;
  }

  async removeOldest(): Promise<void> {
    await removeSegment(this.directory, this.segments.shift()!.number);
  }

  async read(fromLsn: number, throughLsn: number, maxBytes: number): Promise<Entry[]> {
    const segment = this.segments.findLast(({ base }) => base.lsn < fromLsn);
    if (!segment) throw new Error(`Entry ${fromLsn} is no longer in the WAL.`);
    return (await segment.read(fromLsn, throughLsn, maxBytes)).map(({ entry }) => entry);
  }

  /** After a read of this entry has met damage: the first entry after which reads can go on. */
  async entryPastDamage(lsn: number): Promise<EntryId> {
    const position = this.segments.findLastIndex(({ base }) => base.lsn < lsn);
    const [segment, next] = [this.segments[position], this.segments[position + 1]];
    if (!segment) return this.base;
    for (let at = segment.indexedAfter(lsn); at !== undefined; at = segment.indexedAfter(at)) {
      const [found] = await segment.read(at, at, 0).catch(() => []);
      if (found) return { lsn: at, term: found.entry.term };
    }
    if (next) return next.base;
    if (segment === this.active) segment.indexEnd(this.last.lsn + 1);
    return this.last;
  }

  async close(): Promise<void> {
    // Zeros that stay behind are cut at the next opening.
    if (this.fileBytes > this.active.size)
      await this.file.truncate(this.active.size).catch(() => undefined);
    await this.file.close();
  }

  private get active(): Segment {
    return this.segments.at(-1)!;
  }

  /** The zeros never reach past `segmentBytes`, so a full segment has none. */
  private async rotate(): Promise<void> {
    await this.file.close();
    this.segments.push(Segment.create(this.directory, this.active.number + 1, this.last));
    this.file = await open(this.active.path, 'r+');
    this.fileBytes = 0;
  }
}

/** Each removal is synced by itself, so that a crash never leaves a hole among the segments. */
export async function removeSegment(directory: string, number: number): Promise<void> {
  await unlink(segmentPath(directory, number));
  syncDirectory(directory);
}

/** The sync also covers what a killed process left in the page cache. */
async function openAtSize(segment: Segment): Promise<FileHandle> {
  const file = await open(segment.path, 'r+');
  await file.truncate(segment.size);
  await file.sync();
  return file;
}
