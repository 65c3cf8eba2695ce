/**
 * Recovers a log whose damage lies only in entries that the store has already flushed. Those will
 * never be replayed, so the log can begin after them and lose nothing.
 */
import { readFile } from 'node:fs/promises';
import { writeFileDurably } from '../base/files.js';
import { Entry } from './entry.js';
import { frameAt } from './frame.js';
import { listSegments, readHeader, scanLog } from './scan.js';
import type { LogScan } from './scan.js';
import { headerOf, markOf, markOffsetAfter, saltIn, segmentPath } from './segment.js';
import type { EntryId } from './segment.js';
import { removeSegment } from './segment-files.js';

/**
 * Removes the damage and all before it from the files, wherever every entry after `flushed` survives
 * that. Gives the same scan if nothing could be removed, and otherwise a new one, which may find more.
 */
export async function dropDamagedFront(scan: LogScan, flushed: EntryId): Promise<LogScan> {
  while (scan.damage && scan.last.lsn < flushed.lsn) {
    const { directory, damage } = scan;
    const numbers = await listSegments(directory);
    const path = segmentPath(directory, damage.segment);
    const rest = intactSuffix(await readFile(path), damage.offset, flushed);
    const keptFrom = rest ? damage.segment : numbers.find((number) => number > damage.segment);
    if (keptFrom === undefined) break;
    const base = rest?.base ?? (await readHeader(directory, keptFrom))?.base;
    if (!base || base.lsn > flushed.lsn) break;

    for (const number of numbers) if (number < keptFrom) await removeSegment(directory, number);
    if (rest) writeFileDurably(path, rest.contents);
    scan = await scanLog(directory);
  }
  return scan;
}

/**
 * Builds a segment from the intact batches after the damage, or gives undefined if they hold no
 * entry.
 */
function intactSuffix(
  contents: Buffer,
  damagedOffset: number,
  flushed: EntryId,
): { base: EntryId; contents: Buffer } | undefined {
  const salt = saltIn(contents);
  let offset = salt && markOffsetAfter(contents, salt, damagedOffset);
  while (salt && offset !== undefined) {
    const frame = frameAt(contents, offset);
    const first = frame && Entry.from(frame);
    if (!first) {
      offset = frame ? offset + frame.length : markOffsetAfter(contents, salt, offset);
      continue;
    }
    // A segment's header names the LSN and term of the entry before its first. If that entry is
    // lost, its term is unknown, so the first surviving entry is given up to serve as the base.
    const followsFlushed = first.lsn === flushed.lsn + 1;
    const { lsn, term } = followsFlushed ? flushed : first;
    const kept = contents.subarray(followsFlushed ? offset : offset + frame.length);
    const base = { lsn, term };
    return { base, contents: Buffer.concat([headerOf(base, salt), markOf(salt), kept]) };
  }
  return undefined;
}
