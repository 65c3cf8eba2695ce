import { setTimeout as sleep } from 'node:timers/promises';
import { formatAddress } from '../../base/address.js';
import type { Address } from '../../base/address.js';
import { LIMITS } from '../../base/limits.js';
import type { Logger } from '../../base/logger.js';
import { Engine } from '../../engine/engine.js';
import { LocalLog } from '../../engine/write/local-log.js';
import { Standalone } from '../../engine/topology.js';
import type { Topology } from '../../engine/topology.js';
import { importPolicyOf } from '../../interchange/load-csv/locations.js';
import { ConsoleFiles } from '../http/console-files.js';
import { HttpServer } from '../http/server.js';
import type { Cluster } from '../../replication/cluster.js';
import type { PeerTrust } from '../../security/peer-trust.js';
import { Security } from '../../security/security.js';
import { NodeStorage } from '../../storage/node-storage.js';
import { Archives } from '../archive/archives.js';
import type { BoltEndpoint } from './bolt-endpoint.js';
import { thisMachine } from './machine.js';
import { listenersOf, planNetwork } from './network-plan.js';
import type { Binding, NetworkPlan } from './network-plan.js';
import { listening, probePorts } from './ports.js';
import type { Settings } from './settings.js';
import { trustOf } from './trust.js';

const PROXIED_STOP_DELAY_MS = 3000;

/** The parts of a running node, and the order in which they start and stop. */
export class Services {
  /** Where HTTP listens. */
  url = '';
  readonly topology: Topology;
  readonly security: Security;
  private readonly archives: Archives;
  private readonly http: HttpServer;
  private bolt: BoltEndpoint | undefined;
  private seeding: Promise<void> | undefined;

  private constructor(
    readonly engine: Engine,
    readonly cluster: Cluster | undefined,
    trust: PeerTrust,
    private readonly settings: Settings,
    private readonly logger: Logger,
  ) {
    const {
      adminPassword,
      rateLimit,
      maxConnections = LIMITS.connections,
      trustedProxies,
    } = settings;
    const topology = (this.topology = cluster ?? new Standalone(engine));
    const security = (this.security = new Security(engine, topology, trust, {
      adminPassword,
      rateLimit,
      logger,
    }));
    const leaderTerm = (): number | undefined => (cluster ? cluster.node.leaderTerm : 0);
    const archives = (this.archives = new Archives({ engine, logger, leaderTerm }));
    const consoleFiles = new ConsoleFiles(settings.ui);
    this.http = new HttpServer(
      { engine, topology, cluster, security, archives, consoleFiles, logger },
      { maxConnections, trustedProxies },
    );
  }

  static async start(settings: Settings, logger: Logger): Promise<Services> {
    const plan = await planNetwork(settings, thisMachine(), logger);
    const trust = await trustOf(settings, plan.cluster?.self.id, logger);
    const addresses = await probePorts(listenersOf(plan));
    const services = await Services.open(settings, plan, trust, logger);
    const { engine, cluster, http } = services;
    try {
      await services.archives.start(settings);
      services.seeding = services.security.adminSeed.run();
      if (!cluster) await services.seeding;
      const address = addresses.get(plan.http)!;
      const port = await listening(plan.http, http.listen(address, plan.httpNames));
      http.service.httpAddress = formatAddress({ host: address.host, port });
      if (plan.bolt)
        await services.openBolt(plan.bolt, addresses.get(plan.bolt)!, plan.advertisedBolt);
      if (cluster && plan.cluster) {
        const { raft, grpc } = plan.cluster;
        await listening(grpc, cluster.node.server.listen(addresses.get(grpc)!));
        await listening(raft, cluster.node.election.listen(addresses.get(raft)!));
        cluster.start();
      } else {
        engine.resumeIndexBuilds();
      }
      const scheme = trust.certificates ? 'https' : 'http';
      const url = (services.url = `${scheme}://${http.service.httpAddress}`);
      logger.info({ url, db: settings.db, node_id: cluster?.node.id }, `Listening on ${url}`);
      if (engine.accounts.areChecked && !engine.accounts.areRequired) {
        logger.info({}, 'Authentication is on, because this database has users');
      }
      return services;
    } catch (error) {
      await services.stop(0, 0);
      throw error;
    }
  }

  /** Hands over leadership, drains HTTP and Bolt, stops election and gRPC, and closes the WAL and store. */
  async stop(drainMs: number, delayMs = this.stopDelayMs): Promise<void> {
    const deadlineMs = performance.now() + delayMs + drainMs;
    this.http.announceStop();
    this.security.adminSeed.stop();
    await Promise.all([this.cluster?.handOver(), sleep(delayMs)]);
    this.engine.changes.close();
    const leftMs = deadlineMs - performance.now();
    await Promise.all([this.bolt?.close(leftMs), this.http.close(leftMs)]);
    await this.cluster?.stop();
    await this.engine.close();
    await this.seeding;
    this.security.trust.certificates?.stop();
    await this.archives.stop();
    await this.engine.storage.close();
  }

  private async openBolt(
    listener: Binding,
    address: Address,
    advertised: Address | undefined,
  ): Promise<void> {
    const { http, settings, logger } = this;
    const { BoltEndpoint } = await import('./bolt-endpoint.js');
    this.bolt = new BoltEndpoint(http.service, settings.maxConnections ?? LIMITS.connections);
    const port = await listening(listener, this.bolt.listen(address));
    http.service.boltAddress =
      advertised && formatAddress({ ...advertised, port: advertised.port || port });
    const url = `${this.security.trust.certificates ? 'bolt+s' : 'bolt'}://${formatAddress({ ...address, port })}`;
    logger.info({ bolt_url: url }, `Bolt is on ${url}`);
  }

  /** A load balancer goes on sending requests until its probes have failed. */
  private get stopDelayMs(): number {
    return this.settings.stopDelay ?? (this.http.isBehindProxy ? PROXIED_STOP_DELAY_MS : 0);
  }

  private static async open(
    settings: Settings,
    { cluster: member }: NetworkPlan,
    trust: PeerTrust,
    logger: Logger,
  ): Promise<Services> {
    const storage = await NodeStorage.open(settings.db, {
      member: member && { nodeId: member.self.id, hasPeers: member.peers.length > 1 },
      shards: settings.shards,
      cacheBytes: settings.cacheSize,
      retentionBytes: settings.walRetention,
      scrubIntervalMs: settings.scrubInterval,
      logger,
    });
    try {
      const { queryTimeout: queryTimeoutMs, slowQuery: slowQueryMs, workers } = settings;
      const requiresAccounts = settings.adminPassword !== undefined;
      const options = {
        logger,
        queryTimeoutMs,
        slowQueryMs,
        workers,
        requiresAccounts,
        ...importPolicyOf(settings),
      };
      // A standalone node has no use for gRPC, which is slow to load.
      const cluster =
        member &&
        new (await import('../../replication/cluster.js')).Cluster(storage, member, trust, options);
      const engine = cluster?.engine ?? new Engine(storage, await LocalLog.open(storage), options);
      return new Services(engine, cluster, trust, settings, logger);
    } catch (error) {
      await storage.close();
      throw error;
    }
  }
}
