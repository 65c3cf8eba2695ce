/** The entity API's server: Cap'n Web sessions on the WebSockets that the HTTP server has let in. */
import { setMaxListeners } from 'node:events';
import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { RpcSession } from 'capnweb';
import type { RpcTransport } from 'capnweb';
import { WebSocket, WebSocketServer } from 'ws';
import { Condition } from '../../base/condition.js';
import { LIMITS, MIB } from '../../base/limits.js';
import { checkMemory, MEMORY_STEP_BYTES } from '../../base/memory-budget.js';
import { Pacer } from '../../base/pacer.js';
import { Gateway } from './gateway.js';
import type { Client, RpcService } from './gateway.js';
import { GraphApi } from './graph-api.js';

/** A client that answers no ping in this time is cut off. So is one that reads nothing. */
const PING_MS = 30_000;
/** No more is read while this much waits to be sent, or to be handled. */
const BUFFER_BYTES = MIB;
const MESSAGE_OVERHEAD_BYTES = 1000;
/** Reading from the socket also stops while this many calls are under way. */
const CALLS_AT_ONCE = 100;
/** What an object or a list takes once it has been parsed and made into a value. */
const CONTAINER_BYTES = 300;
const [OPEN_BRACE, OPEN_BRACKET] = Buffer.from('{[');
const CLOSE = { goingAway: 1001, policy: 1008 } as const;

export class RpcServer {
  private readonly sockets = new WebSocketServer({
    noServer: true,
    maxPayload: LIMITS.bodyBytes,
    clientTracking: false,
  });
  private readonly connections = new Set<RpcConnection>();
  private isClosing = false;

  constructor(private readonly service: RpcService) {}

  accept(
    request: IncomingMessage,
    socket: Duplex,
    head: Buffer,
    client: Omit<Client, 'signal'>,
  ): void {
    this.sockets.handleUpgrade(request, socket, head, (webSocket) => {
      const connection = new RpcConnection(webSocket, this.service, client);
      this.connections.add(connection);
      webSocket.on('close', () => this.connections.delete(connection));
      if (this.isClosing) void connection.leave();
    });
  }

  /** Each connection is closed once its calls are answered. */
  close(): void {
    this.isClosing = true;
    for (const connection of this.connections) void connection.leave();
  }
}

/** A message is parsed in one step, so the memory for it must be there beforehand. */
function parsedBytes(message: Buffer): number {
  let containers = 0;
  for (const byte of message) if (byte === OPEN_BRACE || byte === OPEN_BRACKET) containers++;
  return 4 * message.length + CONTAINER_BYTES * containers;
}

class RpcConnection implements RpcTransport {
  private readonly gateway: Gateway;
  private readonly rpc: RpcSession;
  private readonly waiting: Buffer[] = [];
  private waitingBytes = 0;
  /**
   * The size of the messages given to the RPC layer since the connection last had no call under
   * way.
   */
  private handledBytes = 0;
  private readonly changed = new Condition();
  private readonly pacer = new Pacer();

  constructor(
    private readonly socket: WebSocket,
    service: RpcService,
    client: Omit<Client, 'signal'>,
  ) {
    const gone = new AbortController();
    setMaxListeners(0, gone.signal);
    this.gateway = new Gateway(service, { ...client, signal: gone.signal });
    this.gateway.ended.listen(() => this.changed.notify());
    let hasAnswered = true;
    const pinging = setInterval(() => {
      if (hasAnswered) socket.ping();
      else socket.terminate();
      // While the socket is paused no pong can be read, so its absence is not held against the
      // client.
      hasAnswered = socket.isPaused && this.gateway.calls > 0;
    }, PING_MS);
    socket.on('pong', () => (hasAnswered = true));
    socket.on('error', () => undefined);
    socket.on('message', (data: Buffer) => {
      this.waiting.push(data);
      if ((this.waitingBytes += data.length + MESSAGE_OVERHEAD_BYTES) > BUFFER_BYTES)
        socket.pause();
      this.changed.notify();
    });
    socket.on('close', () => {
      clearInterval(pinging);
      gone.abort();
      this.changed.notify();
    });
    this.rpc = new RpcSession(this, new GraphApi(this.gateway));
  }

  send(message: string): void {
    this.socket.send(message, () => this.changed.notify());
  }

  async receive(): Promise<string> {
    const { socket, gateway, pacer } = this;
    if (pacer.due(32)) await pacer.pause();
    const hasRoom = (): boolean => {
      if (gateway.calls === 0) this.handledBytes = 0;
      return (
        socket.bufferedAmount < BUFFER_BYTES &&
        gateway.calls < CALLS_AT_ONCE &&
        this.handledBytes < LIMITS.bodyBytes
      );
    };
    await this.changed.until(
      () => socket.readyState === WebSocket.CLOSED || (this.waiting.length > 0 && hasRoom()),
    );
    if (socket.readyState !== WebSocket.OPEN) throw new Error('The connection has closed.');
    const { imports, exports } = this.rpc.getStats();
    if (imports + exports > LIMITS.rpcResults)
      throw new Error(`More than ${LIMITS.rpcResults} results have not been released.`);
    const data = this.waiting.shift()!;
    this.handledBytes += data.length;
    if ((this.waitingBytes -= data.length + MESSAGE_OVERHEAD_BYTES) <= BUFFER_BYTES)
      socket.resume();
    if (data.length >= MEMORY_STEP_BYTES) checkMemory(0, parsedBytes(data));
    return data.toString();
  }

  abort(): void {
    this.socket.resume();
    this.socket.close(CLOSE.policy);
  }

  async leave(): Promise<void> {
    do {
      await this.changed.until(() => this.gateway.calls === 0);
      await setImmediate();
    } while (this.gateway.calls > 0);
    this.socket.resume();
    this.socket.close(CLOSE.goingAway, 'The node is stopping.');
  }
}
