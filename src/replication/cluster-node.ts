/**
 * Replication makes a node part of a cluster: it drives the election module's state machine with a
 * real clock, network and disk, ships the log, and routes writes to the leader.
 *
 * Read this file first. `ClusterNode` is the driver, and is the engine's `CommitLog`. `Cluster`
 * joins it to an engine and to the `Router`, which forwards writes. `shipping/` streams the WAL and
 * snapshots to followers, and `transport/` has gRPC and the election's messages. The invariants
 * are:
 *
 * - Votes, terms and commits are decided by `Raft`. The driver gives it events and carries out its
 *   effects.
 * - Effects are carried out in order, so a vote is on disk before the reply that grants it is sent.
 * - `Raft` hears that an entry is synced only after the WAL has synced it.
 * - A leader takes writes only once it has applied the first entry of its own term, and so all
 *   earlier ones.
 */
import { randomUUID } from 'node:crypto';
import type { Address } from '../base/address.js';
import { Condition } from '../base/condition.js';
import { GraphDbError, messageOf } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import type { Logger } from '../base/logger.js';
import type { CommitLog } from '../engine/write/commit-log.js';
import type { Leader } from '../election/leader.js';
import { Raft } from '../election/raft.js';
import type { Effect, EntryId, Message } from '../election/types.js';
import type { PeerTrust } from '../security/peer-trust.js';
import { FORMAT_VERSION } from '../storage/format.js';
import type { NodeStorage } from '../storage/node-storage.js';
import { Entry } from '../wal/entry.js';
import type { EntryKind } from '../wal/entry.js';
import { AddressBook } from './address-book.js';
import type { AddressBookOptions } from './address-book.js';
import { ElectionTransport } from './transport/election-transport.js';
import { appliedFormat, appliedMembers, entryFor, saveMembers, summarizeLog } from './members.js';
import { Pacemaker } from './transport/pacemaker.js';
import type { PeerContext } from './transport/peer-context.js';
import { formatPeer } from './peers.js';
import type { Sender } from './transport/protocol.js';
import { ReadIndex } from './read-index.js';
import { StreamWalClient } from './shipping/stream-wal-client.js';
import { StreamWalServer } from './shipping/stream-wal-server.js';

const TICK_MS = 20;
/**
 * One tick advances Raft's clock by at most this much. A process that was paused could not hear its
 * peers, and must not conclude that they were silent.
 */
const MAX_TICK_MS = 60;

export class ClusterNode implements CommitLog, PeerContext {
  /** Notified after every input, and after every applied entry. */
  readonly changed = new Condition();
  readonly commitTimeoutMs = LIMITS.leaderWaitMs;
  readonly raft: Raft;
  readonly addresses: AddressBook;
  readonly election = new ElectionTransport(this);
  readonly server = new StreamWalServer(this);
  snapshotsInstalled = 0;
  /** When a heartbeat last arrived. */
  heardLeaderMs = 0;
  private readonly pacemaker = new Pacemaker(this);
  private client: StreamWalClient | undefined;
  private readonly readIndex = new ReadIndex(
    (id) => this.input(() => this.raft.read(id)),
    this.changed,
  );
  /** Settles when no snapshot is being fetched or installed. */
  private catchingUp: Promise<void> = Promise.resolve();
  private ticker: NodeJS.Timeout | undefined;
  private knownFormat = 1;
  private isStopped = false;

  constructor(
    readonly storage: NodeStorage,
    options: AddressBookOptions,
    readonly trust: PeerTrust,
    readonly logger: Logger,
  ) {
    const { member, seed } = storage.directory.manifest;
    this.raft = new Raft({
      id: options.self.id,
      peers: options.peers.map((peer) => ({
        id: peer.id,
        role: 'voter',
        address: formatPeer(peer),
        pinned: false,
      })),
      state: member!.state,
      log: summarizeLog(storage),
      commitLsn: storage.commitLsn,
      seed: seed ?? null,
      bootId: randomUUID(),
      random: Math.random,
    });
    this.addresses = new AddressBook(
      options,
      () => this.raft.context.members,
      () => this.format,
    );
    storage.on('synced', () => this.input(() => this.raft.synced(storage.wal.syncedLsn)));
    storage.on('applied', () => this.changed.notify());
    if (storage.damage) this.raft.storeDamaged();
    storage.on('damaged', () => this.raft.storeDamaged());
    storage.on('failed', () => void this.stop());
  }

  get id(): string {
    return this.raft.context.id;
  }

  get clusterId(): string | undefined {
    return this.raft.context.state.cluster?.id;
  }

  get commitLsn(): number {
    return this.raft.context.commitLsn;
  }

  /** The format that the applied entries say every member reads. It never falls. */
  get format(): number {
    const { storage } = this;
    if (this.knownFormat < FORMAT_VERSION && storage.isOpen && !storage.damage) {
      this.knownFormat = appliedFormat(storage);
    }
    return this.knownFormat;
  }

  get leaderId(): string | undefined {
    return this.isStopped ? undefined : this.raft.leaderId;
  }

  get leaderTerm(): number | undefined {
    const { leader, context } = this.raft;
    const isReady = leader && !this.isStopped && this.storage.appliedLsn >= leader.firstLsn;
    return isReady && !context.isStoreDamaged ? context.term : undefined;
  }

  /** The stream from the leader, while entries flow on it. */
  get matchedStream(): StreamWalClient | undefined {
    return this.isStopped || this.raft.follower?.catchUpLsn === undefined ? undefined : this.client;
  }

  get acceptsWrites(): boolean {
    return this.leaderTerm !== undefined && this.raft.leader!.acceptsWrites;
  }

  /** Call once both services listen. */
  start(): void {
    let lastMs = performance.now();
    this.ticker = setInterval(() => {
      const elapsedMs = Math.min(performance.now() - lastMs, MAX_TICK_MS);
      lastMs = performance.now();
      this.input(() => this.raft.tick(elapsedMs));
      this.pacemaker.follow(this.raft.context.term, this.raft.leader?.followers.keys() ?? []);
    }, TICK_MS);
  }

  async stop(): Promise<void> {
    this.isStopped = true;
    clearInterval(this.ticker);
    this.election.close();
    this.server.close();
    this.client?.close();
    this.changed.notify();
    await Promise.all([this.catchingUp, this.pacemaker.stop()]);
  }

  append(operations: readonly Buffer[], kind?: EntryKind): number {
    const lsn = this.raft.propose();
    const { term } = this.raft.context;
    this.storage.wal.append([
      Entry.create({ lsn, term, timestampMs: Date.now(), kind, operations }),
    ]);
    this.server.wakeSenders();
    return lsn;
  }

  async confirmLeadership(term: number): Promise<boolean> {
    const hasLost = (): boolean => this.leaderTerm !== term;
    const lsn = await this.readIndex.request(LIMITS.leaderWaitMs, hasLost);
    return lsn !== undefined && !hasLost();
  }

  /** An LSN that covers every write acknowledged before the call, if a leader confirms one. */
  confirmedLsn(): Promise<number | undefined> {
    return this.readIndex.request(LIMITS.leaderWaitMs, () => this.isStopped);
  }

  /** Calls one of the leader's methods, and carries out the effects. The node must be leading. */
  lead<T>(act: (leader: Leader) => T): T {
    const { result, effects } = this.raft.lead(act);
    this.input(() => effects);
    return result;
  }

  deliver(sender: Pick<Sender, 'from' | 'clusterId'>, message: Message, entries?: Entry[]): void {
    const { wal } = this.storage;
    if (wal.base.lsn > this.raft.context.log.base.lsn && !this.raft.follower?.installing) {
      this.raft.trimmed(wal.base);
    }
    if (message.type === 'heartbeat') this.heardLeaderMs = performance.now();
    const envelope = { from: sender.from, clusterId: sender.clusterId || null, message };
    this.input(() => this.raft.receive(envelope), entries);
  }

  streamBroke(stream: string): void {
    this.input(() => this.raft.streamBroke(stream));
  }

  /** Runs work that fetches a store and puts it in place. Only one may run at a time. */
  replacingStore(work: () => Promise<void>): Promise<void> {
    return (this.catchingUp = this.catchingUp.then(work).then(() => {
      // The new store may have been found damaged before the state machine heard of it.
      if (this.storage.damage) this.raft.storeDamaged();
    }));
  }

  /**
   * Gives the state machine one input, and carries out its effects in order. If one fails, such as
   * saving a vote, none after it is carried out and the node stops.
   */
  input(step: () => Effect[], entries: Entry[] = []): void {
    if (this.isStopped) return;
    try {
      const effects = step();
      if (!this.raft.follower?.installing) saveMembers(this.storage, this.raft.context);
      for (const effect of effects) this.perform(effect, entries);
    } catch (error) {
      this.storage.fail('keep the state of the cluster', error);
      return;
    }
    this.server.wakeSenders();
    this.changed.notify();
    this.readIndex.askIfDue();
  }

  private perform(effect: Effect, entries: Entry[]): void {
    const { storage } = this;
    switch (effect.type) {
      case 'save':
        return storage.directory.updateMember({ state: effect.state });
      case 'send':
        return this.send(effect.to, effect.message);
      case 'append':
        return storage.wal.append([entryFor(effect.entry)]);
      case 'store':
        return storage.wal.append(entries);
      case 'truncate':
        this.logger.info({ lsn: effect.last.lsn }, 'Dropping entries that never committed');
        return storage.wal.truncateAfter(effect.last);
      case 'commit':
        return storage.commit(effect.lsn);
      case 'replicate':
        return this.server.feed(effect);
      case 'close':
        if (this.client?.stream === effect.stream) this.client.close();
        return this.server.end(effect.stream);
      case 'fetchSnapshot': {
        const client = this.client!;
        return void this.replacingStore(() => this.catchUp(client));
      }
      case 'readReady':
        return this.readIndex.answered(effect.id, effect.lsn);
      case 'halt':
        throw new GraphDbError('StorageError', effect.reason);
    }
  }

  private send(to: string, message: Message): void {
    switch (message.type) {
      case 'subscribe': {
        const address: Address | undefined = this.addresses.find(to)?.grpc;
        this.client = address && new StreamWalClient(this, to, address, message);
        return;
      }
      case 'ack':
        return this.client?.acknowledge(message);
      case 'diverged':
      case 'snapshotNeeded':
        return this.server.decline(message);
      case 'heartbeat':
        this.pacemaker.noteHeartbeat();
        return this.election.send(to, { ...message, paced: this.pacemaker.covers(to) });
      case 'entries':
        throw new Error('Entries are sent by a WalSender.');
      default:
        return this.election.send(to, message);
    }
  }

  private async catchUp(client: StreamWalClient): Promise<void> {
    const { storage, raft, logger } = this;
    logger.info(
      {},
      'Fetching a snapshot: the leader no longer has the entries that this node needs',
    );
    let base: EntryId;
    try {
      base = await storage.receiveSnapshot(client.fetchSnapshot());
    } catch (error) {
      logger.warn({}, `The snapshot did not arrive: ${messageOf(error)}`);
      this.streamBroke(client.stream);
      return;
    }
    if (this.isStopped || !raft.beginInstall(client.stream, base)) {
      this.streamBroke(client.stream);
      return;
    }
    try {
      await storage.installSnapshot();
    } catch (error) {
      storage.fail('install a snapshot', error);
      return;
    }
    const { lsn, term } = base;
    this.snapshotsInstalled++;
    logger.info({ lsn }, 'Installed a snapshot');
    this.input(() => raft.installed({ lsn, term }, appliedMembers(storage)));
  }
}
