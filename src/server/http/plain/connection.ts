import { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { parsePlainRequest } from './request.js';
import type { PlainRequest } from './request.js';
import { PlainResponse } from './response.js';
import type { ResponseChannel } from './response.js';

/**
 * Some clients write a head and its body separately. A body that takes longer than this is left to
 * `node:http`, which has the timeouts for slow requests, and lets one be refused by its head alone.
 */
const BODY_WAIT_MS = 50;
/** As in `node:http`, an idle connection outlasts the time that its client was told by this much. */
const KEEP_ALIVE_GRACE_MS = 1000;
const TIMED_OUT = 'HTTP/1.1 408 Request Timeout\r\nConnection: close\r\n\r\n';
const NOTHING: Buffer = Buffer.alloc(0);

/** What a connection needs of its server. */
export interface ConnectionHost {
  readonly headersTimeoutMs: number;
  readonly keepAliveMs: number;
  receive(request: PlainRequest, response: PlainResponse): void;
  /** Has `node:http` serve the socket from these bytes on. Their first request is that of `open`. */
  handOver(socket: Socket, bytes: Buffer, open: PlainResponse | undefined): void;
}

/** Serves plain requests on one socket, one at a time, until anything else happens on it. */
export class PlainConnection implements ResponseChannel {
  readonly keepAliveLines: string;
  /** The bytes that have arrived since the last response. */
  private unanswered = NOTHING;
  /** The response that is owed, to the request with which `unanswered` begins. */
  private open: PlainResponse | undefined = undefined;
  private bodyTimer: NodeJS.Timeout | undefined = undefined;
  private hasAnswered = false;

  constructor(
    private readonly socket: Socket,
    private readonly host: ConnectionHost,
  ) {
    const seconds = Math.floor(host.keepAliveMs / 1000);
    this.keepAliveLines = `Connection: keep-alive\r\nKeep-Alive: timeout=${seconds}\r\n`;
    // A socket destroys itself at an error, and routes learn of that from its `close`.
    socket.on('error', () => undefined);
    socket.on('data', this.onData).on('end', this.onEnd).on('timeout', this.onTimeout);
    socket.setTimeout(host.headersTimeoutMs);
  }

  /** As in `node:http`, a new connection is not idle, since its first request may be on its way. */
  get isIdle(): boolean {
    return this.hasAnswered && this.unanswered.length === 0;
  }

  answered(): void {
    this.open = undefined;
    this.unanswered = NOTHING;
    if (this.hasAnswered) return;
    this.hasAnswered = true;
    this.socket.setTimeout(this.host.keepAliveMs + KEEP_ALIVE_GRACE_MS);
  }

  handOver(): void {
    const { socket, open, unanswered } = this;
    clearTimeout(this.bodyTimer);
    this.unanswered = NOTHING;
    socket.off('data', this.onData).off('end', this.onEnd).off('timeout', this.onTimeout);
    socket.setTimeout(0);
    // `node:http` frees its parser at `close`, so it must not get a socket that is past that.
    if (!socket.destroyed) this.host.handOver(socket, unanswered, open);
    // If the connection is gone, the route gets a response that leads nowhere.
    if (open) open.adopted ??= new ServerResponse(new IncomingMessage(socket));
  }

  private readonly onData = (chunk: Buffer): void => {
    const { socket, unanswered } = this;
    const bytes = unanswered.length === 0 ? chunk : Buffer.concat([unanswered, chunk]);
    this.unanswered = bytes;
    // A client that pipelines, or sends without reading, needs the queue and the backpressure of
    // `node:http`.
    if (this.open || socket.writableNeedDrain) return this.handOver();
    const request = parsePlainRequest(socket, bytes);
    if (!request || request.size < bytes.length) return this.handOver();
    if (request.size > bytes.length) {
      this.bodyTimer ??= setTimeout(() => this.handOver(), BODY_WAIT_MS);
      return;
    }
    clearTimeout(this.bodyTimer);
    this.bodyTimer = undefined;
    this.open = new PlainResponse(request, this);
    this.host.receive(request, this.open);
  };

  /** `node:http` takes a client that has stopped sending to be gone, and refuses a cut request. */
  private readonly onEnd = (): void => {
    if (!this.bodyTimer) return void this.socket.end();
    this.handOver();
    this.socket.emit('end');
  };

  /** The socket starts its timer again at its next read or write. */
  private readonly onTimeout = (): void => {
    const { socket } = this;
    if (this.unanswered.length > 0) return;
    if (socket.writableLength > 0) return void socket.setTimeout(socket.timeout!);
    if (!this.hasAnswered) socket.write(TIMED_OUT);
    socket.destroy();
  };
}
