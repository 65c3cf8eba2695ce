/**
 * Bolt, the protocol of Neo4j's drivers. This file is the server. From the wire up:
 *
 *   chunks, channel                  bytes -> messages
 *   packstream-*, structures         messages <-> values
 *   connection                       what may be said when
 *   transaction, runners, result     statements and their rows
 *   routing, bookmarks               where a driver sends them, and what they must see
 *
 * Read `connection.ts` next. A `Connection` answers its messages in order, and makes rows only as
 * the client pulls them. Drivers retry any transient error, so `failures.ts` gives such a code only
 * to what has certainly had no effect.
 */
import * as net from 'node:net';
import * as tls from 'node:tls';
import type { Address } from '../../base/address.js';
import { NEO4J_VERSION, packageVersion } from '../../base/package.js';
import { pendingBodies } from '../../engine/fair-pool.js';
import { ConnectionShares, RESERVED_CONNECTIONS } from '../../security/connection-shares.js';
import { HANDSHAKE_MS, Listener } from '../../security/listener.js';
import { Channel } from './channel.js';
import { Connection, NOOP_INTERVAL_MS } from './connection.js';
import type { BoltService } from './connection.js';

/** Some drivers refuse a server whose name does not begin like this. */
const AGENT_PREFIX = `Neo4j/${NEO4J_VERSION}`;

export class BoltServer {
  private readonly listener: Listener;
  private readonly service: BoltService;
  private readonly connections = new Set<Connection>();
  private readonly budget = pendingBodies();
  private readonly shares: ConnectionShares;
  private readonly keepAlive = setInterval(() => {
    for (const connection of this.connections) connection.keepAlive();
  }, NOOP_INTERVAL_MS).unref();
  private accepted = 0;
  private isClosing = false;

  constructor(
    node: Omit<BoltService, 'agent'>,
    private readonly maxConnections: number,
  ) {
    const { certificates } = node.security.trust;
    this.service = { ...node, agent: `${AGENT_PREFIX}-graphdb-node-${packageVersion()}` };
    const server = certificates
      ? tls.createServer({ ...certificates.options, handshakeTimeout: HANDSHAKE_MS })
      : net.createServer();
    this.shares = new ConnectionShares(maxConnections);
    const options = {
      maxConnections: maxConnections + RESERVED_CONNECTIONS,
      certificates,
      logger: node.logger,
    };
    this.listener = new Listener(server, options, (socket) => this.accept(socket));
  }

  /** Gives the port. */
  listen(address: Address): Promise<number> {
    return this.listener.listen(address);
  }

  /** Takes no more connections, and waits a limited time for the transactions under way. */
  async close(timeoutMs: number): Promise<void> {
    this.isClosing = true;
    for (const connection of this.connections) connection.leave();
    const cutOff = setTimeout(() => this.listener.cutAll(), Math.max(timeoutMs, 0));
    await this.listener.close();
    clearTimeout(cutOff);
    clearInterval(this.keepAlive);
  }

  private accept(socket: net.Socket): void {
    const { service, connections } = this;
    const isSurplus = this.listener.connections > this.maxConnections;
    if (isSurplus && !service.engine.accounts.areChecked) return void socket.destroy();
    const channel = new Channel(socket, this.budget);
    const connection = new Connection(channel, service, `bolt-${++this.accepted}`, (user) =>
      this.shares.assign(socket, user, isSurplus),
    );
    connections.add(connection);
    if (this.isClosing) connection.leave();
    void connection
      .serve()
      .catch((err: unknown) =>
        service.logger.error({ err }, 'A Bolt connection failed unexpectedly'),
      )
      .finally(() => connections.delete(connection));
  }
}
