import type { ServerWritableStream } from '@grpc/grpc-js';
import { MIB } from '../../base/limits.js';
import { endOfTick } from '../../base/pacer.js';
import type { Replicate } from '../../election/types.js';
import type { WalHold } from '../../storage/node-storage.js';
import { WalDamagedError } from '../../wal/segment.js';
import { WalReader } from '../../wal/wal-reader.js';
import type { PeerContext } from '../transport/peer-context.js';
import { PIECE_BYTES } from '../transport/protocol.js';
import type { StreamWalMessage, StreamWalRequest } from '../transport/protocol.js';

/** No more is read for a follower while this much is sent and not acknowledged. */
const WINDOW_BYTES = 16 * MIB;
/** An idle stream carries an empty message this often, to show that it is alive. */
const KEEPALIVE_MS = 500;
/** A new commit point waits this long for entries to travel with, unless a follower needs it now. */
const COMMIT_DELAY_MS = 3;
const NOTHING: Buffer = Buffer.alloc(0);

export type StreamWalCall = ServerWritableStream<StreamWalRequest, StreamWalMessage>;

/** Sends one follower the log and the commit point, as fast as it takes them. */
export class WalSender {
  private readonly reader: WalReader;
  private readonly hold: WalHold;
  /** Read from the log and not yet sent. */
  private unsent = NOTHING;
  private readonly unacknowledged: { lsn: number; bytes: number }[] = [];
  private unacknowledgedBytes = 0;
  private sentCommitLsn = -1;
  /** Until this commit LSN has been sent, a message goes out even if it has no entries. */
  private dueCommitLsn = 0;
  private commitTimer: NodeJS.Timeout | undefined;
  private sentAtMs = 0;
  private isPumping = false;
  private isStopped = false;

  constructor(
    private readonly node: PeerContext,
    private readonly feed: Replicate,
    private readonly call: StreamWalCall,
  ) {
    this.reader = new WalReader(node.storage.wal, feed.afterLsn);
    this.hold = node.storage.holdWal(feed.afterLsn);
    call.on('drain', () => this.wake());
    this.wake();
  }

  /** Call when there may be something to send. What is appended in one go is sent together. */
  wake(): void {
    if (this.sentCommitLsn < this.node.commitLsn) {
      this.commitTimer ??= setTimeout(() => this.announceCommit(), COMMIT_DELAY_MS);
    }
    if (this.isPumping || !this.hasWork()) return;
    this.isPumping = true;
    void this.pump();
  }

  announceCommit(): void {
    this.dueCommitLsn = this.node.commitLsn;
    this.wake();
  }

  acknowledged(lsn: number): void {
    this.hold.lsn = Math.max(this.hold.lsn, lsn);
    while (this.unacknowledged.length > 0 && this.unacknowledged[0]!.lsn <= lsn) {
      this.unacknowledgedBytes -= this.unacknowledged.shift()!.bytes;
    }
    this.wake();
  }

  stop(): void {
    this.isStopped = true;
    clearTimeout(this.commitTimer);
    this.hold.release();
  }

  private hasWork(): boolean {
    if (this.isStopped || this.call.writableNeedDrain) return false;
    return (
      this.unsent.length > 0 ||
      this.canRead() ||
      this.sentCommitLsn < this.dueCommitLsn ||
      performance.now() - this.sentAtMs > KEEPALIVE_MS
    );
  }

  private canRead(): boolean {
    return (
      this.reader.lsn < this.node.storage.wal.lastLsn && this.unacknowledgedBytes < WINDOW_BYTES
    );
  }

  private async pump(): Promise<void> {
    await endOfTick();
    try {
      while (this.hasWork()) {
        if (this.unsent.length === 0 && this.canRead()) await this.read();
        // Once the term has ended, the log may be another leader's.
        if (!this.isStopped) this.sendPiece();
      }
      this.isPumping = false;
    } catch (error) {
      if (this.isStopped) return;
      // If the store has the damaged entries, the WAL has dropped them by now, and this follower
      // will get a snapshot. If the WAL still needs them, data is lost and the node must stop.
      const { storage } = this.node;
      const isLoss = error instanceof WalDamagedError && this.reader.lsn >= storage.wal.base.lsn;
      if (isLoss) storage.fail('read the WAL', error);
      else this.node.logger.warn({ err: error, peer: this.feed.to }, 'Cannot read the WAL');
      this.node.streamBroke(this.feed.stream);
    }
  }

  private async read(): Promise<void> {
    const frames = (await this.reader.next()).map((entry) => entry.frame);
    this.unsent = frames.length === 1 ? frames[0]! : Buffer.concat(frames);
    this.unacknowledged.push({ lsn: this.reader.lsn, bytes: this.unsent.length });
    this.unacknowledgedBytes += this.unsent.length;
  }

  private sendPiece(): void {
    const { term, recoveryLsn } = this.feed;
    const { commitLsn } = this.node;
    const bytes = this.unsent.subarray(0, PIECE_BYTES);
    this.unsent = this.unsent.length > PIECE_BYTES ? this.unsent.subarray(PIECE_BYTES) : NOTHING;
    this.call.write({ term, frames: { bytes, commitLsn, recoveryLsn } });
    this.sentCommitLsn = commitLsn;
    clearTimeout(this.commitTimer);
    this.commitTimer = undefined;
    this.sentAtMs = performance.now();
  }
}
