import { existsSync } from 'node:fs';
import { readdir, readFile } from 'node:fs/promises';
import { MIB } from '../base/limits.js';
import { Entry } from './entry.js';
import { frameAt } from './frame.js';
import {
  MAX_HEADER_BYTES,
  readBytes,
  Segment,
  segmentNumber,
  segmentPath,
  WalDamagedError,
} from './segment.js';
import type { EntryId } from './segment.js';

/** The valid part of a WAL directory. */
export interface LogScan {
  readonly directory: string;
  /** Empty if there is no log. Otherwise the last one's `size` is where the valid part ends. */
  readonly segments: Segment[];
  /** The entry before the first. */
  base: EntryId;
  last: EntryId;
  /** The first entry of each term after the base's. */
  readonly termStarts: EntryId[];
  readonly memberEntries: Entry[];
  /** Set if what follows the valid part had been synced, and so may have been acknowledged. */
  damage: WalDamagedError | undefined;
}

/** The numbers of a directory's segment files, in rising order. */
export async function listSegments(directory: string): Promise<number[]> {
  const names = existsSync(directory) ? await readdir(directory) : [];
  return names.flatMap((name) => segmentNumber(name) ?? []).sort((a, b) => a - b);
}

export function emptyScan(directory: string, base: EntryId): LogScan {
  const id = { lsn: base.lsn, term: base.term };
  const nothing = { segments: [], termStarts: [], memberEntries: [], damage: undefined };
  return { directory, base: id, last: id, ...nothing };
}

/**
 * Checks every frame, or those from the segment where the entries after `afterLsn` begin. It
 * changes nothing on disk.
 *
 * | The first bad frame is                        | Verdict   |
 * | --------------------------------------------- | --------- |
 * | in the last segment, with no mark after it    | torn tail |
 * | in the last segment, with a mark after it     | damage    |
 * | in an earlier segment, or a header            | damage    |
 * | intact, but out of sequence                   | damage    |
 *
 * Cutting a torn tail is safe because an entry is acknowledged only after its batch is synced. A
 * mark is written only after the batch before it is synced, so a bad frame with a mark after it had
 * reached the disk and may have been acknowledged. That is reported as damage, for the caller to
 * decide on. After a crash the last batch has no mark after it, so damage there looks torn.
 */
export async function scanLog(directory: string, afterLsn?: number): Promise<LogScan> {
  const scan = emptyScan(directory, { lsn: 0, term: 0 });
  const numbers = await listSegments(directory);
  const first = afterLsn === undefined ? 0 : await positionOf(afterLsn, directory, numbers);
  for (const number of numbers.slice(first)) {
    const path = segmentPath(directory, number);
    const fault = scanSegment(scan, number, await readFile(path), number === numbers.at(-1));
    if (!fault) continue;
    const scanned = scan.segments.at(-1);
    const offset = scanned?.number === number ? scanned.size : 0;
    return { ...scan, damage: new WalDamagedError(`${path} ${fault}`, number, offset) };
  }
  return scan;
}

/** The term of an entry, or undefined if it is outside the scanned log and its base. */
export function scannedTermAt(
  { base, last, termStarts }: LogScan,
  lsn: number,
): number | undefined {
  if (lsn < base.lsn || lsn > last.lsn) return undefined;
  return (termStarts.findLast((start) => start.lsn <= lsn) ?? base).term;
}

/** The entries after an LSN, which must not lie before the scan's base. */
export async function* scannedEntries(
  { segments, last }: LogScan,
  lsn: number,
): AsyncGenerator<Entry, void> {
  while (lsn < last.lsn) {
    const segment = segments.findLast(({ base }) => base.lsn <= lsn)!;
    for (const { entry } of await segment.read(lsn + 1, last.lsn, MIB)) {
      lsn = entry.lsn;
      yield entry;
    }
  }
}

/** How far a damaged log once reached, as far as that can be told. */
export async function reachOf({ directory, last }: LogScan): Promise<number> {
  const number = (await listSegments(directory)).at(-1)!;
  const path = segmentPath(directory, number);
  const contents = await readFile(path);
  return Math.max(
    last.lsn + 1,
    Segment.parse(path, number, contents)?.newestLsnIn(contents) ?? Infinity,
  );
}

/** A segment as far as its header tells, or undefined if that is damaged. */
export async function readHeader(directory: string, number: number): Promise<Segment | undefined> {
  const path = segmentPath(directory, number);
  return Segment.parse(path, number, await readBytes(path, 0, MAX_HEADER_BYTES));
}

/** The last of the segments that begins at or before an LSN, by their headers. */
async function positionOf(lsn: number, directory: string, numbers: number[]): Promise<number> {
  for (let i = numbers.length - 1; i > 0; i--) {
    const segment = await readHeader(directory, numbers[i]!);
    if (segment && segment.base.lsn <= lsn) return i;
  }
  return 0;
}

/** Adds a segment to the scan, and says what is wrong with it if it is damaged. */
function scanSegment(
  scan: LogScan,
  number: number,
  contents: Buffer,
  isLast: boolean,
): string | undefined {
  const segment = Segment.parse(segmentPath(scan.directory, number), number, contents);
  if (!segment) return 'has a bad header';
  if (scan.segments.length === 0) scan.base = scan.last = segment.base;
  if (segment.base.lsn !== scan.last.lsn || segment.base.term !== scan.last.term) {
    return `does not follow entry ${scan.last.lsn}`;
  }
  scan.segments.push(segment);

  for (let frame; (frame = frameAt(contents, segment.size));) {
    const entry = Entry.from(frame);
    if (entry) {
      if (entry.lsn !== scan.last.lsn + 1) return `skips from entry ${scan.last.lsn}`;
      const id = { lsn: entry.lsn, term: entry.term };
      if (id.term !== scan.last.term) scan.termStarts.push(id);
      if (entry.kind === 'members') scan.memberEntries.push(Entry.from(Buffer.from(frame))!);
      scan.last = id;
    }
    segment.extend(frame, entry);
  }
  const isWhole = segment.size === contents.length;
  // A mark after the bad frame begins a later batch, so the fault cannot be a torn last write.
  if (isWhole || (isLast && !contents.includes(segment.mark, segment.size))) return undefined;
  return `has a bad frame at byte ${segment.size}, after entry ${scan.last.lsn}`;
}
