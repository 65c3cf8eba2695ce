/**
 * Verifies the checksums in LevelDB's table files, which classic-level never asks LevelDB to do. Left
 * unverified, a flipped bit can hide a key, or abort the process on one of LevelDB's assertions.
 * The layouts are those of `doc/table_format.md` and `doc/log_format.md` in LevelDB's source.
 */
import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { crc32c } from '@node-rs/crc32';
import { uncompress } from 'snappyjs';
import { codeOf } from '../../base/errors.js';
import { StoreDamagedError } from './errors.js';

const FOOTER_BYTES = 48;
const MAGIC = Buffer.from('57fb808b247547db', 'hex');
const SNAPPY = 1;
const LOG_BLOCK_BYTES = 32 * 1024;
const RECORD_HEADER_BYTES = 7;
/** The kinds of record that end an entry of the manifest: a whole one, and a last fragment. */
const ENDING_RECORDS = [1, 4];
const EDIT = { comparator: 1, compactPointer: 5, deletedFile: 6, newFile: 7 } as const;

export interface Table {
  readonly path: string;
  readonly bytes: number;
}

/** The tables that a LevelDB uses. Any other in its folder is left from a compaction that a crash cut off. */
export async function liveTables(folder: string): Promise<Table[]> {
  // LevelDB itself reports a manifest that is missing or damaged.
  const manifest = await readFile(join(folder, 'CURRENT'), 'utf8')
    .then((name) => readFile(join(folder, name.trim())))
    .catch(() => Buffer.alloc(0));
  const tables = new Map<number, Table>();
  for (const edit of entriesOf(manifest)) {
    for (const fields = new Decoder(edit); !fields.isDone;) {
      const tag = fields.number();
      if (tag === EDIT.comparator) fields.bytes();
      // Every other field begins with a number, such as a level.
      else fields.number();
      if (tag === EDIT.compactPointer) fields.bytes();
      if (tag === EDIT.deletedFile) tables.delete(fields.number());
      if (tag !== EDIT.newFile) continue;
      const [number, bytes] = [fields.number(), fields.number(), fields.bytes(), fields.bytes()];
      tables.set(number, { path: join(folder, `${String(number).padStart(6, '0')}.ldb`), bytes });
    }
  }
  return [...tables.values()];
}

/** For an open LevelDB, which takes a table out of its manifest before it removes the file. */
export async function verifyLiveTable(table: Table): Promise<void> {
  if (existsSync(table.path)) return verifyTable(table);
  if ((await liveTables(dirname(table.path))).every(({ path }) => path !== table.path)) return;
  throw new StoreDamagedError(`LevelDB's table ${basename(table.path)} is missing`);
}

/** A table that is gone passes: an open LevelDB has compacted it, and a closed one will miss it. */
export async function verifyTable({ path, bytes }: Table): Promise<void> {
  const damage = (fault: string): Error =>
    new StoreDamagedError(`LevelDB's table ${basename(path)} ${fault}`);
  const file = await readFile(path).catch((error: unknown) => {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw codeOf(error) === 'EIO' ? damage('cannot be read') : error;
  });
  if (!file) return;
  if (file.length < bytes) throw damage(`has ${file.length} of its ${bytes} bytes`);
  const footer = file.subarray(bytes - FOOTER_BYTES, bytes);
  if (!footer.subarray(-MAGIC.length).equals(MAGIC)) throw damage('has a bad footer');

  /** A block is followed by a byte for its compression, and the checksum of both. */
  const blockAt = (handle: Decoder): Buffer => {
    const [offset, size] = [handle.number(), handle.number()];
    const block = file.subarray(offset, offset + size + 1);
    const isInside = offset + size + 5 <= bytes;
    if (isInside && file.readUInt32LE(offset + size + 1) === maskedCrc(block)) return block;
    throw damage(`fails its checksum at byte ${offset}`);
  };
  // The footer points to the index of the filters, and then to that of the data.
  const handles = new Decoder(footer);
  for (const index of [blockAt(handles), blockAt(handles)]) {
    const body = index.subarray(0, -1);
    const entries = index.at(-1) === SNAPPY ? Buffer.from(uncompress(body)) : body;
    for (const handle of valuesOf(entries)) blockAt(new Decoder(handle));
  }
}

/** A block ends in the offsets at which its keys stop sharing prefixes, and the count of those. */
function* valuesOf(block: Buffer): Generator<Buffer, void> {
  const restarts = block.readUInt32LE(block.length - 4);
  for (const entries = new Decoder(block.subarray(0, -4 * (restarts + 1))); !entries.isDone;) {
    const [, keyBytes, valueBytes] = [entries.number(), entries.number(), entries.number()];
    entries.bytes(keyBytes);
    yield entries.bytes(valueBytes);
  }
}

/** The entries of a file in LevelDB's log format, up to the first record that is torn. */
function* entriesOf(log: Buffer): Generator<Buffer, void> {
  const fragments: Buffer[] = [];
  for (let at = 0; at + RECORD_HEADER_BYTES <= log.length;) {
    const end = at + RECORD_HEADER_BYTES + log.readUInt16LE(at + 4);
    const record = log.subarray(at + RECORD_HEADER_BYTES - 1, end);
    if (log.readUInt32LE(at) !== maskedCrc(record)) return;
    fragments.push(record.subarray(1));
    if (ENDING_RECORDS.includes(record[0]!)) yield Buffer.concat(fragments.splice(0));
    const roomInBlock = LOG_BLOCK_BYTES - (end % LOG_BLOCK_BYTES);
    at = roomInBlock < RECORD_HEADER_BYTES ? end + roomInBlock : end;
  }
}

/** LevelDB stores a checksum rotated and offset, so that data which holds checksums cannot confuse it. */
function maskedCrc(bytes: Buffer): number {
  const crc = crc32c(bytes);
  return (((crc >>> 15) | (crc << 17)) + 0xa282ead8) >>> 0;
}

class Decoder {
  private offset = 0;

  constructor(private readonly source: Buffer) {}

  get isDone(): boolean {
    return this.offset >= this.source.length;
  }

  /** Seven bits to a byte, the lowest first. */
  number(): number {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = this.source[this.offset++] ?? 0;
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
  }

  bytes(length = this.number()): Buffer {
    return this.source.subarray(this.offset, (this.offset += length));
  }
}
