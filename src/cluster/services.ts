import { formatAddress } from '../base/address.js';
import type { Logger } from '../base/logger.js';
import { Engine } from '../database/engine.js';
import { LocalLog } from '../database/local-log.js';
import { Standalone } from '../database/topology.js';
import type { Topology } from '../database/topology.js';
import { HttpServer } from '../http/server.js';
import type { Cluster } from '../replication/cluster.js';
import { NodeStorage } from '../storage/node-storage.js';
import { WalArchiver } from '../storage/wal-archive.js';
import { thisMachine } from './machine.js';
import { listenersOf, planNetwork } from './network-plan.js';
import type { NetworkPlan } from './network-plan.js';
import { listening, probePorts } from './ports.js';
import type { Settings } from './settings.js';

/** The parts of a running node, and the order in which they start and stop. */
export class Services {
  /** Where HTTP listens. */
  url = '';
  readonly topology: Topology;
  private readonly http: HttpServer;
  private archiver: WalArchiver | undefined;

  private constructor(
    readonly engine: Engine,
    readonly cluster: Cluster | undefined,
    logger: Logger,
  ) {
    this.topology = cluster ?? new Standalone(engine);
    this.http = new HttpServer({ engine, topology: this.topology, cluster, logger });
  }

  static async start(settings: Settings, logger: Logger): Promise<Services> {
    const plan = await planNetwork(settings, thisMachine(), logger);
    const addresses = await probePorts(listenersOf(plan));
    const services = await Services.open(settings, plan, logger);
    const { engine, cluster, http } = services;
    try {
      if (settings.walArchive !== undefined) {
        services.archiver = WalArchiver.start(engine.storage, settings.walArchive, logger);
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
      const url = (services.url = `http://${formatAddress({ host: address.host, port })}`);
      logger.info({ url, db: settings.db, node_id: cluster?.node.id }, `Listening on ${url}`);
      return services;
    } catch (error) {
      await services.stop(0);
      throw error;
    }
  }

  /** Hands over leadership, drains HTTP, stops election and gRPC, and closes the WAL and store. */
  async stop(drainMs: number): Promise<void> {
    const deadlineMs = performance.now() + drainMs;
    this.http.announceStop();
    await this.cluster?.handOver();
    await this.http.close(deadlineMs - performance.now());
    await this.cluster?.stop();
    await this.engine.close();
    await this.archiver?.stop();
    await this.engine.storage.close();
  }

  private static async open(
    settings: Settings,
    { cluster: member }: NetworkPlan,
    logger: Logger,
  ): Promise<Services> {
    const storage = await NodeStorage.open(settings.db, {
      member: member && { nodeId: member.self.id, hasPeers: member.peers.length > 1 },
      shards: settings.shards,
      cacheBytes: settings.cacheSize,
      retentionBytes: settings.walRetention,
      logger,
    });
    try {
      const { queryTimeout: queryTimeoutMs, slowQuery: slowQueryMs, workers } = settings;
      const options = { logger, queryTimeoutMs, slowQueryMs, workers };
      // A standalone node has no use for gRPC, which is slow to load.
      const cluster =
        member && new (await import('../replication/cluster.js')).Cluster(storage, member, options);
      const engine = cluster?.engine ?? new Engine(storage, await LocalLog.open(storage), options);
      return new Services(engine, cluster, logger);
    } catch (error) {
      await storage.close();
      throw error;
    }
  }
}
