/**
 * The blocks of the _directory_, a B+tree from keys to values. A key is a string with one byte in each
 * character. A parent has the checksum of each child, so the root vouches for every byte below it, and
 * for the absence of every key that is not there.
 */
import { crc32c } from '@node-rs/crc32';
import { ByteReader, ByteWriter } from '../encoding.js';
import type { Slot } from './block-cache.js';

/** What an entry's objects take, and how much larger than its bytes a small value is once decoded. */
const ENTRY_BYTES = 160;
const INLINE_GROWTH = 6;

/** Leads to a value, which is a block of its own or, if it is small, part of the directory. */
export class BlockRef {
  slot: Slot | undefined = undefined;

  constructor(
    /** 0 for a value that is `inline`. */
    readonly number: number,
    readonly checksum: number,
    readonly size: number,
    /** It has one byte in each character. Unlike a slice of a buffer, it keeps no block alive. */
    readonly inline = '',
  ) {}

  static read(reader: ByteReader): BlockRef {
    const number = reader.count();
    if (number > 0) return new BlockRef(number, reader.count(), reader.count());
    const inline = reader.latin1();
    return new BlockRef(0, 0, inline.length, inline);
  }

  write(writer: ByteWriter): void {
    writer.count(this.number);
    if (this.number === 0) return writer.latin1(this.inline);
    writer.count(this.checksum);
    writer.count(this.size);
  }
}

/** It depends on the number, so one block cannot pass for another. */
export function checksumOf(number: number, bytes: Buffer): number {
  return crc32c(bytes, number >>> 0);
}

export class DirectoryBlock {
  constructor(
    readonly isLeaf: boolean,
    /** Rising. Above the leaves, each is the least key of a child. */
    readonly keys: readonly string[],
    readonly refs: readonly BlockRef[],
  ) {}

  static decode(bytes: Buffer): DirectoryBlock {
    const reader = new ByteReader(bytes);
    const isLeaf = reader.count() === 1;
    const keys: string[] = [];
    const refs: BlockRef[] = [];
    while (!reader.isDone) {
      keys.push(reader.latin1());
      refs.push(BlockRef.read(reader));
    }
    return new DirectoryBlock(isLeaf, keys, refs);
  }

  get weight(): number {
    let bytes = 0;
    for (const [i, key] of this.keys.entries()) {
      bytes += ENTRY_BYTES + key.length + INLINE_GROWTH * this.refs[i]!.inline.length;
    }
    return bytes;
  }

  encode(): Buffer {
    const writer = new ByteWriter();
    writer.count(Number(this.isLeaf));
    for (const [i, key] of this.keys.entries()) {
      writer.latin1(key);
      this.refs[i]!.write(writer);
    }
    return writer.finish();
  }

  /** The last entry whose key is not above this one, or else the first. */
  positionOf(key: string): number {
    const { keys } = this;
    let low = 1;
    for (let high = keys.length; low < high;) {
      const middle = (low + high) >> 1;
      if (keys[middle]! <= key) low = middle + 1;
      else high = middle;
    }
    return low - 1;
  }
}
