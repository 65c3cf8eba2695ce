/** The `graphdb-node` program: its flags, and the order in which a node starts and stops. */
import { formatAddress } from '../base/address.js';
import type { Logger } from '../base/logger.js';
import { Engine } from '../database/engine.js';
import { LocalLog } from '../database/local-log.js';
import { Standalone } from '../database/topology.js';
import { HttpServer } from '../http/server.js';
import type { Cluster } from '../replication/cluster.js';
import { NodeStorage } from '../storage/node-storage.js';
import { WalArchiver } from '../storage/wal-archive.js';
import type { Flags } from './flags.js';
import { thisMachine } from './machine.js';
import { listenersOf, planNetwork } from './network-plan.js';
import type { NetworkPlan } from './network-plan.js';
import { listening, probePorts } from './ports.js';

const DRAIN_MS = 10_000;

export class Daemon {
  private archiver: WalArchiver | undefined;

  private constructor(
    readonly engine: Engine,
    private readonly cluster: Cluster | undefined,
    private readonly http: HttpServer,
  ) {}

  static async start(flags: Flags, logger: Logger): Promise<Daemon> {
    const plan = await planNetwork(flags, thisMachine(), logger);
    const addresses = await probePorts(listenersOf(plan));
    const daemon = await Daemon.open(flags, plan, logger);
    const { engine, cluster, http } = daemon;
    try {
      if (flags.walArchive !== undefined) {
        daemon.archiver = WalArchiver.start(engine.storage, flags.walArchive, logger);
      }
      const address = addresses.get(plan.http)!;
      const port = await listening(plan.http, http.listen(address, plan.httpNames));
      if (cluster && plan.cluster) {
        const { raft, grpc } = plan.cluster;
        await listening(grpc, cluster.node.server.listen(addresses.get(grpc)!));
        await listening(raft, cluster.node.election.listen(addresses.get(raft)!));
        cluster.start();
      } else {
        engine.resumeIndexBuilds();
      }
      const url = `http://${formatAddress({ host: address.host, port })}`;
      logger.info({ url, db: flags.db, node_id: cluster?.node.id }, `Listening on ${url}`);
      return daemon;
    } catch (error) {
      await daemon.stop(0);
      throw error;
    }
  }

  /** Hands over leadership, drains HTTP, stops election and gRPC, and closes the WAL and store. */
  async stop(drainMs = DRAIN_MS): Promise<void> {
    const deadlineMs = performance.now() + drainMs;
    this.http.announceStop();
    await this.cluster?.handOver();
    await this.http.close(deadlineMs - performance.now());
    await this.cluster?.stop();
    await this.engine.finishWrites();
    await this.archiver?.stop();
    await this.engine.storage.close();
  }

  private static async open(
    flags: Flags,
    { cluster: member }: NetworkPlan,
    logger: Logger,
  ): Promise<Daemon> {
    const storage = await NodeStorage.open(flags.db, {
      member: member && { nodeId: member.self.id, hasPeers: member.peers.length > 1 },
      cacheBytes: flags.cacheSize,
      retentionBytes: flags.walRetention,
      logger,
    });
    try {
      const { queryTimeout: queryTimeoutMs, slowQuery: slowQueryMs, workers } = flags;
      const options = { logger, queryTimeoutMs, slowQueryMs, workers };
      // A standalone node has no use for gRPC, which is slow to load.
      const cluster =
        member && new (await import('../replication/cluster.js')).Cluster(storage, member, options);
      const engine = cluster?.engine ?? new Engine(storage, await LocalLog.open(storage), options);
      const topology = cluster ?? new Standalone(engine);
      return new Daemon(engine, cluster, new HttpServer({ engine, topology, cluster, logger }));
    } catch (error) {
      await storage.close();
      throw error;
    }
  }
}
