/** The one request that may leave HTTP: a WebSocket at `/connect`. */
import { IncomingMessage, STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import { toJson } from '../../values/json/writer.js';
import type { Answer } from './service.js';

/**
 * Once a server takes any upgrade, Node hands it all that are offered. Many clients offer HTTP/2 with
 * every request, and those must be served as usual.
 */
export class UpgradeAwareMessage extends IncomingMessage {
  declare private offersUpgrade: boolean | null;

  get upgrade(): boolean {
    return (
      this.offersUpgrade === true &&
      /^\/connect\/?(\?|$)/.test(this.url!) &&
      this.headers.upgrade?.toLowerCase() === 'websocket'
    );
  }

  set upgrade(isOffered: boolean | null) {
    this.offersUpgrade = isOffered;
  }
}

export function refuseUpgrade(socket: Duplex, { status = 500, headers, body }: Answer): void {
  const payload = toJson(body as Parameters<typeof toJson>[0]);
  const all = {
    ...headers,
    connection: 'close',
    'content-type': 'application/json',
    'content-length': Buffer.byteLength(payload),
  };
  const lines = Object.entries(all).map(([name, value]) => `${name}: ${value}\r\n`);
  socket.end(`HTTP/1.1 ${status} ${STATUS_CODES[status]!}\r\n${lines.join('')}\r\n${payload}`, () =>
    socket.destroy(),
  );
}
