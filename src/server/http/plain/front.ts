/**
 * A fast path in front of `node:http`. For each request, that makes two streams and a dozen events,
 * which cost more than a small write does in the engine.
 *
 * Every connection starts here, and stays while it carries _plain_ requests (see `request.ts`), one
 * at a time, whose responses are sent whole. At anything else it is _handed over_ to `node:http`
 * for good, with all the bytes that have not been answered. If a request is under way then,
 * `node:http` parses it a second time, and the route that is running _adopts_ the response. So
 * pipelining, streaming, upgrades and every refusal of bad framing remain those of `node:http`.
 */
import assert from 'node:assert';
import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { Server as TlsServer } from 'node:tls';
import { PlainConnection } from './connection.js';
import type { ConnectionHost } from './connection.js';
import type { PlainRequest } from './request.js';
import type { PlainResponse } from './response.js';

export type HttpRequest = IncomingMessage | PlainRequest;
export type HttpResponse = ServerResponse | PlainResponse;

export class PlainFront implements ConnectionHost {
  private readonly connections = new Map<Socket, PlainConnection>();
  /** The listener with which `node:http` takes a new connection. */
  private readonly serveFully: (this: Server, socket: Socket) => void;
  /** Set only while `node:http` parses this response's request again. */
  private adopting: PlainResponse | undefined;

  /** Call before anything else listens to the server. `receive` gets each request once. */
  constructor(
    private readonly server: Server,
    readonly receive: (request: HttpRequest, response: HttpResponse) => void,
  ) {
    const event = server instanceof TlsServer ? 'secureConnection' : 'connection';
    assert(server.listenerCount(event) === 1, 'Only node:http listens for connections so far.');
    this.serveFully = server.listeners(event)[0] as typeof this.serveFully;
    server.removeAllListeners(event).on(event, (socket: Socket) => {
      this.connections.set(socket, new PlainConnection(socket, this));
      socket.once('close', () => this.connections.delete(socket));
    });
    server.on('request', (request, response) => {
      const { adopting } = this;
      this.adopting = undefined;
      if (adopting) adopting.adopted = response;
      else receive(request, response);
    });
  }

  get headersTimeoutMs(): number {
    return this.server.headersTimeout;
  }

  get keepAliveMs(): number {
    return this.server.keepAliveTimeout;
  }

  /** Closes the connections that are between requests, here and in `node:http`. */
  closeIdleConnections(): void {
    for (const [socket, connection] of this.connections) if (connection.isIdle) socket.destroy();
    this.server.closeIdleConnections();
  }

  handOver(socket: Socket, bytes: Buffer, open: PlainResponse | undefined): void {
    this.connections.delete(socket);
    // A new socket has a read pending, and `node:http` relies on that. Without one, the stream would
    // start to read again after `node:http` has paused it, and feed a parser that is paused too.
    socket.read(0);
    this.serveFully.call(this.server, socket);
    this.adopting = open;
    // The event has the bytes parsed at once, and so before any that the socket reads later.
    socket.emit('data', bytes);
    if (!this.adopting) return;
    // `node:http` has refused what passed as plain. No later request may get this one's response.
    this.adopting = undefined;
    socket.destroy();
  }
}
