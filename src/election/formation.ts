import type { Context } from './context.js';
import { TIMING } from './timing.js';
import type { ClusterIdentity, Status } from './types.js';

/**
 * Decides which cluster a node belongs to.
 *
 * The peer with the lowest ID founds the cluster once every peer has answered that it is in none.
 * It records the nonce of each, and a node that finds its own nonce there has provably never voted,
 * so it may. Any other node without a cluster joins a live leader's as recovering.
 */
export class Formation {
  /** Set while the leader says that this node is not a member. */
  excluded = false;
  /** The latest answer of each peer, while it is recent. */
  private readonly answers = new Map<string, Status & { readonly atMs: number }>();
  private readonly peerIds: string[];
  private nextHelloMs = 0;

  constructor(private readonly context: Context) {
    this.peerIds = context.options.peers.map(({ id }) => id).sort();
  }

  /** The peers that keep a node with no cluster from having one, each with the reason. */
  get waitingFor(): { id: string; reason: string }[] {
    if (this.context.state.cluster) return [];
    return this.peerIds.flatMap((id) => {
      const reason = id === this.context.id ? undefined : this.obstacle(this.answers.get(id));
      return reason ? [{ id, reason }] : [];
    });
  }

  /** Called while the node knows no leader. */
  tick(): void {
    const { context } = this;
    this.forgetOldAnswers();
    if (context.nowMs < this.nextHelloMs) return;
    this.nextHelloMs =
      context.nowMs + (context.state.cluster ? TIMING.leaderlessHelloMs : TIMING.formingHelloMs);
    for (const id of new Set([...this.peerIds, ...context.members.map((member) => member.id)])) {
      if (id !== context.id) this.greet(id);
    }
    this.foundIfAllAreReady();
  }

  greet(to: string): void {
    this.context.send(to, { type: 'hello', nonce: this.context.state.nonce });
  }

  answer(to: string, askedBy: string, isLeader: boolean): void {
    const { context } = this;
    const isMember = [...context.members, ...context.membersAt(context.commitLsn)].some(
      ({ id }) => id === to,
    );
    context.send(to, {
      type: 'status',
      askedBy,
      nonce: context.state.nonce,
      cluster: context.state.cluster,
      peers: this.peerIds,
      seed: context.options.seed,
      lastLsn: context.log.lastLsn,
      leading: isLeader ? (isMember ? 'withAsker' : 'withoutAsker') : null,
    });
  }

  receive(from: string, status: Status): void {
    const { state } = this.context;
    if (status.askedBy !== state.nonce) return;
    this.forgetOldAnswers();
    this.answers.set(from, { ...status, atMs: this.context.nowMs });
    if (status.leading) this.excluded = status.leading === 'withoutAsker';

    if (!status.cluster) this.foundIfAllAreReady();
    else if (status.cluster.id === state.cluster?.id) return;
    // A node that is still in term 0 has promised nothing, so it may follow another founding.
    else if (state.term === 0) this.consider(status.cluster, status.leading === 'withAsker');
    else this.haltIfForeign(from, status);
  }

  private forgetOldAnswers(): void {
    for (const [id, { atMs }] of this.answers) {
      if (this.context.nowMs - atMs > TIMING.answerMs) this.answers.delete(id);
    }
  }

  private obstacle(status: Status | undefined): string | undefined {
    if (!status) return 'has not answered';
    if (status.cluster) return 'belongs to a cluster, whose leader must take this node in';
    if (status.peers.join() !== this.peerIds.join()) {
      return `has other nodes in --peers: ${status.peers.join(', ')}`;
    }
    const seeds = [
      this.context.options.seed,
      ...[...this.answers.values()].map(({ seed }) => seed),
    ];
    const differs = status.seed !== null && seeds.some((seed) => seed && seed !== status.seed);
    return differs ? 'was restored from another backup than its peers' : undefined;
  }

  private foundIfAllAreReady(): void {
    const { context } = this;
    if (context.state.cluster || context.id !== this.peerIds[0] || this.waitingFor.length > 0)
      return;
    const isClaimed = [...this.answers.values()].some(({ leading }) => leading === 'withAsker');
    if (isClaimed || (this.peerIds.length === 1 && context.nowMs < TIMING.loneFounderMs)) return;
    const own = { nonce: context.state.nonce, lastLsn: context.log.lastLsn };
    const statuses = this.peerIds.map((id) => (id === context.id ? own : this.answers.get(id)!));
    const cluster: ClusterIdentity = {
      id: own.nonce,
      founders: this.peerIds.map((id, i) => ({ id, nonce: statuses[i]!.nonce })),
      floorLsn: Math.max(...statuses.map(({ lastLsn }) => lastLsn)),
    };
    context.save({ cluster, recovering: false });
  }

  private consider(cluster: ClusterIdentity, invited: boolean): void {
    const { context } = this;
    const isFounder = cluster.founders.some(
      ({ id, nonce }) => id === context.id && nonce === context.state.nonce,
    );
    if (!invited && (!isFounder || context.state.cluster)) return;
    if (isFounder || context.log.lastLsn === 0) {
      context.save({ cluster, recovering: !isFounder });
    } else {
      const reason =
        'The data directory was restored from a backup, but its peers already form a cluster. ' +
        'Start with an empty directory to join them.';
      context.emit({ type: 'halt', reason });
    }
  }

  /**
   * Halts this node if it finds that it is in a different cluster from its peers. One stray node is
   * not enough for that, unless this node founded its cluster alone.
   */
  private haltIfForeign(from: string, status: Status): void {
    const { state, members, options } = this.context;
    if (status.leading === 'withAsker' && members.length === 1 && options.seed === null) {
      const reason =
        `This node leads a cluster of its own, but the cluster of ${from} counts it as a member. If ` +
        'it belongs there, start it with an empty directory and with all members in --peers.';
      return this.context.emit({ type: 'halt', reason });
    }
    const ownId = state.cluster?.id;
    const foreign = this.peerIds.filter((id) => {
      const theirs = this.answers.get(id)?.cluster;
      return theirs && theirs.id !== ownId;
    });
    const theirIds = new Set(foreign.map((id) => this.answers.get(id)?.cluster?.id));
    if (foreign.length <= this.peerIds.length / 2 || theirIds.size > 1) return;
    const reason =
      `The data directory belongs to another cluster than that of ${foreign.join(', ')}, ` +
      'and was left as it is. Check --db and --peers, or join with an empty directory.';
    this.context.emit({ type: 'halt', reason });
  }
}
