import type { Client, ClientReadableStream, ClientWritableStream } from '@grpc/grpc-js';
import type { Address } from '../../base/address.js';
import type { EntryHead, UpstreamMessage } from '../../election/types.js';
import { Entry } from '../../wal/entry.js';
import { FrameAssembler } from '../../wal/frame-assembler.js';
import { connect, proofFor } from '../transport/grpc.js';
import { headOf } from '../members.js';
import type { PeerContext } from '../transport/peer-context.js';
import { REPLICATION } from '../transport/protocol.js';
import type { Ack, SnapshotPiece, StreamWalMessage } from '../transport/protocol.js';
import { SNAPSHOT_STALL_MS } from './snapshot-sender.js';

type Subscribe = UpstreamMessage & { type: 'subscribe' };

/**
 * The follower's end of one stream, on a connection of its own. When it breaks it says so and is
 * finished: the state machine decides when to open the next.
 */
export class StreamWalClient {
  readonly stream: string;
  private readonly client: Client;
  private readonly entries: ClientReadableStream<StreamWalMessage>;
  private readonly assembler = new FrameAssembler();
  private acks: ClientWritableStream<Ack> | undefined;
  /** The newest acknowledgement that the connection had no room for. */
  private heldAck: Ack | undefined;
  private snapshot: ClientReadableStream<SnapshotPiece> | undefined;
  private receivedLsn: number;
  /** Set once the end of the call is expected. */
  private isEnding = false;

  constructor(
    private readonly node: PeerContext,
    private readonly leaderId: string,
    address: Address,
    { term, stream, last, recovering }: Subscribe,
  ) {
    this.stream = stream;
    this.receivedLsn = last.lsn;
    this.client = connect(node, address);
    const { path, requestSerialize, responseDeserialize } = REPLICATION.StreamWAL;
    const sender = node.addresses.introduce(leaderId, node.clusterId);
    const request = { sender, term, stream, last, recovering };
    this.entries = this.client.makeServerStreamRequest(
      path,
      requestSerialize,
      responseDeserialize,
      request,
      proofFor(node, leaderId),
    );
    this.entries.on('data', (message: StreamWalMessage) => this.receive(message));
    this.entries.on('error', (error) => this.broke(error.message));
    this.entries.on('end', () => this.broke('the leader ended it'));
  }

  acknowledge(ack: Ack): void {
    const acks = (this.acks ??= this.openAcks());
    if (acks.writableNeedDrain) this.heldAck = ack;
    else acks.write(ack);
  }

  /** The leader's snapshot. It is pulled, so a slow disk slows the leader's sending. */
  async *fetchSnapshot(): AsyncGenerator<Buffer, void> {
    const { path, requestSerialize, responseDeserialize } = REPLICATION.FetchSnapshot;
    const request = { sender: this.node.addresses.introduce(this.leaderId, this.node.clusterId) };
    const call = this.client.makeServerStreamRequest(
      path,
      requestSerialize,
      responseDeserialize,
      request,
      proofFor(this.node, this.leaderId),
    );
    this.snapshot = call.on('error', () => undefined);
    const stall = setTimeout(() => call.cancel(), SNAPSHOT_STALL_MS);
    try {
      for await (const { bytes } of call as AsyncIterable<SnapshotPiece>) {
        stall.refresh();
        yield bytes;
      }
    } finally {
      clearTimeout(stall);
      call.cancel();
    }
  }

  close(): void {
    this.isEnding = true;
    for (const call of [this.entries, this.acks, this.snapshot]) call?.cancel();
    this.client.close();
  }

  private receive({ term, frames, diverged }: StreamWalMessage): void {
    if (this.isEnding) return;
    const { node, stream } = this;
    const sender = { from: this.leaderId, clusterId: node.clusterId ?? '' };
    if (!frames) {
      this.isEnding = true;
      if (diverged) node.deliver(sender, { type: 'diverged', term, stream, end: diverged });
      else node.deliver(sender, { type: 'snapshotNeeded', term, stream });
      return;
    }
    const afterLsn = this.receivedLsn;
    const entries = this.assembler.push(frames.bytes)?.map((frame) => Entry.from(frame));
    if (!entries?.every((entry, i): entry is Entry => entry?.lsn === afterLsn + 1 + i)) {
      return this.broke('a frame was damaged or out of sequence');
    }
    this.receivedLsn += entries.length;
    const { commitLsn, recoveryLsn } = frames;
    const heads: EntryHead[] = entries.map(headOf);
    const message = { term, stream, afterLsn, entries: heads, commitLsn, recoveryLsn };
    node.deliver(sender, { type: 'entries', ...message }, entries);
  }

  private openAcks(): ClientWritableStream<Ack> {
    const { path, requestSerialize, responseDeserialize } = REPLICATION.Acknowledge;
    const acks = this.client.makeClientStreamRequest(
      path,
      requestSerialize,
      responseDeserialize,
      proofFor(this.node, this.leaderId),
      () => this.broke('its acknowledgements were cut off'),
    );
    return acks.on('drain', () => {
      if (this.heldAck) acks.write(this.heldAck);
      this.heldAck = undefined;
    });
  }

  private broke(reason: string): void {
    if (this.isEnding) return;
    this.isEnding = true;
    this.node.logger.debug({ peer: this.leaderId }, `The stream from the leader broke: ${reason}`);
    this.node.streamBroke(this.stream);
  }
}
