import type { Health } from '../engine/topology.js';
import type { MemberRecord } from '../election/types.js';
import type { ClusterNode } from './cluster-node.js';

/** Judges whether a node is fit to serve, and logs each change in that and in who leads. */
export class ClusterHealth {
  /** How often this node has seen a new leader. */
  leaderChanges = 0;
  /**
   * What the node must have applied before it may serve reads without a leader. After a restart that
   * is all of its log, since it may have acknowledged any of those writes.
   */
  private readableLsn: number;
  private hasJoined = false;
  private reported = '';
  private leaderTerm = 0;
  private checkedMembers: readonly MemberRecord[] | undefined;

  constructor(private readonly node: ClusterNode) {
    const { storage, raft } = node;
    const mayLackWrites = raft.context.state.recovering || storage.damage;
    this.readableLsn = mayLackWrites ? Infinity : Math.max(storage.wal.lastLsn, 1);
    storage.on('damaged', () => (this.readableLsn = Infinity));
  }

  current(): Health {
    const { raft, storage } = this.node;
    const role = raft.leader ? 'leader' : 'follower';
    const unavailable = (reason: string): Health => ({ status: 'unavailable', role, reason });
    const { state, members, id } = raft.context;

    if (storage.failure) return unavailable(storage.failure.message);
    if (storage.damage) return unavailable(`${storage.damage.message} It is being repaired.`);
    if (!state.cluster) return this.forming();
    if (raft.formation.excluded || (this.hasFullCopy && !members.some((each) => each.id === id))) {
      return unavailable('This node is not a member of the cluster.');
    }
    if (raft.follower?.installing) return unavailable('This node is installing a snapshot.');
    if (state.recovering)
      return unavailable('This node is refilling, and has no vote until it has.');
    if (this.isCurrent()) {
      this.readableLsn = 0;
      this.hasJoined = true;
      return { status: 'ok', role };
    }
    if (!this.hasFullCopy) return unavailable('This node has not caught up with a leader yet.');
    return { status: 'readonly', role, reason: this.whyBehind(), hasJoined: this.hasJoined };
  }

  /** Call at intervals. */
  report(): void {
    const { leaderId, logger, raft } = this.node;
    const { term } = raft.context;
    if (leaderId !== undefined && term > this.leaderTerm) {
      this.leaderTerm = term;
      this.leaderChanges++;
      logger.info({ term, leader: leaderId }, `${leaderId} leads in term ${term}`);
    }
    const { status, reason } = this.current();
    const summary = `Status ${status}${reason ? `: ${reason}` : ''}`;
    if (summary !== this.reported) logger[status === 'ok' ? 'info' : 'warn']({ status }, summary);
    this.reported = summary;
    this.reportStalePeers();
  }

  /** Whether the node's store is a full, if perhaps stale, copy. */
  private get hasFullCopy(): boolean {
    return this.node.storage.appliedLsn >= this.readableLsn;
  }

  /**
   * Warns of members that `--peers` lacks. A node that is wiped knows only that flag, and could
   * found a second cluster with the nodes that it lists.
   */
  private reportStalePeers(): void {
    const { members, options } = this.node.raft.context;
    if (members === this.checkedMembers || !this.hasFullCopy) return;
    this.checkedMembers = members;
    const unlisted = members
      .filter(({ id }) => !options.peers.some((peer) => peer.id === id))
      .map(({ id }) => id);
    if (unlisted.length > 0)
      this.node.logger.warn({}, `Add ${unlisted.join(', ')} to --peers before the next restart`);
  }

  private isCurrent(): boolean {
    const { raft, leaderTerm, storage } = this.node;
    if (raft.context.isDiskStalled) return false;
    if (raft.leader) return leaderTerm !== undefined && raft.leader.isConnected;
    // An applied entry of this term shows that the leader has established itself.
    const { lsn, term } = storage.store.applied;
    return lsn >= (raft.follower?.catchUpLsn ?? Infinity) && term === raft.context.term;
  }

  private whyBehind(): string {
    const { leaderId, id, raft } = this.node;
    if (raft.context.isDiskStalled) return 'The disk has stopped syncing.';
    if (leaderId === undefined) return 'No leader is in reach.';
    return leaderId === id ? 'No majority is replicating.' : `Catching up with ${leaderId}.`;
  }

  private forming(): Health {
    const { raft, election } = this.node;
    const waits = raft.formation.waitingFor;
    const reasons = waits.map(({ id, reason }) => {
      const problem = election.problemWith(id);
      return `${id}, which ${reason}${problem ? ` (${problem})` : ''}`;
    });
    const reason =
      waits.length > 0 ? `Waiting for ${reasons.join('; ')}.` : 'The cluster is forming.';
    return {
      status: 'unavailable',
      role: 'follower',
      reason,
      waitingFor: waits.map(({ id }) => id),
    };
  }
}
