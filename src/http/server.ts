/**
 * The HTTP front door. It translates requests into reads and commands, and holds no graph logic.
 * This file is the server itself: routing, replies and draining. The routes are in `routes/`.
 */
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import createRouter from 'find-my-way';
import type { HTTPMethod } from 'find-my-way';
import { isLoopback } from '../base/address.js';
import type { Address } from '../base/address.js';
import { ERROR_STATUS, GraphDbError, quote } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { JsonSlices } from '../values/json-slices.js';
import { toJson } from '../values/json-writer.js';
import type { Json } from '../values/json-writer.js';
import { SLICE_STEPS, stepsOf } from '../values/slicing.js';
import { BodyReceiver, parseBody } from './body.js';
import { errorJson, explain } from './errors.js';
import { checkOrigin } from './guards.js';
import { MetricsExporter } from './metrics-exporter.js';
import { PeerClient } from './peer-client.js';
import { CLUSTER_ROUTES } from './routes/cluster.js';
import { CYPHER_ROUTES } from './routes/cypher.js';
import { GRAPH_ROUTES } from './routes/graph.js';
import { OPERATIONS_ROUTES } from './routes/operations.js';
import { SCHEMA_ROUTES } from './routes/schema.js';
import { WRITE_ROUTES } from './routes/write.js';
import type { Answer, Exchange, Route, Service } from './service.js';

export const ROUTES: readonly Route[] = [
  ...GRAPH_ROUTES,
  ...CYPHER_ROUTES,
  ...SCHEMA_ROUTES,
  ...WRITE_ROUTES,
  ...OPERATIONS_ROUTES,
  ...CLUSTER_ROUTES,
];

const JSON_TYPE = 'application/json; charset=utf-8';
const REQUEST_TIMEOUT_MS = 120_000;
/** Longer than load balancers keep an idle connection, so that they are the ones to close it. */
const KEEP_ALIVE_MS = 72_000;
/** Lets clients that are busy on a connection get a `Connection: close` before idle ones are cut. */
const CLOSE_NOTICE_MS = 100;

/** A request that has been received whole, or whose body was refused. */
interface Arrival {
  readonly route: Route;
  readonly exchange: Exchange;
  readonly bytes: Buffer | GraphDbError;
}

export class HttpServer {
  private readonly server = createServer(
    { requestTimeout: REQUEST_TIMEOUT_MS, keepAliveTimeout: KEEP_ALIVE_MS },
    (request, response) => this.receive(request, response),
  );
  private readonly router = createRouter({
    maxParamLength: 16 * LIMITS.nameLength,
    ignoreTrailingSlash: true,
    onBadUrl: () => undefined,
  });
  private readonly service: Service;
  private readonly bodies = new BodyReceiver();
  private arrivals: Arrival[] = [];
  private ownNames: ReadonlySet<string> | undefined;
  /** The last `Host` that passed, which is nearly always the next one too. */
  private checkedHost: string | undefined;

  constructor(node: Pick<Service, 'engine' | 'topology' | 'cluster' | 'logger'>) {
    const exporter = new MetricsExporter(node.engine, node.cluster);
    this.service = { ...node, exporter, peers: new PeerClient(node.cluster), isDraining: false };
    for (const route of ROUTES) {
      const methods: HTTPMethod[] = route.method === 'GET' ? ['GET', 'HEAD'] : [route.method];
      this.router.on(methods, route.url, () => undefined, route);
    }
  }

  /** Gives the port. On loopback, `ownNames` are the host names that it answers to. */
  async listen({ host, port }: Address, ownNames: readonly string[]): Promise<number> {
    if (isLoopback(host)) this.ownNames = new Set(ownNames.map((name) => name.toLowerCase()));
    await once(this.server.listen({ host, port }), 'listening');
    this.server.on('error', (err) => this.service.logger.warn({ err }, 'Cannot accept a client'));
    return (this.server.address() as AddressInfo).port;
  }

  /** Tells load balancers and clients to go elsewhere. Requests are still served. */
  announceStop(): void {
    this.service.isDraining = true;
  }

  /** Takes no more connections, and waits a limited time for the requests under way. */
  async close(timeoutMs: number): Promise<void> {
    const { server } = this;
    if (server.listening && timeoutMs > CLOSE_NOTICE_MS) await sleep(CLOSE_NOTICE_MS);
    const sweep = setInterval(() => server.closeIdleConnections(), CLOSE_NOTICE_MS);
    const cutOff = setTimeout(
      () => server.closeAllConnections(),
      Math.max(timeoutMs - CLOSE_NOTICE_MS, 0),
    );
    await new Promise((resolve) => server.close(resolve));
    clearInterval(sweep);
    clearTimeout(cutOff);
    await this.service.peers.close();
  }

  private receive(request: IncomingMessage, response: ServerResponse): void {
    const { method, url, headers } = request;
    try {
      if (headers.origin !== undefined || headers.host !== this.checkedHost) {
        checkOrigin(headers, this.ownNames);
        this.checkedHost = headers.host;
      }
      const found = this.router.find(method as HTTPMethod, url!);
      if (!found)
        throw new GraphDbError('NotFound', `There is no route ${method!} ${quote(url!)}.`);
      const route = found.store as Route | null;
      if (!route) throw new GraphDbError('BadRequest', `The URL ${quote(url!)} is malformed.`);
      const { params, searchParams: query } = found;
      const exchange = { service: this.service, request, response, params, query, body: undefined };
      this.bodies.receive(request, response, (bytes) => {
        if (this.arrivals.push({ route, exchange, bytes }) === 1) setImmediate(this.answerAll);
      });
    } catch (error) {
      this.sendError(response, error);
    }
  }

  /** Requests that came in one turn go through each step together, while its code is in the CPU's cache. */
  private readonly answerAll = (): void => {
    const { arrivals } = this;
    this.arrivals = [];
    for (const arrival of arrivals) void this.answer(arrival);
  };

  private async answer({ route, exchange, bytes }: Arrival): Promise<void> {
    const { request, response } = exchange;
    try {
      if (bytes instanceof GraphDbError) throw bytes;
      const body = parseBody(request, bytes);
      exchange.body = body instanceof Promise ? await body : body;
      const answer = await route.handle(exchange);
      if (!answer) return;
      this.send(response, isLarge(answer.body) ? await serialized(answer, answer.body) : answer);
    } catch (error) {
      this.sendError(response, error);
    }
  }

  private send(
    response: ServerResponse,
    { status = 200, lsn, body, contentType = JSON_TYPE }: Answer,
  ): void {
    const payload = Buffer.isBuffer(body) ? body : toJson(body);
    // prettier-ignore
    const headers = [
      'content-type', contentType,
      'content-length', String(Buffer.byteLength(payload)),
      'x-graphdb-lsn', String(lsn ?? this.service.engine.storage.appliedLsn),
    ];
    if (this.service.isDraining) headers.push('connection', 'close');
    response.writeHead(status, headers).end(payload);
  }

  private sendError(response: ServerResponse, thrown: unknown): void {
    const error = explain(thrown, this.service.logger);
    if (response.headersSent) response.destroy();
    else this.send(response, { status: ERROR_STATUS[error.code], body: errorJson(error) });
  }
}

function isLarge(body: Answer['body']): body is Json {
  return !Buffer.isBuffer(body) && stepsOf(body) > SLICE_STEPS;
}

async function serialized(answer: Answer, body: Json): Promise<Answer> {
  const json = new JsonSlices();
  await json.write(body);
  return { ...answer, body: json.take() };
}
