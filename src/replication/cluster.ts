import { GraphDbError, messageOf } from '../base/errors.js';
import type { Command, RunOptions } from '../engine/commands/command.js';
import { NotLeaderError } from '../engine/write/commit-log.js';
import { Engine } from '../engine/engine.js';
import type { EngineOptions } from '../engine/engine.js';
import { STEP_OP } from '../engine/transactions/hosted-transactions.js';
import type { Health, Topology } from '../engine/topology.js';
import type { AtLsn } from '../engine/write/work.js';
import type { PeerTrust } from '../security/peer-trust.js';
import type { NodeStorage } from '../storage/node-storage.js';
import { Fields } from '../values/fields.js';
import type { Value } from '../values/value.js';
import type { AddressBookOptions } from './address-book.js';
import { ClusterHealth } from './cluster-health.js';
import { ClusterNode } from './cluster-node.js';
import { FormatUpgrade } from './format-upgrade.js';
import { decodeForwarded, encodeReply } from './forwarding.js';
import { MEMBER_COMMANDS, transferLeadership } from './member-commands.js';
import { Router } from './router.js';
import { StoreRepair } from './shipping/store-repair.js';

const MAINTENANCE_MS = 50;

/** The cluster manager: an engine that commits through the cluster, and its router. */
export class Cluster implements Topology {
  readonly retries = true;
  readonly node: ClusterNode;
  readonly engine: Engine;
  readonly monitor: ClusterHealth;
  readonly repair: StoreRepair;
  private readonly router: Router;
  private readonly upgrade: FormatUpgrade;
  private maintenanceTimer: NodeJS.Timeout | undefined;
  private resumedTerm: number | undefined;

  constructor(
    storage: NodeStorage,
    options: AddressBookOptions,
    trust: PeerTrust,
    engineOptions: EngineOptions,
  ) {
    this.node = new ClusterNode(storage, options, trust, engineOptions.logger);
    this.engine = new Engine(storage, this.node, { ...engineOptions, nodeId: this.node.id });
    this.monitor = new ClusterHealth(this.node);
    this.repair = new StoreRepair(this.node);
    this.router = new Router(this.node);
    this.upgrade = new FormatUpgrade(this.node, this.engine);
  }

  /** Call once both of the node's services listen. */
  start(): void {
    const { node } = this;
    node.start();
    this.maintenanceTimer = setInterval(() => {
      this.monitor.report();
      this.repair.tick();
      this.upgrade.tick();
      if (!node.acceptsWrites || this.resumedTerm === node.leaderTerm) return;
      this.resumedTerm = node.leaderTerm;
      this.engine.resumeIndexBuilds();
    }, MAINTENANCE_MS);
  }

  health(): Health {
    return this.monitor.current();
  }

  command(fields: Fields): Command | Promise<Command> {
    const op = fields.string('op');
    if (!Object.hasOwn(MEMBER_COMMANDS, op)) return this.engine.command(fields);
    const action = MEMBER_COMMANDS[op]!(fields);
    return this.engine.guarded(fields.map, 'admin', () => action(this.node));
  }

  write(command: Command, options: RunOptions): Promise<AtLsn<Value>> {
    return command.coordinate?.(this, options) ?? this.router.write(command, options);
  }

  /** Runs a write that another node's router has sent. It is never sent on. */
  async runForwarded(bytes: Buffer, signal: AbortSignal): Promise<Buffer> {
    const { clusterId, term, caller, id, body, origin } = await decodeForwarded(bytes);
    if (clusterId !== this.node.clusterId) {
      throw new NotLeaderError("The node at the leader's HTTP address is in another cluster.");
    }
    if (term !== this.node.leaderTerm) throw new NotLeaderError();
    const fields = new Fields(body);
    const isStep = fields.string('op') === STEP_OP;
    const command = isStep ? this.engine.hosted.command(fields) : await this.command(fields);
    const reply = await command.run({ caller, id, signal, origin });
    this.node.server.announceCommit();
    return encodeReply(reply);
  }

  async confirmedLsn(): Promise<number> {
    const lsn = await this.node.confirmedLsn();
    if (lsn !== undefined) return lsn;
    throw new GraphDbError('NoLeader', 'No leader with a majority confirmed the read.');
  }

  /**
   * Transfers leadership before a shutdown, so that the cluster need not wait for an election
   * timeout.
   */
  async handOver(): Promise<void> {
    const { node } = this;
    if (!node.raft.leader || node.leaderId === undefined || node.raft.context.voters.length < 2)
      return;
    try {
      await transferLeadership(node);
    } catch (error) {
      node.logger.warn({}, `Stopping without a handover: ${messageOf(error)}`);
    }
  }

  async stop(): Promise<void> {
    clearInterval(this.maintenanceTimer);
    await this.node.stop();
    await this.router.close();
  }
}
