import type { Context } from './context.js';
import { TIMING } from './timing.js';
import type { ElectionMessage, MemberRecord, UpstreamMessage } from './types.js';

/** What the leader believes of a follower. A new stream starts it afresh. */
export interface Progress {
  stream: string | undefined;
  /** The follower has synced our log up to here. */
  matchLsn: number;
  recovering: boolean;
  storeDamaged: boolean;
  /** When its stream last showed life. */
  heardMs: number;
  /** The last round of heartbeats that it answered, and when. */
  round: number;
  answeredMs: number;
}

interface PendingRead {
  readonly id: string;
  readonly from: string;
  /** The first round that began after the read arrived. */
  readonly round: number;
}

/**
 * Sends the followers the log, decides what is committed, and confirms reads. It begins by appending
 * an entry of its own term, since only such an entry can commit what earlier leaders left (thesis, 6.4).
 */
export class Leader {
  readonly kind = 'leader';
  /** The first entry of this term. Nothing commits before it does. */
  readonly firstLsn: number;
  readonly followers = new Map<string, Progress>();
  /** Set when the node must stop leading. */
  hasResigned = false;
  round = 0;
  /** The successor is the first of the candidates to answer `round` and to have the whole log. */
  private transfer: { candidates: string[]; round: number; deadlineMs: number } | undefined;
  private nextHeartbeatMs = 0;
  private reads: PendingRead[] = [];
  /** The commit LSN at the last heartbeat. A learner that has reached it is caught up. */
  private promotionLsn = Infinity;

  constructor(private readonly context: Context) {
    const isFirstLeader = !context.log.membersAt(context.log.lastLsn);
    this.firstLsn = this.append(isFirstLeader ? context.members : undefined);
    this.trackMembers();
    this.sendHeartbeats();
  }

  /** Whether a write that is appended now can be expected to commit. */
  get acceptsWrites(): boolean {
    return !this.transfer && !this.context.isStoreDamaged && this.isConnected;
  }

  get isConnected(): boolean {
    return this.context.hasMajority((voter) => this.isReplicating(voter));
  }

  /**
   * Members change one at a time, so that every old majority overlaps every new one (thesis, 4.1). This
   * term must also have committed an entry, or an earlier leader's change could still come to light.
   */
  get canChangeMembers(): boolean {
    const { log, commitLsn } = this.context;
    const lastChangeLsn = log.membersAt(log.lastLsn)?.lsn ?? 0;
    return !this.transfer && commitLsn >= Math.max(this.firstLsn, lastChangeLsn);
  }

  isReplicating(id: string): boolean {
    const progress = this.followers.get(id);
    return id === this.context.id || (progress?.stream !== undefined && !progress.recovering);
  }

  /** Whether a member is replicating, and has answered this round of heartbeats or a later one. */
  isAliveAt(id: string, round: number): boolean {
    return this.isReplicating(id) && (this.followers.get(id)?.round ?? Infinity) >= round;
  }

  tick(): void {
    const { context } = this;
    for (const progress of this.followers.values()) {
      if (context.nowMs - progress.heardMs > TIMING.silentStreamMs) this.closeStream(progress);
    }
    const heardMs = this.majorityValue(context.nowMs, (progress) =>
      Math.min(progress.heardMs, progress.answeredMs),
    );
    if (context.nowMs - heardMs > TIMING.checkQuorumMs) this.hasResigned = true;
    if (this.transfer && context.nowMs > this.transfer.deadlineMs) {
      this.transfer = undefined;
      if (this.isRemoved) this.hasResigned = true;
    }
    // A leader applies only what it has synced itself. If its disk stalls while the followers
    // commit, it can answer no client, and so hands over.
    const isOutrun = context.isDiskStalled && context.commitLsn > context.syncedLsn;
    if ((isOutrun || context.isStoreDamaged) && !this.transfer) this.transferTo(undefined);
    if (context.nowMs >= this.nextHeartbeatMs) {
      this.nextHeartbeatMs = context.nowMs + TIMING.heartbeatMs;
      this.promotionLsn = context.commitLsn;
      this.sendHeartbeats();
    }
  }

  /**
   * If the leader has the follower's last entry, their logs are the same up to it (paper, 5.3), and
   * streaming begins there. Otherwise the follower is told where to cut back to, or to fetch a snapshot.
   */
  subscribe(from: string, request: UpstreamMessage & { type: 'subscribe' }): void {
    const { context } = this;
    const { stream, last, recovering } = request;
    const { term, log } = context;
    const progress = this.followers.get(from);
    if (!progress) return context.emit({ type: 'close', stream });
    if (progress.stream === stream) return;
    this.closeStream(progress);
    Object.assign(progress, { matchLsn: 0, recovering });

    if (log.termAt(last.lsn) === last.term) {
      Object.assign(progress, { stream, heardMs: context.nowMs });
      // Once a new entry commits without this follower, nothing that it forgot can matter any more.
      const recoveryLsn = recovering ? this.append() : 0;
      context.emit({ type: 'replicate', to: from, term, stream, afterLsn: last.lsn, recoveryLsn });
      return;
    }
    const end = last.lsn < log.base.lsn ? undefined : log.endOfTerm(last.term);
    if (end) context.send(from, { type: 'diverged', term, stream, end });
    else context.send(from, { type: 'snapshotNeeded', term, stream });
  }

  acknowledged(from: string, { stream, lsn, recovering }: UpstreamMessage & { type: 'ack' }): void {
    const progress = this.followers.get(from);
    if (progress?.stream !== stream) return;
    progress.matchLsn = Math.max(progress.matchLsn, lsn);
    progress.recovering &&= recovering;
    progress.heardMs = this.context.nowMs;
    this.advance();
    if (!progress.recovering && progress.matchLsn >= this.promotionLsn) this.promote(from);
  }

  streamBroke(stream: string): void {
    for (const progress of this.followers.values()) {
      if (progress.stream === stream) this.closeStream(progress);
    }
  }

  heartbeatAnswered(from: string, reply: ElectionMessage & { type: 'heartbeatReply' }): void {
    const progress = this.followers.get(from);
    if (!progress) return;
    progress.round = Math.max(progress.round, reply.round);
    progress.answeredMs = this.context.nowMs;
    progress.storeDamaged = reply.storeDamaged;
    // A follower that is fetching a snapshot counts as alive. If the leader stepped down for lack
    // of a quorum, the next one could only start that snapshot again.
    if (reply.takingSnapshot) progress.heardMs = this.context.nowMs;
    this.answerReads();
    this.handOverIfReady();
  }

  /**
   * Answers with the commit LSN once a majority has confirmed that this node still led after the read
   * arrived. Without that, a deposed leader could miss its successor's writes (thesis, 6.4).
   */
  read(from: string, id: string): void {
    this.reads.push({ id, from, round: this.round + 1 });
    this.answerReads();
  }

  /**
   * Commits the entries that a majority has synced, if the last is of this term (paper, 5.3 and
   * 5.4.2). Any later leader needs the vote of one of those nodes, and so has the entries too.
   */
  advance(): void {
    const { context } = this;
    const lsn = this.majorityValue(context.syncedLsn, (progress) => progress.matchLsn);
    if (this.mayCommit(lsn)) context.commit(lsn);
    this.answerReads();
    if (this.isRemoved && !this.transfer) this.transferTo(undefined);
    this.handOverIfReady();
  }

  /** The caller has checked `canChangeMembers`, and that at most one voter comes or goes. */
  changeMembers(members: readonly MemberRecord[]): number {
    const lsn = this.append(members);
    this.trackMembers();
    this.advance();
    return lsn;
  }

  /** Starts a handover to a voter, by default to any. Says whether there is one to try. */
  transferTo(wanted: string | undefined): boolean {
    const { context } = this;
    const candidates = context.voters.filter(
      (id) => id !== context.id && id === (wanted ?? id) && this.maySucceed(id),
    );
    if (candidates.length === 0) {
      if (this.isRemoved) this.hasResigned = true;
      return false;
    }
    this.sendHeartbeats();
    this.transfer = {
      candidates,
      round: this.round,
      deadlineMs: context.nowMs + TIMING.transferMs,
    };
    return true;
  }

  closeStreams(): void {
    for (const progress of this.followers.values()) this.closeStream(progress);
  }

  /**
   * An older term's entry may be replaced even though a majority has it, by a node whose last entry is
   * of a later term. So it commits only together with one of this term (paper, 5.4.2 and figure 8).
   */
  private mayCommit(lsn: number): boolean {
    return lsn >= this.firstLsn;
  }

  private maySucceed(id: string): boolean {
    return this.isReplicating(id) && !this.followers.get(id)!.storeDamaged;
  }

  private get isRemoved(): boolean {
    const { context } = this;
    const lastChangeLsn = context.log.membersAt(context.log.lastLsn)?.lsn ?? 0;
    return lastChangeLsn <= context.commitLsn && !context.voters.includes(context.id);
  }

  /** The highest value that a majority has reached. A recovering follower has reached none. */
  private majorityValue(own: number, valueOf: (progress: Progress) => number): number {
    return this.context.majorityValue((voter) => {
      if (voter === this.context.id) return own;
      const progress = this.followers.get(voter)!;
      return progress.recovering ? -Infinity : valueOf(progress);
    });
  }

  private append(members?: readonly MemberRecord[]): number {
    const { context } = this;
    const entry = { lsn: context.log.lastLsn + 1, term: context.term, members };
    context.log.append(entry);
    context.emit({ type: 'append', entry });
    return entry.lsn;
  }

  private trackMembers(): void {
    const { context, followers } = this;
    const ids = context.members.map(({ id }) => id).filter((id) => id !== context.id);
    for (const [id, progress] of followers) {
      if (ids.includes(id)) continue;
      this.closeStream(progress);
      followers.delete(id);
    }
    for (const id of ids) {
      if (followers.has(id)) continue;
      const life = { heardMs: context.nowMs, answeredMs: context.nowMs, round: 0 };
      followers.set(id, {
        stream: undefined,
        matchLsn: 0,
        recovering: false,
        storeDamaged: false,
        ...life,
      });
    }
  }

  /** A learner gets its vote only once it has caught up, or commits would wait for it (thesis, 4.2.1). */
  private promote(id: string): void {
    const { members } = this.context;
    const isLearner = members.some((member) => member.id === id && member.role === 'learner');
    if (!isLearner || !this.canChangeMembers) return;
    this.changeMembers(
      members.map((member) => (member.id === id ? { ...member, role: 'voter' } : member)),
    );
  }

  /** A successor with the whole log is sure to be granted its votes (thesis, 3.10). */
  private handOverIfReady(): void {
    const { context, transfer } = this;
    const { lastLsn } = context.log;
    // A damaged leader may never commit, as when its majority needs a snapshot that it cannot give.
    if (!transfer || (context.commitLsn < lastLsn && !context.isStoreDamaged)) return;
    const successor = transfer.candidates.find(
      (id) =>
        this.followers.get(id)?.matchLsn === lastLsn &&
        this.maySucceed(id) &&
        this.isAliveAt(id, transfer.round),
    );
    if (successor === undefined) return;
    transfer.candidates = [successor];
    context.send(successor, { type: 'timeoutNow', term: context.term });
    if (this.isRemoved) this.hasResigned = true;
  }

  private sendHeartbeats(): void {
    const { context } = this;
    this.round++;
    for (const id of this.followers.keys()) {
      context.send(id, { type: 'heartbeat', term: context.term, round: this.round });
    }
  }

  private answerReads(): void {
    const { context } = this;
    if (this.reads.length === 0 || context.commitLsn < this.firstLsn) return;
    const confirmedRound = (): number => this.majorityValue(this.round, ({ round }) => round);
    // One round is in flight at a time, and serves all the reads that arrived before it.
    if (this.reads.at(-1)!.round > this.round && confirmedRound() >= this.round) {
      this.sendHeartbeats();
    }
    const confirmed = confirmedRound();
    const lsn = context.commitLsn;
    for (const { id, from, round } of this.reads) {
      if (round > confirmed) break;
      if (from === context.id) context.emit({ type: 'readReady', id, lsn });
      else context.send(from, { type: 'readReply', term: context.term, id, lsn });
    }
    this.reads = this.reads.filter(({ round }) => round > confirmed);
  }

  private closeStream(progress: Progress): void {
    if (progress.stream) this.context.emit({ type: 'close', stream: progress.stream });
    progress.stream = undefined;
  }
}
