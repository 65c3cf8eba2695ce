/** What a bad disk does to a data directory. Each harm says whether it found a file to do it to. */
import {
  closeSync,
  fstatSync,
  openSync,
  readdirSync,
  readFileSync,
  readSync,
  ftruncateSync,
  writeSync,
} from 'node:fs';
import { join } from 'node:path';
import { unpack } from 'msgpackr';
import type { Random } from '../support/random.js';

const FOOTER_BYTES = 48;
const TABLE_MAGIC = 0xdb4775248b80fb57n;
const FILTER_NAME = 'filter.leveldb.BuiltinBloomFilter2';
/** Large values take up most of a table, and the small records are at its two ends. */
const END_BYTES = 16 * 1024;

/** Flips one bit in the data blocks of each table. The node may be running. */
export function flipTableBits(directory: string, random: Random) {
  return harmTables(directory, (file, dataBytes) => {
    const nearEnd = random.int(0, Math.min(dataBytes, END_BYTES) - 1);
    const anywhere = random.int(0, dataBytes - 1);
    flipBit(file, random.pick([nearEnd, anywhere, dataBytes - 1 - nearEnd]), random);
  });
}

/** The node must be stopped: LevelDB maps its tables, and a read past a file's end is a SIGBUS. */
export function cutTable(directory: string, random: Random) {
  const victim = random.pick(tablesOf(directory));
  const cut = (file: number) => ftruncateSync(file, random.int(0, fstatSync(file).size - 1));
  return victim !== undefined && withFile(victim, cut);
}

/** Flips a bit in a segment that has no entry past `flushedLsn`. The node must be stopped. */
export function flipOldWalBit(directory: string, flushedLsn: number, random: Random) {
  const old = segmentsUpTo(directory, flushedLsn);
  const flip = (file: number) => flipBit(file, random.int(0, fstatSync(file).size - 1), random);
  return old.length > 0 && withFile(random.pick(old), flip);
}

export const tablesOf = (directory: string) => filesIn(directory, 'store', '.ldb');

/** The finished segments of the WAL that have no entry past `lsn`. */
export function segmentsUpTo(directory: string, lsn: number) {
  const segments = filesIn(directory, 'wal', '.log');
  return segments.slice(0, -1).filter((_, i) => baseLsnOf(segments[i + 1]) <= lsn);
}

function harmTables(directory: string, harm: (file: number, dataBytes: number) => void) {
  let hasHarmed = false;
  for (const path of tablesOf(directory)) {
    withFile(path, (file) => {
      const dataBytes = dataBytesOf(file);
      if (dataBytes === 0) return;
      harm(file, dataBytes);
      hasHarmed = true;
    });
  }
  return hasHarmed;
}

function filesIn(directory: string, folder: string, suffix: string) {
  const names = readdirSync(join(directory, folder), { recursive: true, encoding: 'utf8' });
  const wanted = names.filter((name) => name.endsWith(suffix)).sort();
  return wanted.map((name) => join(directory, folder, name));
}

/** Gives false if a compaction has just removed the file. */
function withFile(path: string, use: (file: number) => void) {
  let file: number;
  try {
    file = openSync(path, 'r+');
  } catch (error) {
    if (error.code === 'ENOENT') return false;
    throw error;
  }
  try {
    use(file);
    return true;
  } finally {
    closeSync(file);
  }
}

function bytesAt(file: number, position: number, length: number) {
  const bytes = Buffer.alloc(length);
  readSync(file, bytes, 0, length, position);
  return bytes;
}

function flipBit(file: number, position: number, random: Random) {
  const [byte] = bytesAt(file, position, 1);
  writeSync(file, Buffer.of(byte ^ (1 << random.int(0, 7))), 0, 1, position);
}

/**
 * A table is its data blocks, a filter, a block that says where the filter is, an index, and a
 * footer that begins with that block's offset. One that is still being written counts as empty.
 */
function dataBytesOf(file: number) {
  const { size } = fstatSync(file);
  if (size < FOOTER_BYTES) return 0;
  const footer = bytesAt(file, size - FOOTER_BYTES, FOOTER_BYTES);
  if (footer.readBigUInt64LE(FOOTER_BYTES - 8) !== TABLE_MAGIC) return 0;
  const metaindex = bytesAt(file, varintOf(footer), 64);
  const nameAt = metaindex.indexOf(FILTER_NAME);
  if (nameAt < 0) throw new Error('A table does not say where its filter is.');
  return varintOf(metaindex.subarray(nameAt + FILTER_NAME.length));
}

function varintOf(bytes: Buffer): number {
  return bytes[0] < 128 ? bytes[0] : bytes[0] - 128 + 128 * varintOf(bytes.subarray(1));
}

/** The LSN before a segment's first entry, from the frame that is its header. */
function baseLsnOf(segment: string): number {
  const bytes = readFileSync(segment);
  return unpack(bytes.subarray(4, 4 + bytes.readUInt32BE(0))).baseLsn;
}
