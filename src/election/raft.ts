/**
 * Raft's decisions as a pure state machine: who leads, where logs match, and what is committed.
 *
 * Each input returns the effects that the driver must carry out. The module has no I/O, clock or
 * randomness of its own, so a simulator can drive it exactly as the server does. Followers pull the
 * log: they subscribe with their last entry, and the leader sends on from there.
 *
 * A node is a `Follower`, a `Candidate` or a `Leader`, and each has a file. This one holds the rules
 * that all three share: terms, and granting a vote. `Context` is the state that outlives a role, and
 * `Formation` decides which cluster the node is in. The files in `test/election/scenarios` show them
 * at work, and are a good place to begin.
 *
 * Everything else rests on three invariants:
 *
 * - A term has at most one leader, because a voter syncs its one vote before it answers.
 * - Two logs that have an entry with the same LSN and term are the same up to that entry.
 * - A leader has every committed entry, because a majority holds each and would not elect it otherwise.
 *
 * "Paper" is Ongaro and Ousterhout's _In Search of an Understandable Consensus Algorithm_, and "thesis"
 * is Ongaro's _Consensus: Bridging Theory and Practice_.
 */
import assert from 'node:assert';
import { Candidate } from './candidate.js';
import { Context } from './context.js';
import type { RaftOptions } from './context.js';
import { Follower } from './follower.js';
import { Formation } from './formation.js';
import { Leader } from './leader.js';
import { isNewer, LogMetadata } from './log-metadata.js';
import { TIMING } from './timing.js';
import type {
  Effect,
  ElectionMessage,
  EntryId,
  Envelope,
  MemberRecord,
  TermMessage,
} from './types.js';

export class Raft {
  readonly context: Context;
  readonly formation: Formation;
  role: Follower | Candidate | Leader;

  constructor(options: RaftOptions) {
    this.context = new Context(options);
    this.formation = new Formation(this.context);
    // A pre-vote is harmless, so a node that starts need not wait long for a leader.
    const campaignAtMs = this.context.after(TIMING.heartbeatMs * 2, TIMING.heartbeatMs * 4);
    this.role = new Follower(this.context, campaignAtMs);
  }

  get leaderId(): string | undefined {
    if (this.role.kind === 'leader') return this.context.id;
    return this.role.kind === 'follower' ? this.role.leaderId : undefined;
  }

  get leader(): Leader | undefined {
    return this.role.kind === 'leader' ? this.role : undefined;
  }

  get follower(): Follower | undefined {
    return this.role.kind === 'follower' ? this.role : undefined;
  }

  tick(elapsedMs: number): Effect[] {
    const { role, context } = this;
    context.nowMs += elapsedMs;
    if (context.syncedLsn === context.log.lastLsn) context.diskMovedMs = context.nowMs;
    if (this.leaderId === undefined) this.formation.tick();
    if (role.kind === 'leader') role.tick();
    else if (role.kind === 'follower' && role.tick()) this.campaign(true, 0);
    else if (role.kind === 'candidate' && role.hasExpired) {
      this.campaign(true, role.pre ? role.losses : role.losses + 1);
    }
    return this.settle();
  }

  receive({ from, clusterId, message }: Envelope): Effect[] {
    if (message.type === 'hello') {
      this.formation.answer(from, message.nonce, this.role.kind === 'leader');
    } else if (message.type === 'status') {
      this.formation.receive(from, message);
    } else if (clusterId === this.context.state.cluster?.id) {
      this.step(from, message);
    } else if (message.type === 'heartbeat') {
      this.formation.greet(from);
    } else if (message.type === 'subscribe') {
      this.context.emit({ type: 'close', stream: message.stream });
    }
    return this.settle();
  }

  /** The leader's driver appends a transaction. It gets this LSN, and the current term. */
  propose(): number {
    assert(this.role.kind === 'leader', 'Only the leader proposes.');
    const { log, term } = this.context;
    log.append({ lsn: log.lastLsn + 1, term });
    return log.lastLsn;
  }

  /** The log is synced up to here. */
  synced(lsn: number): Effect[] {
    this.context.syncedLsn = lsn;
    this.context.diskMovedMs = this.context.nowMs;
    this.leader?.advance();
    this.follower?.acknowledge();
    return this.settle();
  }

  /** The entries up to this one have been removed from the log. */
  trimmed(base: EntryId): void {
    this.context.log.trimThrough(base);
  }

  streamBroke(stream: string): Effect[] {
    if (this.role.kind !== 'candidate') this.role.streamBroke(stream);
    return this.settle();
  }

  /** Asks for the LSN that a linearizable read must wait for. With no answer, ask again. */
  read(id: string): Effect[] {
    const { context, leaderId } = this;
    if (this.leader) this.leader.read(context.id, id);
    else if (leaderId) context.send(leaderId, { type: 'read', term: context.term, id });
    return this.settle();
  }

  /** Lets the leader's driver call one of its methods, and gives the effects of that. */
  lead<T>(act: (leader: Leader) => T): { result: T; effects: Effect[] } {
    assert(this.role.kind === 'leader', 'This node does not lead.');
    const result = act(this.role);
    return { result, effects: this.settle() };
  }

  /**
   * Whether a fetched snapshot is still wanted. If it is, `installed` must follow. One that the log
   * already covers is not: installing it would drop entries that may have been acknowledged.
   */
  beginInstall(stream: string, { lsn, term }: EntryId): boolean {
    const { follower, context } = this;
    if (!follower?.isFetchingSnapshotOn(stream)) return false;
    if (lsn <= context.commitLsn || context.log.termAt(lsn) === term) return false;
    follower.installing = true;
    return true;
  }

  /** A snapshot has replaced the state and the log. */
  installed(base: EntryId, members: readonly MemberRecord[] | undefined): Effect[] {
    const { context, follower } = this;
    assert(follower?.installing && base.lsn >= context.commitLsn, 'A snapshot moves us forward.');
    const memberships = members ? [{ lsn: base.lsn, members }] : [];
    context.log = new LogMetadata({ base, lastLsn: base.lsn, termStarts: [], memberships });
    context.syncedLsn = context.commitLsn = base.lsn;
    context.isStoreDamaged = false;
    follower.installing = false;
    follower.closeStream();
    return this.settle();
  }

  /**
   * The node goes on voting and acknowledging, since those promises rest on the log alone. It leads
   * only to bring another voter up to date, and then hands over.
   */
  storeDamaged(): void {
    this.context.isStoreDamaged = true;
  }

  /** Whether the log is synced and committed through an entry, so that a store may stand at it. */
  hasCommitted({ lsn }: EntryId): boolean {
    return lsn <= Math.min(this.context.commitLsn, this.context.syncedLsn);
  }

  /** A snapshot as of a committed entry has replaced the store. The log is as it was. */
  storeRepaired({ lsn }: EntryId, members: readonly MemberRecord[] | undefined): Effect[] {
    this.context.isStoreDamaged = false;
    if (members) this.context.log.learnMembers({ lsn, members });
    this.follower?.storeRepaired();
    return this.settle();
  }

  /** A higher term, from anyone, ends this node's own term and role (paper, 5.1). */
  private step(from: string, message: TermMessage): void {
    const { context } = this;
    if (message.type === 'vote') return this.answerVote(from, message);
    // A granted pre-vote repeats the term that we would take, which nobody has entered yet.
    const isProposedTerm = message.type === 'voteReply' && message.pre && message.granted;
    if (message.term > context.term && !isProposedTerm) this.enterTerm(message.term);
    if (message.term >= context.term) return this.dispatch(from, message);

    // A deposed leader is told of the current term. As `recovering`, the reply counts towards no quorum.
    if (message.type === 'heartbeat') {
      context.send(from, {
        type: 'heartbeatReply',
        term: context.term,
        round: 0,
        recovering: true,
        takingSnapshot: false,
        storeDamaged: false,
      });
    } else if (message.type === 'subscribe') {
      context.emit({ type: 'close', stream: message.stream });
    }
  }

  /** Handles a message of the current term. */
  private dispatch(from: string, message: Exclude<TermMessage, { type: 'vote' }>): void {
    const { context, role, leader, follower } = this;
    switch (message.type) {
      case 'voteReply':
        if (role.kind === 'candidate') role.count(from, message);
        return;
      case 'heartbeat':
        assert(!leader, 'A term has one leader.');
        this.formation.excluded = false;
        return (follower ?? this.becomeFollower()).heartbeat(from, message);
      case 'heartbeatReply':
        if (!message.recovering) leader?.heartbeatAnswered(from, message);
        return;
      case 'timeoutNow':
        if (follower && !follower.installing && !context.isStoreDamaged) this.campaign(false, 0);
        return;
      case 'read':
        return leader?.read(from, message.id);
      case 'readReply':
        return context.emit({ type: 'readReady', id: message.id, lsn: message.lsn });
      case 'subscribe':
        if (leader) return leader.subscribe(from, message);
        return context.emit({ type: 'close', stream: message.stream });
      case 'ack':
        return leader?.acknowledged(from, message);
      case 'entries':
      case 'diverged':
      case 'snapshotNeeded':
        return follower?.receive(message);
    }
  }

  /**
   * A vote is granted only if all of these hold:
   *
   * - The node has not voted for another in this term, so that the term has one leader (paper, 5.2).
   * - The candidate's log is at least as new as its own, so that the winner has every committed
   *   entry (paper, 5.4.1).
   * - It is not recovering. Having lost data, it may have voted already, or acknowledged an entry
   *   that it can no longer compare the candidate's log with.
   *
   * A pre-vote asks the same without changing any state. It is refused while a leader is being heard,
   * so that a node that was cut off cannot depose a healthy leader on its return (thesis, 9.6).
   */
  private answerVote(from: string, { term, pre, last }: ElectionMessage & { type: 'vote' }): void {
    const { context } = this;
    if (!pre && term > context.term) this.enterTerm(term);
    const { role } = this;
    const hasLeader = role.kind === 'leader' || (role.kind === 'follower' && role.inLease);
    const isFree = pre
      ? term > context.term && !hasLeader
      : term === context.term && (context.state.votedFor ?? from) === from;
    const granted = isFree && !context.state.recovering && this.isUpToDate(last);

    if (granted && !pre) {
      // The driver syncs this before it sends the reply, or a restart could allow a second vote.
      if (context.state.votedFor === null) context.save({ votedFor: from });
      (this.follower ?? this.becomeFollower()).postponeCampaign();
    } else if (granted && role.kind === 'candidate' && role.pre) {
      // Of two that start together, the newer log or else the lower ID goes on alone.
      if (from < context.id || isNewer(last, context.log.last)) role.concede();
    }
    context.send(from, { type: 'voteReply', term: granted ? term : context.term, pre, granted });
  }

  private isUpToDate(candidatesLast: EntryId): boolean {
    return !isNewer(this.context.log.last, candidatesLast);
  }

  private enterTerm(term: number): void {
    this.context.save({ term, votedFor: null });
    if (this.role.kind === 'follower') this.role.forgetLeader();
    else this.becomeFollower();
  }

  private becomeFollower(): Follower {
    this.leader?.closeStreams();
    const follower = new Follower(this.context, Infinity);
    follower.postponeCampaign();
    return (this.role = follower);
  }

  /** `losses` counts the elections lost in a row, each of which doubles the wait for votes. */
  private campaign(pre: boolean, losses: number): void {
    const { context } = this;
    const { cluster, recovering } = context.state;
    // A voter whose removal has not committed may hold the only log that can win.
    const isVoter = [...context.members, ...context.membersAt(context.commitLsn)].some(
      ({ id, role }) => id === context.id && role === 'voter',
    );
    // Without its store, a node may not know who the voters are, and so what a majority is.
    const knowsMembers =
      !context.isStoreDamaged || context.log.base.lsn === 0 || !!context.log.membersAt(Infinity);
    const mayLead =
      isVoter &&
      knowsMembers &&
      !recovering &&
      !context.isDiskStalled &&
      // A cluster that began from a backup must be led by a node that has the backup.
      context.log.lastLsn >= (cluster?.floorLsn ?? Infinity);
    if (mayLead) {
      this.follower?.closeStream();
      this.role = new Candidate(context, pre, losses);
    } else {
      (this.follower ?? this.becomeFollower()).forgetLeader();
    }
  }

  /** Makes the changes of role that the last input has earned, and hands over its effects. */
  private settle(): Effect[] {
    while (this.role.kind === 'candidate' && this.role.hasWon) {
      const { pre, losses } = this.role;
      this.role = pre ? new Candidate(this.context, false, losses) : new Leader(this.context);
    }
    if (this.leader?.hasResigned) this.becomeFollower();
    const { effects } = this.context;
    this.context.effects = [];
    return effects;
  }
}
