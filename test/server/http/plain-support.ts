/** One small application, served by `node:http` alone or behind the fast path, and a raw client. */
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import * as http from 'node:http';
import * as https from 'node:https';
import * as net from 'node:net';
import { buffer } from 'node:stream/consumers';
import { setImmediate as nextTurn } from 'node:timers/promises';
import * as tls from 'node:tls';
import { onTestFinished } from 'vitest';
import { fullResponse } from '../../../src/server/http/messages/request.js';
import { PlainFront } from '../../../src/server/http/plain/front.js';
import type { HttpRequest, HttpResponse } from '../../../src/server/http/plain/front.js';
import { PlainRequest } from '../../../src/server/http/plain/request.js';
import { PlainResponse } from '../../../src/server/http/plain/response.js';
import { Authority } from '../../security/support.js';
import { eventually } from '../../support/wait.js';

export interface SiteOptions extends http.ServerOptions {
  secure?: boolean;
}

export class Site {
  /** The requests that have reached the application whole. */
  seen: object[] = [];
  plainRequests = 0;
  /** The server's end of the newest connection. */
  socket!: net.Socket;
  /** Lets the requests for `/held…` be answered. */
  release!: () => void;
  private readonly released = new Promise<void>((resolve) => (this.release = resolve));
  private readonly server: http.Server;
  private readonly front: PlainFront | undefined;
  private readonly ca: string | undefined;

  constructor(hasFront: boolean, { secure, ...options }: SiteOptions = {}) {
    const settings = { keepAliveTimeout: 72_000, ...options };
    if (secure) {
      const authority = new Authority();
      const { cert, key } = authority.issue();
      this.ca = authority.pem;
      const identity = { cert: readFileSync(cert), key: readFileSync(key) };
      this.server = https.createServer({ ...settings, ...identity });
    } else this.server = http.createServer(settings);
    if (hasFront) this.front = new PlainFront(this.server, this.receive);
    else this.server.on('request', this.receive);
    this.server.on(secure ? 'secureConnection' : 'connection', (socket) => (this.socket = socket));
    this.server.on('upgrade', (_, socket, head) => socket.end(`upgraded before ${head}`));
    onTestFinished(() => void this.server.close());
  }

  async connect() {
    const { server, ca } = this;
    if (!server.listening) await once(server.listen(0, '127.0.0.1'), 'listening');
    const place = { host: '127.0.0.1', port: (server.address() as net.AddressInfo).port };
    const accepted = once(server, ca ? 'secureConnection' : 'connection');
    const client = new RawClient(ca ? tls.connect({ ...place, ca }) : net.connect(place), this);
    await accepted;
    return client;
  }

  closeIdleConnections() {
    (this.front ?? this.server).closeIdleConnections();
  }

  private readonly receive = async (request: HttpRequest, response: HttpResponse) => {
    const { method, url = '', headers } = request;
    const isPlain = request instanceof PlainRequest;
    if (isPlain) this.plainRequests++;
    const send = (status: number, payload: string | Buffer, ...more: string[]) => {
      const all = ['content-length', String(Buffer.byteLength(payload)), ...more];
      if (response instanceof PlainResponse) response.send(status, all, payload);
      else response.writeHead(status, all).end(payload);
    };
    if (url === '/refused') return send(401, 'no');
    const body = isPlain ? request.body : await buffer(request).catch(() => undefined);
    if (!body) return;
    const echo = { method, url, headers, body: body.toString('latin1') };
    this.seen.push(echo);
    await (url.startsWith('/held') ? this.released : nextTurn());

    if (url.endsWith('/last')) response.shouldKeepAlive = false;
    if (url.endsWith('/stream')) {
      const full = fullResponse(response).writeHead(200);
      full.write('one');
      full.end('two');
    } else if (url === '/unchanged') send(304, 'unsent');
    else if (url === '/accent') send(200, 'é', 'x-name', 'é');
    else if (url === '/large') send(200, Buffer.alloc(8 << 20, 'x'));
    else send(200, JSON.stringify(echo));
  };
}

export class RawClient {
  private received = '';
  private sentBytes = 0;
  private readonly closed: Promise<unknown>;

  constructor(
    readonly socket: net.Socket,
    private readonly site: Site,
  ) {
    socket.setNoDelay().setEncoding('latin1');
    socket.on('data', (text) => (this.received += text)).on('error', () => undefined);
    this.closed = new Promise((resolve) => socket.on('close', resolve));
    onTestFinished(() => void socket.destroy());
  }

  /** Resolves once the server has read the text, so that the next arrives apart from it. */
  async send(text: string) {
    const { socket } = this.site;
    this.socket.write(text, 'latin1');
    this.sentBytes += text.length;
    while (!socket.destroyed && socket.bytesRead < this.sentBytes) await nextTurn();
  }

  async responses(count: number) {
    await eventually('it is answered', () => this.received.split('HTTP/1.1 ').length > count);
  }

  /** All that the server sent before the connection closed. */
  async transcript() {
    await this.closed;
    return this.received.replace(/^Date: \w{3}, \d\d \w{3} \d{4} [\d:]{8} GMT/gm, 'Date: …');
  }
}
