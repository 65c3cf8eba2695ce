/**
 * The HTTP server. It translates requests into the engine's reads and commands, and holds no graph
 * logic.
 *
 * Read this file first: `HttpServer` listens, routes and drains. `Admission` authenticates a
 * request before its body is read, and then one `Route` from `routes/` handles it. `service.ts` has
 * those types, and `access.ts` the way in which routes read and write. `messages/` reads requests
 * and writes replies, `plain/` spares ordinary ones the cost of `node:http`, and `monitoring/` has
 * the metrics and the node's report. The OpenAPI document is made from the routes. A write that has
 * committed is never answered with a status that denies it.
 */
import * as http from 'node:http';
import type { IncomingMessage } from 'node:http';
import * as https from 'node:https';
import type { Duplex } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import createRouter from 'find-my-way';
import type { FindResult, HTTPMethod, HTTPVersion } from 'find-my-way';
import { isLoopback } from '../../base/address.js';
import type { Address } from '../../base/address.js';
import { ERROR_STATUS, explain, GraphDbError, quote } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import { ANONYMOUS } from '../../engine/accounts.js';
import type { Caller } from '../../engine/accounts.js';
import { HANDSHAKE_MS, Listener } from '../../security/listener.js';
import type { PeerTrust } from '../../security/peer-trust.js';
import type { RpcServer } from '../entity-api/server.js';
import { Admission } from './admission.js';
import type { AdmissionOptions } from './admission.js';
import { checkHost, checkOrigin } from './guards.js';
import { BodyReceiver, parseBody } from './messages/body.js';
import { checkHistoryHeader } from './messages/history.js';
import { failure, isLarge, send, serialized } from './messages/replies.js';
import { copiesOf } from './monitoring/database-copies.js';
import { MetricsExporter } from './monitoring/metrics-exporter.js';
import { PeerClient } from './peer-client.js';
import { PlainFront } from './plain/front.js';
import type { HttpRequest, HttpResponse } from './plain/front.js';
import { CONSOLE_ROUTE, ROUTES } from './routes/index.js';
import { filesOfPeers } from './routes/import-files.js';
import { statementsOfPeers } from './routes/transactions.js';
import type { Exchange, Route, Service } from './service.js';
import { refuseUpgrade, UpgradeAwareMessage } from './upgrades.js';

const REQUEST_TIMEOUT_MS = 120_000;
/** Longer than load balancers keep an idle connection, so that they are the ones to close it. */
const KEEP_ALIVE_MS = 72_000;
/** Lets clients that are busy on a connection get a `Connection: close` before idle ones are cut. */
const CLOSE_NOTICE_MS = 100;
/**
 * These connections above the limit serve peers, probes and other users, and let the rest be told
 * why they are refused.
 */
const SURPLUS_CONNECTIONS = 1024;
/** A node that has heard from a proxy within this time is taken to be behind one. */
const PROXY_MEMORY_MS = 60_000;

/** A request that has been received whole, or whose body was refused. */
interface Arrival {
  readonly route: Route;
  readonly exchange: Exchange;
  readonly bytes: Buffer | GraphDbError;
}

type Found = Pick<FindResult<HTTPVersion.V1>, 'store' | 'params' | 'searchParams'> | null;

export class HttpServer {
  readonly service: Service;
  private readonly server: http.Server;
  private readonly front: PlainFront;
  private readonly listener: Listener;
  private readonly router = createRouter({
    maxParamLength: 16 * LIMITS.nameLength,
    ignoreTrailingSlash: true,
    onBadUrl: () => undefined,
  });
  private readonly admission: Admission;
  private readonly bodies = new BodyReceiver();
  private readonly counts = { requests: 0, serverErrors: 0, rateLimited: 0 };
  private rpc: Promise<RpcServer> | undefined;
  private arrivals: Arrival[] = [];
  private ownNames: ReadonlySet<string> | undefined;
  /** The last `Host` that passed, which is nearly always the next one too. */
  private checkedHost: string | undefined;
  private proxiedMs = -Infinity;

  constructor(
    node: Pick<
      Service,
      'engine' | 'topology' | 'cluster' | 'security' | 'archives' | 'consoleFiles' | 'logger'
    >,
    options: AdmissionOptions,
  ) {
    const { engine, cluster, security, logger } = node;
    const { certificates } = security.trust;
    const admission = (this.admission = new Admission(engine.accounts, security, options));
    this.server = serverFor(security.trust);
    this.front = new PlainFront(this.server, (request, response) =>
      this.receive(request, response),
    );
    this.server.on('upgrade', (request, socket, head) => void this.upgrade(request, socket, head));
    const maxConnections = options.maxConnections + SURPLUS_CONNECTIONS;
    this.listener = new Listener(
      this.server,
      { maxConnections, certificates, logger },
      (socket) => {
        if (this.listener.connections > options.maxConnections) admission.surplus.add(socket);
      },
    );

    const httpSource = { counts: this.counts, listener: this.listener, security };
    const exporter = new MetricsExporter(engine, cluster, node.archives, httpSource);
    const peers = new PeerClient(cluster, security.trust);
    this.service = { ...node, exporter, peers, isDraining: false };
    engine.queries.activity.others = statementsOfPeers(peers);
    engine.queries.files.ofPeers = filesOfPeers(peers);
    engine.queries.facts.copies = () => copiesOf(this.service);
    for (const route of ROUTES) {
      const methods: HTTPMethod[] = route.method === 'GET' ? ['GET', 'HEAD'] : [route.method];
      this.router.on(methods, route.url, () => undefined, route);
    }
  }

  get isBehindProxy(): boolean {
    return performance.now() - this.proxiedMs < PROXY_MEMORY_MS;
  }

  /** Gives the port. On loopback, `ownNames` are the host names that it answers to. */
  listen(address: Address, ownNames: readonly string[]): Promise<number> {
    if (isLoopback(address.host))
      this.ownNames = new Set(ownNames.map((name) => name.toLowerCase()));
    return this.listener.listen(address);
  }

  /** Tells load balancers and clients to go elsewhere. Requests are still served. */
  announceStop(): void {
    this.service.isDraining = true;
  }

  /** Takes no more connections, and waits a limited time for the requests under way. */
  async close(timeoutMs: number): Promise<void> {
    const { server, front, listener } = this;
    if (server.listening && timeoutMs > CLOSE_NOTICE_MS) await sleep(CLOSE_NOTICE_MS);
    (await this.rpc)?.close();
    front.closeIdleConnections();
    const sweep = setInterval(() => front.closeIdleConnections(), CLOSE_NOTICE_MS);
    const cutOff = setTimeout(() => listener.cutAll(), Math.max(timeoutMs - CLOSE_NOTICE_MS, 0));
    await listener.close();
    clearInterval(sweep);
    clearTimeout(cutOff);
    await this.service.peers.close();
  }

  private receive(request: HttpRequest, response: HttpResponse): void {
    const { method, url, headers, socket } = request;
    this.counts.requests++;
    if (headers['x-forwarded-for'] ?? headers.forwarded) this.proxiedMs = performance.now();
    if (this.admission.surplus.has(socket)) response.shouldKeepAlive = false;
    try {
      this.checkSource(request);
      const found = this.router.find(method as HTTPMethod, url!) ?? consoleFor(request);
      // An unknown route needs a reader too, so that a stranger cannot learn which routes exist.
      const access = (found?.store as Route | null | undefined)?.access ?? 'reader';
      const caller = access === 'open' ? ANONYMOUS : this.admission.admit(request, access);
      if (!(caller instanceof Promise)) return this.accept(request, response, found, caller);
      caller
        .then((known) => this.accept(request, response, found, known))
        .catch((error: unknown) => this.sendError(response, error));
    } catch (error) {
      this.sendError(response, error);
    }
  }

  private async upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): Promise<void> {
    const { service, admission } = this;
    this.counts.requests++;
    socket.on('error', () => undefined);
    try {
      this.checkSource(request);
      const caller = await admission.admit(request, 'reader');
      if (service.isDraining) throw new GraphDbError('Unavailable', 'This node is stopping.');
      this.rpc ??= import('../entity-api/server.js').then(
        ({ RpcServer }) => new RpcServer(service),
      );
      const countRequest = (): void => admission.countRequest(request, caller);
      (await this.rpc).accept(request, socket, head, { caller, countRequest });
    } catch (error) {
      refuseUpgrade(socket, failure(explain(error, service.logger), request));
    }
  }

  private checkSource({ headers }: HttpRequest): void {
    const { ownNames, service } = this;
    if (ownNames && headers.host !== this.checkedHost && !service.engine.accounts.areChecked) {
      checkHost(headers.host, ownNames);
      this.checkedHost = headers.host;
    }
    if (headers.origin !== undefined) checkOrigin(headers.origin, headers.host);
  }

  private accept(request: HttpRequest, response: HttpResponse, found: Found, caller: Caller): void {
    const { method, url } = request;
    if (!found) throw new GraphDbError('NotFound', `There is no route ${method!} ${quote(url!)}.`);
    const route = found.store as Route | null;
    if (!route) throw new GraphDbError('BadRequest', `The URL ${quote(url!)} is malformed.`);
    const { params, searchParams: query } = found;
    const { service } = this;
    const exchange = { service, request, response, caller, params, query, body: undefined };
    this.bodies.receive(request, response, caller, (bytes) => {
      if (this.arrivals.push({ route, exchange, bytes }) === 1) setImmediate(this.answerAll);
    });
  }

  /** Requests that came in one turn go through each step together, while its code is in the CPU's cache. */
  private readonly answerAll = (): void => {
    const { arrivals } = this;
    this.arrivals = [];
    for (const arrival of arrivals) void this.answer(arrival);
  };

  private async answer({ route, exchange, bytes }: Arrival): Promise<void> {
    try {
      if (bytes instanceof GraphDbError) throw bytes;
      if (route.access !== 'open') checkHistoryHeader(exchange);
      const body = typeof route.body === 'string' ? bytes : parseBody(exchange.request, bytes);
      exchange.body = body instanceof Promise ? await body : body;
      const answer = await route.handle(exchange);
      if (!answer) return;
      send(
        exchange,
        isLarge(answer.body)
          ? await serialized(answer, answer.body, route.method !== 'GET')
          : answer,
        route.status,
      );
    } catch (error) {
      this.sendError(exchange.response, error);
    }
  }

  private sendError(response: HttpResponse, thrown: unknown): void {
    const { service, counts } = this;
    const error = explain(thrown, service.logger);
    if (ERROR_STATUS[error.code] >= 500) counts.serverErrors++;
    if (error.code === 'RateLimited') counts.rateLimited++;
    if (response.headersSent) response.destroy();
    else send({ service, response }, failure(error, response.req));
  }
}

function consoleFor({ method, url = '' }: HttpRequest): Found {
  if ((method !== 'GET' && method !== 'HEAD') || /^\/api\b/.test(url)) return null;
  return { store: CONSOLE_ROUTE, params: {}, searchParams: {} };
}

/** Clients need no certificate. Whether a peer has a good one is seen at its request. */
function serverFor({ certificates, requiresCertificate }: PeerTrust): http.Server {
  const settings = {
    IncomingMessage: UpgradeAwareMessage,
    requestTimeout: REQUEST_TIMEOUT_MS,
    keepAliveTimeout: KEEP_ALIVE_MS,
  };
  if (!certificates) return http.createServer(settings);
  return https.createServer({
    ...settings,
    ...certificates.options,
    handshakeTimeout: HANDSHAKE_MS,
    requestCert: requiresCertificate,
    rejectUnauthorized: false,
  });
}
