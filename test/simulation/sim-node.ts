import { Raft } from '../../src/election/raft.js';
import { TIMING } from '../../src/election/timing.js';
import type {
  Effect,
  Envelope,
  Replicate,
  MemberRecord,
  Message,
} from '../../src/election/types.js';
import type { Random } from '../support/random.js';
import type { Checker } from './checker.js';
import type { Clock } from './clock.js';
import { applyEntry, Log } from './disk.js';
import type { Disk, SimEntry, State } from './disk.js';
import type { Network } from './network.js';

const STREAM_MESSAGES = new Set(['subscribe', 'ack', 'entries', 'diverged', 'snapshotNeeded']);

export interface World {
  clock: Clock;
  random: Random;
  network: Network;
  checker: Checker;
  /** The running process of each node. */
  processes: Map<string, SimNode>;
  disks: Map<string, Disk>;
  maxSyncMs: number;
  maxSnapshotMs: number;
  /** The most entries in one message. */
  maxBatch: number;
  /** How many entries a node keeps behind its store. */
  retention: number;
  /** Told of each effect before it is carried out. It may crash the node. */
  beforeEffect(node: SimNode, effect: Effect): void;
  unique(): number;
  note(what: string): void;
}

/** One life of a process: the production state machine, driven as `ClusterNode` drives it. */
export class SimNode {
  readonly raft: Raft;
  state: State;
  log: Log;
  /** Until then it takes no input. Its connections stay open, and what is sent to it waits. */
  frozenUntilMs = 0;
  snapshotsInstalled = 0;
  private syncing: Log | undefined;
  private commitLsn: number;
  private readonly senders = new Map<
    string,
    Replicate & { sentLsn: number; commitLsn: number; atMs: number }
  >();
  /** The other end of each open stream. */
  private readonly streams = new Map<string, string>();
  private ledTerm = 0;
  /** A node of the first release has no pacemaker. */
  private readonly isPaced: boolean;
  private isRepairing = false;

  constructor(
    private readonly world: World,
    readonly id: string,
    private readonly disk: Disk,
    peers: MemberRecord[],
  ) {
    this.log = disk.log;
    this.state = disk.store;
    this.commitLsn = Math.max(disk.store.lsn, disk.log.base.lsn, disk.membership?.lsn ?? 0);
    this.isPaced = world.random.chance(0.8);
    this.raft = new Raft({
      id,
      peers,
      state: disk.hardState,
      log: disk.summary(),
      commitLsn: this.commitLsn,
      seed: null,
      bootId: String(world.unique()),
      random: world.random.next,
    });
    if (disk.isStoreDamaged) this.raft.storeDamaged();
    world.processes.set(id, this);
    // Each node's clock runs at its own rate.
    const tickMs = world.random.int(30, 50);
    const tick = () => {
      this.input(() => this.raft.tick(40));
      this.housekeep();
      this.repair();
      this.later(tickMs, tick);
    };
    this.later(tickMs, tick);
  }

  get isAlive() {
    return this.world.processes.get(this.id) === this;
  }

  /** Of what was being synced, any prefix may have reached the disk. Peers may or may not notice. */
  crash() {
    const { world, disk, syncing } = this;
    world.processes.delete(this.id);
    if (syncing && world.random.chance(0.5)) {
      disk.log = syncing.through(world.random.int(syncing.sharedLsn(disk.log), syncing.last.lsn));
    }
    if (world.random.chance(0.7)) for (const stream of this.streams.keys()) this.close(stream);
  }

  /** Only the main thread stops, so a leader's pacemaker sends heartbeats meanwhile. */
  keepBusy(durationMs: number) {
    const { clock } = this.world;
    const { leader, context } = this.raft;
    const heartbeat = { type: 'heartbeat', term: context.term, round: 0 } as const;
    this.frozenUntilMs = clock.nowMs + durationMs;
    const pacedMs = this.isPaced ? Math.min(durationMs, TIMING.pacedMs) : 0;
    for (let atMs = 0; atMs < pacedMs; atMs += TIMING.heartbeatMs) {
      for (const to of leader?.followers.keys() ?? [])
        clock.after(atMs, () => this.isAlive && this.send(to, heartbeat));
    }
  }

  /** The node finds its store damaged. Its log and its vote stay. */
  damageStore() {
    this.disk.damageStore();
    this.raft.storeDamaged();
  }

  propose() {
    this.input(() => {
      if (!this.raft.leader?.acceptsWrites) return [];
      const entry = { lsn: this.raft.propose(), term: this.raft.context.term };
      return [{ type: 'append', entry }];
    });
  }

  read() {
    const id = String(this.world.unique());
    this.world.checker.readBegan(id);
    this.input(() => this.raft.read(id));
  }

  input(step: () => Effect[], entries: readonly SimEntry[] = []) {
    const effects = step();
    const { leader, context } = this.raft;
    for (const effect of effects) {
      this.world.beforeEffect(this, effect);
      if (!this.isAlive) return;
      this.perform(effect, entries);
    }
    if (leader && this.ledTerm < context.term) {
      this.world.checker.elected(this.id, (this.ledTerm = context.term), this.log);
    }
    if (!this.raft.follower?.installing) this.saveMembers();
    this.sync();
    this.pump();
    this.apply();
  }

  private saveMembers() {
    const { log, commitLsn, syncedLsn } = this.raft.context;
    const membership = log.membersAt(Math.min(commitLsn, syncedLsn));
    if (membership && membership.lsn > (this.disk.membership?.lsn ?? -1))
      this.disk.membership = membership;
  }

  private later(delayMs: number, action: () => void) {
    const { clock } = this.world;
    clock.after(delayMs, () => {
      if (!this.isAlive) return;
      if (clock.nowMs < this.frozenUntilMs) this.later(this.frozenUntilMs - clock.nowMs, action);
      else action();
    });
  }

  private perform(effect: Effect, entries: readonly SimEntry[]) {
    const { world } = this;
    switch (effect.type) {
      case 'save':
        this.disk.hardState = effect.state;
        return;
      case 'send':
        return this.send(effect.to, effect.message);
      case 'append':
        this.log = this.log.plus([{ ...effect.entry, value: world.unique() }]);
        return;
      case 'store':
        this.log = this.log.plus(entries);
        return;
      case 'truncate':
        this.log = this.log.through(effect.last.lsn);
        return;
      case 'commit':
        return this.commit(effect.lsn);
      case 'replicate':
        this.streams.set(effect.stream, effect.to);
        this.senders.set(effect.stream, {
          ...effect,
          sentLsn: effect.afterLsn,
          commitLsn: -1,
          atMs: 0,
        });
        return;
      case 'close':
        return this.close(effect.stream);
      case 'fetchSnapshot':
        return this.later(world.random.int(1, world.maxSnapshotMs), () =>
          this.fetchSnapshot(effect.from, effect.stream),
        );
      case 'readReady':
        return world.checker.readReady(effect.id, effect.lsn);
      case 'halt':
        throw new Error(`${this.id} halted: ${effect.reason}`);
    }
  }

  private send(to: string, message: Message) {
    const { world, id } = this;
    if (message.type === 'subscribe') this.streams.set(message.stream, to);
    if (message.type === 'vote' && !message.pre) world.checker.voted(id, message.term, id);
    if (message.type === 'voteReply' && !message.pre && message.granted) {
      world.checker.voted(id, message.term, to);
    }
    const envelope: Envelope = {
      from: id,
      clusterId: this.raft.context.state.cluster?.id ?? null,
      message: message.type === 'heartbeat' ? { ...message, paced: this.isPaced } : message,
    };
    const entries = message.type === 'entries' ? (message.entries as SimEntry[]) : [];
    const port = STREAM_MESSAGES.has(message.type) ? 'grpc' : 'raft';
    this.reach(to, port, (peer) => peer.input(() => peer.raft.receive(envelope), entries));
  }

  private reach(to: string, port: 'raft' | 'grpc', action: (peer: SimNode) => void) {
    const { network, processes, clock } = this.world;
    network.carry(this.id, to, port, () => {
      const peer = processes.get(to);
      if (peer && clock.nowMs < peer.frozenUntilMs) peer.later(0, () => action(peer));
      else if (peer) action(peer);
    });
  }

  private close(stream: string) {
    const other = this.streams.get(stream) ?? stream.split('/')[0];
    this.senders.delete(stream);
    this.streams.delete(stream);
    this.reach(other, 'grpc', (peer) => peer.input(() => peer.raft.streamBroke(stream)));
  }

  private commit(lsn: number) {
    const { checker, disks } = this.world;
    const { context } = this.raft;
    let isNews = false;
    while (this.commitLsn < lsn)
      isNews = checker.commits(this.id, context.term, this.log.at(++this.commitLsn)!);
    // The same input may have changed the members after it committed.
    const voters = context.membersAt(this.log.last.lsn).filter(({ role }) => role === 'voter');
    if (isNews)
      checker.survivesPowerCut(
        this.log.at(lsn)!,
        voters.map(({ id }) => disks.get(id)!),
      );
  }

  private sync() {
    const { world, disk, log } = this;
    if (this.syncing || disk.log === log) return;
    this.syncing = log;
    this.later(world.random.int(1, world.maxSyncMs), () => {
      if (this.syncing !== log) return;
      disk.log = log;
      this.syncing = undefined;
      this.input(() => this.raft.synced(log.sharedLsn(this.log)));
    });
  }

  /** Sends small batches, so that a follower can hold any prefix of the leader's log. */
  private pump() {
    const { clock, random } = this.world;
    const { commitLsn } = this.raft.context;
    for (const sender of this.senders.values()) {
      const { to, term, stream, recoveryLsn, sentLsn: afterLsn } = sender;
      const isIdle = afterLsn === this.log.last.lsn && sender.commitLsn === commitLsn;
      if (clock.nowMs - sender.atMs < (isIdle ? 500 : 3)) continue;
      const start = afterLsn - this.log.base.lsn;
      const entries = this.log.entries.slice(start, start + random.int(1, this.world.maxBatch));
      Object.assign(sender, { sentLsn: afterLsn + entries.length, commitLsn, atMs: clock.nowMs });
      this.send(to, { type: 'entries', term, stream, afterLsn, entries, commitLsn, recoveryLsn });
    }
  }

  private apply() {
    const goal = Math.min(this.commitLsn, this.raft.context.syncedLsn);
    while (this.state.lsn < goal && !this.disk.isStoreDamaged) {
      this.state = applyEntry(this.state, this.log.at(this.state.lsn + 1)!);
      this.world.checker.applied(this.id, this.state);
    }
  }

  /** Flushes the store now and then, and trims the log behind it. */
  private housekeep() {
    const { world, disk } = this;
    if (!this.isAlive || this.syncing || disk.isStoreDamaged || !world.random.chance(0.1)) return;
    disk.store = this.state;
    const held = [...this.senders.values()].map(({ sentLsn }) => sentLsn);
    disk.log = this.log = this.log.after(Math.min(disk.store.lsn - world.retention, ...held));
    this.raft.trimmed(this.log.base);
  }

  /** The snapshot comes from whatever process runs at that address by now. */
  private snapshotOf(id: string) {
    const peer = this.world.processes.get(id);
    return peer?.disk.isStoreDamaged ? undefined : peer?.state;
  }

  /** Replaces a damaged store with the leader's, once the log has committed that far. */
  private repair() {
    const { world, disk, raft } = this;
    const isFed = () => raft.follower?.catchUpLsn !== undefined;
    if (!this.isAlive || !disk.isStoreDamaged || this.isRepairing || !isFed()) return;
    const snapshot = this.snapshotOf(raft.leaderId!);
    this.isRepairing = true;
    this.later(world.random.int(1, world.maxSnapshotMs), () => {
      this.isRepairing = false;
      if (!snapshot || !disk.isStoreDamaged || !isFed() || !raft.hasCommitted(snapshot)) return;
      if (snapshot.lsn < this.log.base.lsn) return;
      world.checker.applied(this.id, snapshot);
      disk.store = this.state = snapshot;
      disk.isStoreDamaged = false;
      world.note('repair');
      this.input(() => raft.storeRepaired(snapshot, snapshot.members));
    });
  }

  private fetchSnapshot(from: string, stream: string) {
    const { world, disk } = this;
    const snapshot = this.snapshotOf(from);
    if (!snapshot || world.random.chance(0.1) || !this.raft.beginInstall(stream, snapshot)) {
      return this.input(() => this.raft.streamBroke(stream));
    }
    this.later(world.random.int(1, 200), () => {
      world.checker.applied(this.id, snapshot);
      disk.store = this.state = snapshot;
      disk.log = this.log = new Log(snapshot);
      Object.assign(disk, { isStoreDamaged: false, membership: undefined });
      this.commitLsn = snapshot.lsn;
      this.syncing = undefined;
      this.snapshotsInstalled++;
      this.input(() => this.raft.installed(snapshot, snapshot.members));
    });
  }
}
