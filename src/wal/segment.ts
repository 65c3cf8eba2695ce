/**
 * A segment file is a header frame and then batches, each a mark frame and the entries that were
 * synced together. A batch is written only after the one before it is synced, so a valid mark proves
 * that all before it had reached the disk. That is how recovery tells damage from a torn tail.
 */
import { randomBytes } from 'node:crypto';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { Packr } from 'msgpackr';
import { GraphDbError } from '../base/errors.js';
import { writeFileDurably } from '../base/files.js';
import { KIB } from '../base/limits.js';
import { Entry } from './entry.js';
import { bodyOf, frameAt, frameOf, frameSizeAt, LENGTH_BYTES } from './frame.js';

export const MAX_HEADER_BYTES = KIB;
const WAL_VERSION = 1;
const NAME_PATTERN = /^wal-(\d{10})\.log$/;
const INDEX_SPACING_BYTES = 64 * KIB;
/** In a mark, the salt follows the length, an array's header and a binary's header. */
const SALT_OFFSET = LENGTH_BYTES + 3;
const SALT_BYTES = 8;

const packr = new Packr({ useRecords: false });

/** Names an entry. */
export interface EntryId {
  readonly lsn: number;
  readonly term: number;
}

interface Header {
  readonly version: number;
  readonly baseLsn: number;
  readonly baseTerm: number;
  /** Random, so that no user's data can pass for a mark. */
  readonly salt: Buffer;
}

/** What was read from the WAL is not what was written to it. */
export class WalDamagedError extends GraphDbError {
  constructor(
    cause: string,
    /** The number of the segment, and where its valid part ends. */
    readonly segment: number,
    readonly offset: number,
  ) {
    super('StorageError', `The WAL is damaged: ${cause}.`);
  }
}

export function segmentNumber(fileName: string): number | undefined {
  const digits = NAME_PATTERN.exec(fileName)?.[1];
  return digits === undefined ? undefined : Number(digits);
}

export function segmentPath(directory: string, number: number): string {
  return join(directory, `wal-${String(number).padStart(10, '0')}.log`);
}

export function headerOf({ lsn, term }: EntryId, salt: Buffer): Buffer {
  const header: Header = { version: WAL_VERSION, baseLsn: lsn, baseTerm: term, salt };
  return frameOf(packr.pack(header));
}

export function markOf(salt: Buffer): Buffer {
  return frameOf(packr.pack([salt]));
}

/** A file's salt. If its header is damaged, the mark that follows the header has it too. */
export function saltIn(contents: Buffer): Buffer | undefined {
  const header = frameAt(contents, 0);
  if (header) return (packr.unpack(bodyOf(header)) as Header).salt;
  const markBytes = markOf(Buffer.alloc(SALT_BYTES)).length;
  for (let offset = 1; offset < MAX_HEADER_BYTES; offset++) {
    const mark = frameAt(contents.subarray(0, offset + markBytes), offset);
    if (mark?.length === markBytes) return mark.subarray(SALT_OFFSET, SALT_OFFSET + SALT_BYTES);
  }
  return undefined;
}

/** Where the first valid mark at or after an offset begins. */
export function markOffsetAfter(
  contents: Buffer,
  salt: Buffer,
  offset: number,
): number | undefined {
  const found = contents.indexOf(markOf(salt), offset);
  return found < 0 ? undefined : found;
}

export class Segment {
  /** The entry before this segment's first. */
  readonly base: EntryId;
  /** The frame that begins a batch. */
  readonly mark: Buffer;
  private readonly salt: Buffer;
  /** Where some of the entries begin, the first among them. */
  private readonly index: { lsn: number; offset: number }[] = [];

  private constructor(
    readonly path: string,
    readonly number: number,
    header: Header,
    /** The length of the file's valid part. */
    public size: number,
  ) {
    this.base = { lsn: header.baseLsn, term: header.baseTerm };
    this.salt = Buffer.from(header.salt);
    this.mark = markOf(this.salt);
  }

  static create(directory: string, number: number, base: EntryId): Segment {
    const header = headerOf(base, randomBytes(SALT_BYTES));
    const path = segmentPath(directory, number);
    writeFileDurably(path, header);
    return Segment.parse(path, number, header)!;
  }

  /** Reads a file's header, or gives undefined if it has none. */
  static parse(path: string, number: number, contents: Buffer): Segment | undefined {
    const frame = frameAt(contents, 0);
    if (!frame) return undefined;
    const header = packr.unpack(bodyOf(frame)) as Header;
    if (header.version !== WAL_VERSION) {
      const versions = `version ${header.version}, and this program reads version ${WAL_VERSION}`;
      throw new GraphDbError('StorageError', `${path} has WAL format ${versions}.`);
    }
    return new Segment(path, number, header, frame.length);
  }

  /** The newest entry in a file that may be damaged anywhere, found by going back over its marks. */
  newestLsnIn(contents: Buffer): number {
    for (
      let at = contents.lastIndexOf(this.salt);
      at > SALT_OFFSET;
      at = contents.lastIndexOf(this.salt, at - 1)
    ) {
      let lsn: number | undefined;
      for (
        let offset = at - SALT_OFFSET, frame;
        (frame = frameAt(contents, offset));
        offset += frame.length
      ) {
        lsn = Entry.from(frame)?.lsn ?? lsn;
      }
      if (lsn !== undefined) return lsn;
    }
    return this.base.lsn;
  }

  /** Accounts for a frame at the end of the file. */
  extend(frame: Buffer, entry?: Entry): void {
    if (entry && this.size >= (this.index.at(-1)?.offset ?? -Infinity) + INDEX_SPACING_BYTES) {
      this.index.push({ lsn: entry.lsn, offset: this.size });
    }
    this.size += frame.length;
  }

  /** The first entry after an LSN at which a read can begin without passing over earlier bytes. */
  indexedAfter(lsn: number): number | undefined {
    return this.index.find((each) => each.lsn > lsn)?.lsn;
  }

  /** Lets reads of the next entry, which has this LSN, begin at the present end of the file. */
  indexEnd(lsn: number): void {
    this.index.push({ lsn, offset: this.size });
  }

  /** Forgets the entry with this LSN and all after it. The caller cuts the file to the new size. */
  async cutAt(lsn: number): Promise<void> {
    const [found] = await this.read(lsn, lsn, 0);
    this.size = found!.offset;
    while (this.index.length > 0 && this.index.at(-1)!.lsn >= lsn) this.index.pop();
  }

  /** Reads entries from `fromLsn`, which is in this file: at least one, and about `maxBytes`. */
  async read(
    fromLsn: number,
    throughLsn: number,
    maxBytes: number,
  ): Promise<{ entry: Entry; offset: number }[]> {
    const found: { entry: Entry; offset: number }[] = [];
    let start = this.index.findLast(({ lsn }) => lsn <= fromLsn)?.offset ?? this.size;
    let wanted = maxBytes + INDEX_SPACING_BYTES;
    for (;;) {
      const bytes = await readBytes(this.path, start, Math.min(wanted, this.size - start));
      let offset = 0;
      for (let frame; (frame = frameAt(bytes, offset)); offset += frame.length) {
        const entry = Entry.from(frame);
        if (entry && entry.lsn > throughLsn) return found;
        if (entry && entry.lsn >= fromLsn) found.push({ entry, offset: start + offset });
      }
      if (found.length > 0) return found;
      if (offset === 0) {
        const claimed = frameSizeAt(bytes, 0) ?? 0;
        if (claimed <= wanted || start + claimed > this.size) {
          const cause = `${this.path} has a bad frame at byte ${start}`;
          throw new WalDamagedError(cause, this.number, start);
        }
        wanted = claimed;
      }
      start += offset;
    }
  }
}

/** Fewer bytes than asked for means that the file ends. */
export async function readBytes(path: string, offset: number, length: number): Promise<Buffer> {
  const file = await open(path, 'r');
  try {
    const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, offset);
    return buffer.subarray(0, bytesRead);
  } finally {
    await file.close();
  }
}
