/** The three kinds of key in LevelDB: a letter, and then a number that is used once. */
import { crc32c } from '@node-rs/crc32';
import { StoreDamagedError } from './errors.js';
import type { LevelEntry, LevelRange } from './shard.js';

/** A root and a list of garbage have the number of their flush. Format 1 used none of these letters. */
const LETTERS = { block: 'B', garbage: 'G', root: 'T' } as const;
const NUMBER_BYTES = 6;
const CRC_BYTES = 4;

type Kind = keyof typeof LETTERS;

export function levelKey(kind: Kind, number: number): Buffer {
  const key = Buffer.allocUnsafe(1 + NUMBER_BYTES);
  key[0] = LETTERS[kind].charCodeAt(0);
  key.writeUIntBE(number, 1, NUMBER_BYTES);
  return key;
}

export function numberOf(key: Buffer): number {
  return key.readUIntBE(1, NUMBER_BYTES);
}

/** All keys of a kind, or those above a number. */
export function rangeOf(kind: Kind, above?: number): LevelRange {
  const letter = LETTERS[kind].charCodeAt(0);
  const gt = above === undefined ? Buffer.of(letter) : levelKey(kind, above);
  return { gt, lt: Buffer.of(letter + 1) };
}

/** A value that no parent vouches for begins with a checksum of its key and itself. */
export function sealed(key: Buffer, body: Buffer): LevelEntry {
  const value = Buffer.concat([Buffer.alloc(CRC_BYTES), body]);
  value.writeUInt32BE(crc32c(body, crc32c(key)));
  return [key, value];
}

export function unsealed([key, value]: LevelEntry): Buffer {
  const body = value.subarray(CRC_BYTES);
  if (body.length > 0 && value.readUInt32BE() === crc32c(body, crc32c(key))) return body;
  throw new StoreDamagedError(`the record with key ${key.toString('hex')} fails its checksum`);
}
