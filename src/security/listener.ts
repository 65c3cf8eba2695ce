import { once } from 'node:events';
import type { AddressInfo, Server, Socket } from 'node:net';
import { Server as TlsServer } from 'node:tls';
import type { Address } from '../base/address.js';
import type { Logger } from '../base/logger.js';
import type { Certificates } from './certificates.js';

export const HANDSHAKE_MS = 15_000;

export interface ListenerOptions {
  /** Further connections are dropped at once. */
  readonly maxConnections: number;
  /** Those with which the server was made, if it speaks TLS. */
  readonly certificates: Certificates | undefined;
  readonly logger: Logger;
}

/** A server's port and its connections, also those that have not finished their handshake. */
export class Listener {
  private readonly sockets = new Set<Socket>();

  /** `onConnection` gets each one when it is ready for its protocol. */
  constructor(
    private readonly server: Server,
    private readonly options: ListenerOptions,
    onConnection: (socket: Socket) => void,
  ) {
    server.maxConnections = options.maxConnections;
    server.on('connection', (socket) => {
      this.sockets.add(socket.once('close', () => this.sockets.delete(socket)));
    });
    if (!(server instanceof TlsServer)) server.on('connection', onConnection);
    else {
      server.on('secureConnection', onConnection);
      // Node leaves a connection open whose handshake has timed out.
      server.on('tlsClientError', (_, socket) => socket.destroy());
      options.certificates?.serve(server);
    }
  }

  get connections(): number {
    return this.sockets.size;
  }

  /** Gives the port. */
  async listen({ host, port }: Address): Promise<number> {
    const { server, options } = this;
    await once(server.listen({ host, port }), 'listening');
    server.on('error', (err) => options.logger.warn({ err }, 'Cannot accept a connection'));
    return (server.address() as AddressInfo).port;
  }

  /** Takes no more connections, and resolves when the last has ended. */
  async close(): Promise<void> {
    await new Promise((closed) => this.server.close(closed));
  }

  cutAll(): void {
    for (const socket of this.sockets) socket.destroy();
  }
}
