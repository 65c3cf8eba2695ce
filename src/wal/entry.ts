import { FRAME_OVERHEAD_BYTES, LENGTH_BYTES, sealFrame } from './frame.js';

/**
 * A change of the cluster's members takes effect when it is appended, not when it is applied. At a
 * checkpoint every replica takes a digest of its state.
 */
const KINDS = ['transaction', 'members', 'checkpoint'] as const;

export type EntryKind = (typeof KINDS)[number];

export interface EntryFields {
  readonly lsn: number;
  readonly term: number;
  readonly timestampMs: number;
  readonly kind?: EntryKind | undefined;
  /** Each is one msgpack value. */
  readonly operations: readonly Uint8Array[];
}

const MSGPACK = { arrayOfFive: 0x95, uint64: 0xcf, array32: 0xdd } as const;

/** Offsets in the frame. The numbers have a fixed width, so reading them decodes nothing else. */
const AT = { lsn: 5, term: 14, timestamp: 23, kind: 32, count: 33, operations: 38 } as const;

/** One log entry as it is stored and shipped: msgpack `[lsn, term, time, kind, operations]`. */
export class Entry {
  readonly lsn: number;
  readonly term: number;

  private constructor(readonly frame: Buffer) {
    this.lsn = readUint64(frame, AT.lsn);
    this.term = readUint64(frame, AT.term);
  }

  static create({ lsn, term, timestampMs, kind = 'transaction', operations }: EntryFields): Entry {
    const bytes = operations.reduce((sum, operation) => sum + operation.length, 0);
    const frame = Buffer.allocUnsafe(AT.operations - LENGTH_BYTES + bytes + FRAME_OVERHEAD_BYTES);
    frame[LENGTH_BYTES] = MSGPACK.arrayOfFive;
    writeUint64(frame, AT.lsn, lsn);
    writeUint64(frame, AT.term, term);
    writeUint64(frame, AT.timestamp, timestampMs);
    frame[AT.kind] = KINDS.indexOf(kind);
    frame[AT.count] = MSGPACK.array32;
    frame.writeUInt32BE(operations.length, AT.count + 1);
    let offset: number = AT.operations;
    for (const operation of operations) {
      frame.set(operation, offset);
      offset += operation.length;
    }
    return new Entry(sealFrame(frame));
  }

  /** The entry in a frame that has passed its CRC, or undefined if it holds something else. */
  static from(frame: Buffer): Entry | undefined {
    const isEntry = frame[LENGTH_BYTES] === MSGPACK.arrayOfFive && frame.length > AT.operations;
    return isEntry ? new Entry(frame) : undefined;
  }

  get timestampMs(): number {
    return readUint64(this.frame, AT.timestamp);
  }

  get kind(): EntryKind {
    return KINDS[this.frame[AT.kind]!]!;
  }

  /** The operations, one after another. */
  get operations(): Buffer {
    return this.frame.subarray(AT.operations, -4);
  }
}

function readUint64(frame: Buffer, offset: number): number {
  return frame.readUInt32BE(offset + 1) * 2 ** 32 + frame.readUInt32BE(offset + 5);
}

function writeUint64(frame: Buffer, offset: number, value: number): void {
  frame[offset] = MSGPACK.uint64;
  frame.writeUInt32BE(Math.floor(value / 2 ** 32), offset + 1);
  frame.writeUInt32BE(value % 2 ** 32, offset + 5);
}
