import { status } from '@grpc/grpc-js';
import type { ServerWritableStream } from '@grpc/grpc-js';
import { messageOf } from '../../base/errors.js';
import type { WalHold } from '../../storage/node-storage.js';
import type { PeerContext } from '../transport/peer-context.js';
import { formatReadBy, PIECE_BYTES } from '../transport/protocol.js';
import type { SnapshotPiece, SnapshotRequest } from '../transport/protocol.js';

/** Either side gives up on a transfer that has not moved for this long. */
export const SNAPSHOT_STALL_MS = 30_000;
/** How long the WAL after a snapshot is kept for a follower that has yet to ask for it. */
const HOLD_MS = 60_000;

export type SnapshotCall = ServerWritableStream<SnapshotRequest, SnapshotPiece>;

interface Transfer {
  readonly hold: WalHold;
  timer?: NodeJS.Timeout;
}

/**
 * Streams snapshots to followers. The WAL after a snapshot is held until the follower streams it,
 * so one snapshot is enough however slow the transfer and however small the retention.
 */
export class SnapshotSender {
  sent = 0;
  private readonly transfers = new Map<string, Transfer>();

  constructor(private readonly node: PeerContext) {}

  async send(call: SnapshotCall): Promise<void> {
    const { storage, logger, addresses, clusterId } = this.node;
    const { sender } = call.request;
    const refusal = addresses.admit(sender);
    if (refusal !== undefined || !sender || sender.clusterId !== clusterId) {
      call.emit('error', {
        code: status.FAILED_PRECONDITION,
        details: refusal ?? 'another cluster',
      });
      return;
    }
    const peer = sender.from;
    this.releaseHold(peer);
    const transfer: Transfer = { hold: storage.holdWal(storage.appliedLsn) };
    this.transfers.set(peer, transfer);
    logger.info({ peer }, `Sending a snapshot to ${peer}`);
    try {
      for await (const frame of storage.snapshotBytes(formatReadBy(sender))) {
        for (let offset = 0; offset < frame.length; offset += PIECE_BYTES) {
          await write(call, { bytes: frame.subarray(offset, offset + PIECE_BYTES) });
        }
      }
      call.end();
      this.sent++;
      transfer.timer = setTimeout(() => transfer.hold.release(), HOLD_MS).unref();
    } catch (error) {
      transfer.hold.release();
      logger.warn({ peer }, `The snapshot for ${peer} was not sent: ${messageOf(error)}`);
      call.emit('error', { code: status.ABORTED, details: messageOf(error) });
    }
  }

  releaseHold(peer: string): void {
    const transfer = this.transfers.get(peer);
    this.transfers.delete(peer);
    clearTimeout(transfer?.timer);
    transfer?.hold.release();
  }

  close(): void {
    for (const peer of this.transfers.keys()) this.releaseHold(peer);
  }
}

/** Resolves once the piece has been taken, so that at most one is held. */
function write(call: SnapshotCall, piece: SnapshotPiece): Promise<void> {
  return new Promise((resolve, reject) => {
    const settle = (fault?: string): void => {
      clearTimeout(timer);
      call.off('cancelled', cancelled);
      if (fault) reject(new Error(fault));
      else resolve();
    };
    const cancelled = (): void => settle('the follower went away');
    const timer = setTimeout(settle, SNAPSHOT_STALL_MS, 'the follower stopped reading');
    call.on('cancelled', cancelled);
    if (call.cancelled) cancelled();
    else call.write(piece, (error: unknown) => settle(error ? messageOf(error) : undefined));
  });
}
