/**
 * A sort, a grouping or a DISTINCT that holds too much (see `Memory.shouldSpill`) writes rows to disk.
 *
 *   spill-file.ts   temporary files of checksummed blocks, and the limits on their size
 *   row-codec.ts    rows as bytes
 *   runs.ts         sequences of rows in such a file, and the merge of sorted ones
 *   partitions.ts   the rows that a full hash table has no room for
 *
 * Spilling changes neither the rows of a statement nor their order.
 */
import { randomUUID } from 'node:crypto';
import { closeSync, mkdirSync, openSync, readSync, unlinkSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { crc32c } from '@node-rs/crc32';
import { GraphDbError, messageOf, overloaded } from '../../../base/errors.js';
import { KIB, MIB } from '../../../base/limits.js';
import type { Pacer } from '../../../base/pacer.js';
import type { Task } from '../../../base/task.js';
import { checkLimit, QUERY_LIMITS } from '../../limits.js';

const NODE_BYTES = 4 * QUERY_LIMITS.spilledBytes.max;
/** The most that one system call reads or writes. */
const PIECE_BYTES = 256 * KIB;

/** Where a node's statements spill. It can be sent to a worker, and its counters are shared. */
export interface SpillSpace {
  readonly path: string;
  readonly maxBytes: number;
  /** The bytes that are in files now, and those that have ever been written. */
  readonly used: BigInt64Array;
  readonly written: BigInt64Array;
  /** One thread's part of `used`, which is given back if the thread dies. */
  readonly own: BigInt64Array;
}

export function spillSpaceAt(path: string, maxBytes = NODE_BYTES): SpillSpace {
  return { path, maxBytes, used: counter(), written: counter(), own: counter() };
}

export function spaceForThread(space: SpillSpace): SpillSpace {
  return { ...space, own: counter() };
}

export function releaseThreadSpace({ used, own }: SpillSpace): void {
  Atomics.sub(used, 0, Atomics.exchange(own, 0, 0n));
}

function counter(): BigInt64Array {
  return new BigInt64Array(new SharedArrayBuffer(BigInt64Array.BYTES_PER_ELEMENT));
}

/** The open files of one run. */
export class SpillFiles {
  readonly open = new Set<SpillFile>();
  private bytes = 0;

  constructor(readonly space: SpillSpace) {}

  /** The bytes are counted even if it throws. */
  change(bytes: number): void {
    const { used, own, maxBytes } = this.space;
    this.bytes += bytes;
    Atomics.add(own, 0, BigInt(bytes));
    const total = Number(Atomics.add(used, 0, BigInt(bytes))) + bytes;
    if (bytes <= 0) return;
    checkLimit('spilledBytes', this.bytes);
    if (total <= maxBytes) return;
    throw overloaded(`its statements have spilled ${Math.round(maxBytes / MIB)} MiB to disk`);
  }

  close(): void {
    for (const file of this.open) file.close();
  }
}

/** It stays in memory, so that a block which was lost or misplaced fails its checksum too. */
export interface BlockPlace {
  readonly offset: number;
  readonly length: number;
  readonly checksum: number;
}

/** The file loses its name as soon as it is open, so the system frees it however the process ends. */
export class SpillFile {
  private readonly descriptor: number;
  private bytes = 0;

  constructor(
    private readonly files: SpillFiles,
    private readonly pacer: Pacer,
  ) {
    const path = join(files.space.path, randomUUID());
    this.descriptor = attempt(() => {
      mkdirSync(files.space.path, { recursive: true });
      return openSync(path, 'wx+', 0o600);
    });
    files.open.add(this);
    attempt(() => unlinkSync(path));
  }

  *append(block: Buffer): Task<BlockPlace> {
    const [offset, { length }] = [this.bytes, block];
    this.bytes += length;
    this.files.change(length);
    const checksum = yield* this.transfer(writeSync, block, offset);
    Atomics.add(this.files.space.written, 0, BigInt(length));
    return { offset, length, checksum };
  }

  *read({ offset, length, checksum }: BlockPlace): Task<Buffer> {
    const block = Buffer.allocUnsafe(length);
    if ((yield* this.transfer(readSync, block, offset)) !== checksum) throw damaged();
    return block;
  }

  close(): void {
    if (!this.files.open.delete(this)) return;
    this.files.change(-this.bytes);
    try {
      closeSync(this.descriptor);
    } catch {
      // The descriptor is freed even so, and a late write error concerns bytes that nobody will read.
    }
  }

  /** Reads or writes a whole block, and gives its checksum. */
  private *transfer(
    call: (descriptor: number, block: Buffer, start: number, length: number, at: number) => number,
    block: Buffer,
    offset: number,
  ): Task<number> {
    let checksum = 0;
    for (let done = 0; done < block.length;) {
      // The descriptor's number may belong to another file by now.
      if (!this.files.open.has(this)) throw new Error('The spill file is closed.');
      const wanted = Math.min(PIECE_BYTES, block.length - done);
      const count = attempt(() => call(this.descriptor, block, done, wanted, offset + done));
      if (count === 0) throw damaged();
      checksum = crc32c(block.subarray(done, (done += count)), checksum);
      if (this.pacer.dueNow()) yield;
    }
    return checksum;
  }
}

function attempt<Result>(call: () => Result): Result {
  try {
    return call();
  } catch (cause) {
    const message = `The statement does not fit in memory, and cannot spill to disk: ${messageOf(cause)}`;
    throw new GraphDbError('StorageError', message, { cause });
  }
}

function damaged(): GraphDbError {
  return new GraphDbError(
    'StorageError',
    'Rows that the statement spilled to disk came back damaged.',
  );
}
