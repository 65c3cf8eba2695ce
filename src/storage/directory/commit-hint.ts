/**
 * Remembers the last entry that was applied. A member's WAL does not say which entries committed, and its
 * store may be seconds behind, so without this it could not show those entries until it had a leader.
 * It also tells a WAL that has lost its end from one with a torn tail.
 *
 * The file is never synced. One that is stale or torn only means that fewer entries are known.
 */
import { closeSync, constants, openSync, readSync, writeSync } from 'node:fs';
import { bodyOf, FRAME_OVERHEAD_BYTES, frameAt, frameOf } from '../../wal/frame.js';
import type { EntryId } from '../../wal/segment.js';

const NUMBER_BYTES = 6;

export class CommitHint {
  private descriptor: number | undefined;

  constructor(path: string) {
    this.descriptor = openSync(path, constants.O_RDWR | constants.O_CREAT);
  }

  read(): EntryId | undefined {
    const bytes = Buffer.alloc(FRAME_OVERHEAD_BYTES + 2 * NUMBER_BYTES);
    readSync(this.descriptor!, bytes, 0, bytes.length, 0);
    const frame = frameAt(bytes, 0);
    if (frame?.length !== bytes.length) return undefined;
    const body = bodyOf(frame);
    return {
      lsn: body.readUIntBE(0, NUMBER_BYTES),
      term: body.readUIntBE(NUMBER_BYTES, NUMBER_BYTES),
    };
  }

  write({ lsn, term }: EntryId): void {
    const body = Buffer.allocUnsafe(2 * NUMBER_BYTES);
    body.writeUIntBE(term, body.writeUIntBE(lsn, 0, NUMBER_BYTES), NUMBER_BYTES);
    const frame = frameOf(body);
    if (this.descriptor !== undefined) writeSync(this.descriptor, frame, 0, frame.length, 0);
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }
}
