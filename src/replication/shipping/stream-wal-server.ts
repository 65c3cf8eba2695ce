import { status } from '@grpc/grpc-js';
import type { sendUnaryData, ServerReadableStream } from '@grpc/grpc-js';
import type { Address } from '../../base/address.js';
import type { DownstreamMessage, Entries, Replicate } from '../../election/types.js';
import { WalSender } from './wal-sender.js';
import type { StreamWalCall } from './wal-sender.js';
import { serve } from '../transport/grpc.js';
import type { PeerServer } from '../transport/grpc.js';
import type { PeerContext } from '../transport/peer-context.js';
import { REPLICATION } from '../transport/protocol.js';
import type { Ack, Sender } from '../transport/protocol.js';
import { SnapshotSender } from './snapshot-sender.js';
import type { SnapshotCall } from './snapshot-sender.js';

interface Subscription {
  readonly sender: Sender;
  readonly call: StreamWalCall;
  walSender?: WalSender;
}

/** The leader's end of replication. The state machine decides what each follower is sent. */
export class StreamWalServer {
  readonly snapshots: SnapshotSender;
  private readonly subscriptions = new Map<string, Subscription>();
  private server: PeerServer | undefined;

  constructor(private readonly node: PeerContext) {
    this.snapshots = new SnapshotSender(node);
  }

  async listen(address: Address): Promise<void> {
    this.server = await serve(this.node, address, REPLICATION, {
      StreamWAL: (call: StreamWalCall) => this.open(call),
      Acknowledge: (call: ServerReadableStream<Ack, object>, done: sendUnaryData<object>) => {
        call.on('data', (ack: Ack) => this.acknowledge(ack));
        call.on('end', () => done(null, {}));
      },
      FetchSnapshot: (call: SnapshotCall) => void this.snapshots.send(call),
    });
  }

  feed(feed: Replicate): void {
    const subscription = this.subscriptions.get(feed.stream);
    if (!subscription) return;
    subscription.walSender = new WalSender(this.node, feed, subscription.call);
    this.snapshots.releaseHold(feed.to);
  }

  /** Tells a follower why it cannot be fed from where it asked, and ends its stream. */
  decline(message: Exclude<DownstreamMessage, Entries>): void {
    const { term, stream } = message;
    const reason = message.type === 'diverged' ? { diverged: message.end } : { snapshotNeeded: {} };
    this.subscriptions.get(stream)?.call.write({ term, ...reason });
    this.end(stream);
  }

  wakeSenders(): void {
    for (const { walSender } of this.subscriptions.values()) walSender?.wake();
  }

  /** For when a follower is known to be waiting for the commit point. */
  announceCommit(): void {
    for (const { walSender } of this.subscriptions.values()) walSender?.announceCommit();
  }

  end(stream: string): void {
    const subscription = this.subscriptions.get(stream);
    this.subscriptions.delete(stream);
    subscription?.walSender?.stop();
    subscription?.call.end();
  }

  close(): void {
    for (const stream of this.subscriptions.keys()) this.end(stream);
    this.snapshots.close();
    this.server?.close();
  }

  private open(call: StreamWalCall): void {
    const { sender, term, stream, last, recovering } = call.request;
    const refusal = this.node.addresses.admit(sender);
    if (refusal !== undefined || !sender || !last || this.subscriptions.has(stream)) {
      call.emit('error', { code: status.FAILED_PRECONDITION, details: refusal ?? 'bad request' });
      return;
    }
    this.subscriptions.set(stream, { sender, call });
    call.on('cancelled', () => {
      this.node.streamBroke(stream);
      this.end(stream);
    });
    this.node.deliver(sender, { type: 'subscribe', term, stream, last, recovering });
  }

  private acknowledge({ term, stream, lsn, recovering }: Ack): void {
    const subscription = this.subscriptions.get(stream);
    if (!subscription) return;
    subscription.walSender?.acknowledged(lsn);
    this.node.deliver(subscription.sender, { type: 'ack', term, stream, lsn, recovering });
  }
}
