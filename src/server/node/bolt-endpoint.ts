import type { Address } from '../../base/address.js';
import type { ClusterView } from '../bolt/routing.js';
import { BoltServer } from '../bolt/server.js';
import { healthOf } from '../http/monitoring/node-report.js';
import type { Service } from '../http/service.js';
import { MemberMonitor } from './member-monitor.js';

/** A node's Bolt server, and the knowledge of the cluster that its routing tables are made from. */
export class BoltEndpoint {
  private readonly server: BoltServer;
  private readonly monitor: MemberMonitor | undefined;

  constructor(
    private readonly service: Service,
    maxConnections: number,
  ) {
    const { engine, topology, cluster, security, peers, logger } = service;
    this.monitor = cluster && new MemberMonitor(cluster.node, peers);
    const node = { engine, topology, security, clusterView: () => this.clusterView(), logger };
    this.server = new BoltServer(node, maxConnections);
  }

  /** Gives the port. */
  listen(address: Address): Promise<number> {
    void this.monitor?.run();
    return this.server.listen(address);
  }

  close(timeoutMs: number): Promise<void> {
    this.monitor?.stop();
    return this.server.close(timeoutMs);
  }

  private clusterView(): ClusterView {
    const { status, role } = healthOf(this.service);
    return {
      self: { status, isLeader: role !== 'follower', address: this.service.boltAddress },
      others: this.monitor?.others ?? [],
    };
  }
}
