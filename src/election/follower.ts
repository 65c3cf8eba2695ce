import assert from 'node:assert';
import type { Context } from './context.js';
import { TIMING } from './timing.js';
import type { DownstreamMessage, ElectionMessage, Entries, EntryId } from './types.js';

interface Stream {
  readonly id: string;
  /** `matched` means that the whole of our log is a prefix of the leader's. */
  state: 'opening' | 'matched' | 'fetchingSnapshot';
  heardMs: number;
  recoveryLsn: number;
  /** The commit LSN when the stream matched, or when the store was last replaced. */
  catchUpLsn: number;
}

/** Pulls the log from the leader of the current term, and notices when there is none. */
export class Follower {
  readonly kind = 'follower';
  leaderId: string | undefined;
  /** While a snapshot replaces the log, the node neither subscribes nor campaigns. */
  installing = false;
  private stream: Stream | undefined;
  /** The lease of the leader: until then it counts as alive, and pre-votes are refused. */
  private leaseUntilMs = 0;
  private reconnectAtMs = 0;
  private reconnectDelayMs: number = TIMING.minReconnectMs;

  constructor(
    private readonly context: Context,
    private campaignAtMs: number,
  ) {}

  get inLease(): boolean {
    return this.context.nowMs < this.leaseUntilMs;
  }

  /** While entries flow: the LSN that this node must apply to count as caught up. */
  get catchUpLsn(): number | undefined {
    return this.stream?.state === 'matched' ? this.stream.catchUpLsn : undefined;
  }

  /** A new store counts as caught up only when it has all that is committed by now. */
  storeRepaired(): void {
    const { stream, context } = this;
    if (stream) stream.catchUpLsn = Math.max(stream.catchUpLsn, context.commitLsn);
  }

  /** Says whether the wait for a leader is over. */
  tick(): boolean {
    const { stream, context } = this;
    const silentMs = context.nowMs - (stream?.heardMs ?? 0);
    if (stream && stream.state !== 'fetchingSnapshot' && silentMs > TIMING.silentStreamMs) {
      this.reconnectLater();
    }
    this.subscribeIfDue();
    // A damaged node lets the others go first. It campaigns only because its log may be the newest.
    const delayMs = context.isStoreDamaged ? TIMING.damagedCampaignMs : 0;
    return context.nowMs >= this.campaignAtMs + delayMs && !this.installing;
  }

  /** Gives up on the leader, and starts the wait for one again. */
  forgetLeader(): void {
    this.closeStream();
    this.leaderId = undefined;
    this.leaseUntilMs = 0;
    this.postponeCampaign();
  }

  postponeCampaign(): void {
    this.campaignAtMs = this.context.after(TIMING.electionMs, 1.5 * TIMING.electionMs);
  }

  heartbeat(from: string, { round, paced }: ElectionMessage & { type: 'heartbeat' }): void {
    const { context } = this;
    if (this.leaderId === undefined) {
      this.reconnectAtMs = 0;
      this.reconnectDelayMs = TIMING.minReconnectMs;
    }
    this.leaderId = from;
    const { electionMs, pacedElectionMs, heartbeatMs } = TIMING;
    // The lease ends a little sooner, so that the first follower to campaign is not refused by the rest.
    this.leaseUntilMs = context.nowMs + (paced ? pacedElectionMs : electionMs) - heartbeatMs / 2;
    if (paced) this.campaignAtMs = context.after(pacedElectionMs, pacedElectionMs + heartbeatMs);
    else this.postponeCampaign();
    const { term, recovering } = context.state;
    const takingSnapshot = this.installing || this.stream?.state === 'fetchingSnapshot';
    const condition = { recovering, takingSnapshot, storeDamaged: context.isStoreDamaged };
    context.send(from, { type: 'heartbeatReply', term, round, ...condition });
    this.subscribeIfDue();
    this.acknowledge();
  }

  receive(message: DownstreamMessage): void {
    const { stream } = this;
    if (stream?.id !== message.stream || stream.state === 'fetchingSnapshot') return;
    stream.heardMs = this.context.nowMs;
    if (message.type === 'entries') {
      this.store(stream, message);
    } else if (stream.state === 'matched') {
      // `diverged` and `snapshotNeeded` describe the log as it was when we subscribed, and it has
      // changed since.
      return;
    } else if (message.type === 'diverged') {
      this.truncate(message.end);
      this.closeStream();
      this.subscribeIfDue();
    } else {
      stream.state = 'fetchingSnapshot';
      this.context.emit({ type: 'fetchSnapshot', from: this.leaderId!, stream: stream.id });
    }
  }

  /**
   * A stream that breaks suggests that the leader's process died, so the wait is cut short. A healthy
   * leader is safe from this: the other voters still hold its lease, and refuse the pre-vote.
   */
  streamBroke(id: string): void {
    if (this.stream?.id !== id) return;
    if (this.stream.state === 'matched') {
      this.leaseUntilMs = 0;
      this.campaignAtMs = this.context.after(0, TIMING.brokenStreamMs);
    }
    this.reconnectLater();
  }

  isFetchingSnapshotOn(id: string): boolean {
    return this.stream?.id === id && this.stream.state === 'fetchingSnapshot';
  }

  /** Tells the leader what is synced, and ends recovery once that is enough. */
  acknowledge(): void {
    const { stream, context } = this;
    if (stream?.state !== 'matched') return;
    if (context.state.recovering && this.hasRecovered(stream)) {
      // The node may have forgotten a vote in this term. Voting for the leader, who has won
      // already, keeps it from voting for anyone else.
      context.save({ recovering: false, votedFor: this.leaderId! });
    }
    const { term, recovering } = context.state;
    const ack = { term, stream: stream.id, lsn: context.syncedLsn, recovering };
    context.send(this.leaderId!, { type: 'ack', ...ack });
  }

  closeStream(): void {
    if (this.stream) this.context.emit({ type: 'close', stream: this.stream.id });
    this.stream = undefined;
  }

  /**
   * The entry at `recoveryLsn` was appended after this node lost its data, and committed without it. So
   * the log up to there has every entry that the node could have acknowledged before. It also waits for
   * a sound store, without which it may not know the members and could never campaign.
   */
  private hasRecovered({ recoveryLsn }: Stream): boolean {
    const { syncedLsn, commitLsn, isStoreDamaged } = this.context;
    return recoveryLsn > 0 && Math.min(syncedLsn, commitLsn) >= recoveryLsn && !isStoreDamaged;
  }

  private subscribeIfDue(): void {
    const { context, leaderId } = this;
    if (this.stream || this.installing || !leaderId || context.nowMs < this.reconnectAtMs) return;
    const id = context.newStreamId();
    this.stream = {
      id,
      state: 'opening',
      heardMs: context.nowMs,
      recoveryLsn: 0,
      catchUpLsn: 0,
    };
    const { term, recovering } = context.state;
    context.send(leaderId, {
      type: 'subscribe',
      term,
      stream: id,
      last: context.log.last,
      recovering,
    });
  }

  private reconnectLater(): void {
    this.closeStream();
    this.reconnectAtMs = this.context.after(this.reconnectDelayMs / 2, this.reconnectDelayMs);
    this.reconnectDelayMs = Math.min(2 * this.reconnectDelayMs, TIMING.maxReconnectMs);
  }

  private store(stream: Stream, { afterLsn, entries, commitLsn, recoveryLsn }: Entries): void {
    const { context } = this;
    if (afterLsn < context.log.lastLsn) return;
    if (afterLsn > context.log.lastLsn) return this.reconnectLater();

    for (const entry of entries) context.log.append(entry);
    if (entries.length > 0) context.emit({ type: 'store' });
    context.commit(Math.min(commitLsn, context.log.lastLsn));

    const isFirst = stream.state === 'opening';
    if (isFirst) {
      Object.assign(stream, { state: 'matched', recoveryLsn, catchUpLsn: commitLsn });
      this.reconnectDelayMs = TIMING.minReconnectMs;
    }
    if (isFirst || (context.state.recovering && this.hasRecovered(stream))) this.acknowledge();
  }

  /** Each call removes at least one entry, and never one that the leader also has. */
  private truncate(leadersEnd: EntryId): void {
    const { context } = this;
    const { log } = context;
    const ownEnd = log.endOfTerm(leadersEnd.term);
    const lsn = Math.min(leadersEnd.lsn, ownEnd?.lsn ?? -1);
    assert(lsn >= context.commitLsn, "The leader's log lacks a committed entry.");
    log.truncateAfter(lsn);
    context.syncedLsn = Math.min(context.syncedLsn, lsn);
    context.emit({ type: 'truncate', last: log.last });
  }
}
