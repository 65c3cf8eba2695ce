import { chargeSteps } from '../../base/pacer.js';
import { ByteReader, ByteWriter } from '../encoding.js';
import type { LogPosition } from '../log-position.js';
import type { BlockCache } from './block-cache.js';
import { BlockRef, checksumOf, DirectoryBlock } from './directory.js';
import { storeClosed, StoreDamagedError } from './errors.js';
import type { Shards } from './shards.js';

/** It sorts after every key. */
export const PAST_KEYS = '\u0100';

/** What a flush records of the state that it leaves. */
export interface RootFields {
  /** How many flushes there have been. */
  readonly flush: number;
  readonly position: LogPosition;
  /** The highest number that a block has been given. */
  readonly lastBlock: number;
  /** The size of the blocks that it leads to. */
  readonly bytes: number;
  /** The top of the directory. Undefined while there is no key. */
  readonly top: BlockRef | undefined;
}

export interface BlockSource {
  readonly shards: Shards;
  readonly cache: BlockCache;
  /** Told before a read throws. */
  readonly onDamage?: ((error: StoreDamagedError) => void) | undefined;
}

/** Turns a value's bytes into what is cached, and says how much memory that takes. */
export interface Decoder<T> {
  decode(bytes: Buffer): T;
  weigh(value: T): number;
}

const DIRECTORY: Decoder<DirectoryBlock> = {
  decode: (bytes) => DirectoryBlock.decode(bytes),
  weigh: ({ weight }) => weight,
};

/** The store as one flush left it: an ordered map from keys to bytes, which never changes. */
export class Root {
  /** Its blocks are kept while this is above 0. The store holds its latest root. */
  holders = 1;

  constructor(
    readonly fields: RootFields,
    readonly source: BlockSource,
  ) {}

  find(key: string): BlockRef | undefined {
    for (let ref = this.fields.top; ref;) {
      const block = this.directoryAt(ref);
      const position = block.positionOf(key);
      ref = block.refs[position];
      if (block.isLeaf) return block.keys[position] === key ? ref : undefined;
    }
    return undefined;
  }

  /** The keys from `low` up to, but not including, `high`, in order. */
  *range(low = '', high = PAST_KEYS, top = this.fields.top): Generator<[string, BlockRef], void> {
    if (!top) return;
    const block = this.directoryAt(top);
    const { keys, refs, isLeaf } = block;
    for (let i = block.positionOf(low); i < keys.length && keys[i]! < high; i++) {
      if (!isLeaf) yield* this.range(low, high, refs[i]);
      else if (keys[i]! >= low) yield [keys[i]!, refs[i]!];
    }
  }

  /** Every block that it leads to, those of the directory included, as it is on disk now. */
  *storedBlocks(top = this.fields.top): Generator<[BlockRef, Buffer], void> {
    if (!top) return;
    const bytes = this.bytesOf(top);
    yield [top, bytes];
    const { refs, isLeaf } = DirectoryBlock.decode(bytes);
    for (const ref of refs) {
      if (!isLeaf) yield* this.storedBlocks(ref);
      else if (ref.number > 0) yield [ref, this.bytesOf(ref)];
    }
  }

  /**
   * Verifies about `mostBytes` of the blocks on disk, from a key on. Gives their size, and the key to go on
   * from, which is undefined at the end.
   */
  verify(from: string, mostBytes: number): { bytes: number; nextKey: string | undefined } {
    let bytes = 0;
    const visit = (ref: BlockRef): string | undefined => {
      const block = DirectoryBlock.decode(this.bytesOf(ref));
      const { keys, refs, isLeaf } = block;
      bytes += ref.size;
      for (let i = block.positionOf(from); i < keys.length; i++) {
        if (bytes >= mostBytes && keys[i]! > from) return keys[i];
        const nextKey = isLeaf ? undefined : visit(refs[i]!);
        if (nextKey !== undefined) return nextKey;
        if (isLeaf && refs[i]!.number > 0) bytes += this.bytesOf(refs[i]!).length;
      }
      return undefined;
    };
    const nextKey = this.fields.top && visit(this.fields.top);
    return { bytes, nextKey };
  }

  /**
   * Reads through the cache. A block must always be given the same kind of decoder. Without `isKept`, one
   * that is not cached stays so.
   */
  load<T>(ref: BlockRef, decoder: Decoder<T>, isKept = true): T {
    let { slot } = ref;
    if (slot?.value === undefined) slot = ref.slot = this.source.cache.get(ref.number);
    if (slot) {
      slot.isUsed ||= isKept;
      return slot.value as T;
    }
    const value = decoder.decode(this.bytesOf(ref));
    if (!isKept) return value;
    ref.slot =
      ref.number === 0
        ? { value, isUsed: true, bytes: 0 }
        : this.source.cache.add(ref.number, value, decoder.weigh(value));
    return value;
  }

  directoryAt(ref: BlockRef): DirectoryBlock {
    return this.load(ref, DIRECTORY);
  }

  /** Reads from disk, and verifies. */
  bytesOf({ number, checksum, size, inline }: BlockRef): Buffer {
    if (number === 0) return Buffer.from(inline, 'latin1');
    // Its blocks may be gone by now, and that is no damage.
    if (this.holders === 0) throw storeClosed();
    chargeSteps(8 + (size >> 10));
    try {
      const bytes = this.source.shards.block(number);
      if (bytes?.length === size && checksumOf(number, bytes) === checksum) return bytes;
      throw new StoreDamagedError(`block ${number} ${bytes ? 'fails its checksum' : 'is missing'}`);
    } catch (error) {
      if (error instanceof StoreDamagedError) this.source.onDamage?.(error);
      throw error;
    }
  }
}

export function encodeRoot({ flush, position, lastBlock, bytes, top }: RootFields): Buffer {
  const writer = new ByteWriter();
  writer.value([flush, position.lsn, position.term, position.timestampMs, lastBlock, bytes]);
  top?.write(writer);
  return writer.finish();
}

export function decodeRoot(encoded: Buffer): RootFields {
  const reader = new ByteReader(encoded);
  const numbers = reader.value() as [number, number, number, number, number, number];
  const [flush, lsn, term, timestampMs, lastBlock, bytes] = numbers;
  const top = reader.isDone ? undefined : BlockRef.read(reader);
  return { flush, position: { lsn, term, timestampMs }, lastBlock, bytes, top };
}
