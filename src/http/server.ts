/**
 * The HTTP front door. It translates requests into reads and commands, and holds no graph logic.
 * This file is the server itself: bodies, guards, errors and draining. The routes are in `routes/`.
 */
import { isUtf8 } from 'node:buffer';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import Fastify from 'fastify';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { isLoopback } from '../base/address.js';
import type { Address } from '../base/address.js';
import { ERROR_STATUS, GraphDbError, quote } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { FORWARDED_TYPE } from '../replication/forwarding.js';
import { parseJsonInSlices } from '../values/json-parser.js';
import { JsonSlices } from '../values/json-slices.js';
import { toJson } from '../values/json-writer.js';
import type { Json } from '../values/json-writer.js';
import { SLICE_STEPS, stepsOf } from '../values/slicing.js';
import type { Value } from '../values/value.js';
import { errorJson, explain } from './errors.js';
import { BodyBudget, checkOrigin } from './guards.js';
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
/** A value's binary form can be a few times the size of its JSON. */
const FORWARDED_BODY_BYTES = 4 * LIMITS.bodyBytes;
const REQUEST_TIMEOUT_MS = 120_000;
/** Lets clients that are busy on a connection get a `Connection: close` before idle ones are cut. */
const CLOSE_NOTICE_MS = 100;

export class HttpServer {
  private readonly app: FastifyInstance;
  private readonly service: Service;
  private readonly budget = new BodyBudget();
  private ownNames: ReadonlySet<string> | undefined;
  /** The last `Host` that passed, which is nearly always the next one too. */
  private checkedHost: string | undefined;

  constructor(node: Pick<Service, 'engine' | 'topology' | 'cluster' | 'logger'>) {
    const exporter = new MetricsExporter(node.engine, node.cluster);
    this.service = { ...node, exporter, peers: new PeerClient(node.cluster), isDraining: false };
    this.app = Fastify({
      requestTimeout: REQUEST_TIMEOUT_MS,
      return503OnClosing: false,
      routerOptions: { maxParamLength: 16 * LIMITS.nameLength, ignoreTrailingSlash: true },
      frameworkErrors: (error, _request, reply) => this.sendError(reply, error),
    });
    this.app.addHook('onRequest', (request, reply, done) => {
      this.guard(request, reply);
      done();
    });
    this.addParsers();
    this.app.setErrorHandler((error, _request, reply) => this.sendError(reply, error));
    this.app.setNotFoundHandler(({ method, url }) => {
      throw new GraphDbError('NotFound', `There is no route ${method} ${quote(url)}.`);
    });
    for (const route of ROUTES) this.addRoute(route);
  }

  /** Gives the port. On loopback, `ownNames` are the host names that it answers to. */
  async listen({ host, port }: Address, ownNames: readonly string[]): Promise<number> {
    if (isLoopback(host)) this.ownNames = new Set(ownNames.map((name) => name.toLowerCase()));
    await this.app.listen({ host, port });
    return (this.app.server.address() as AddressInfo).port;
  }

  /** Tells load balancers and clients to go elsewhere. Requests are still served. */
  announceStop(): void {
    this.service.isDraining = true;
  }

  /** Takes no more connections, and waits a limited time for the requests under way. */
  async close(timeoutMs: number): Promise<void> {
    const { server } = this.app;
    if (server.listening && timeoutMs > CLOSE_NOTICE_MS) await sleep(CLOSE_NOTICE_MS);
    const sweep = setInterval(() => server.closeIdleConnections(), CLOSE_NOTICE_MS);
    const cutOff = setTimeout(
      () => server.closeAllConnections(),
      Math.max(timeoutMs - CLOSE_NOTICE_MS, 0),
    );
    await this.app.close();
    clearInterval(sweep);
    clearTimeout(cutOff);
    await this.service.peers.close();
  }

  private guard({ headers, url }: FastifyRequest, reply: FastifyReply): void {
    if (headers.origin !== undefined || headers.host !== this.checkedHost) {
      checkOrigin(headers, this.ownNames);
      this.checkedHost = headers.host;
    }
    const isForwarded = headers['content-type'] === FORWARDED_TYPE && url === '/api/write';
    if (!isForwarded) headers['content-type'] = undefined;
    const bytes = Number(headers['content-length'] ?? 0);
    if (bytes <= FORWARDED_BODY_BYTES) this.budget.reserve(bytes, reply.raw);
  }

  private addParsers(): void {
    const { app } = this;
    app.removeAllContentTypeParsers();
    const forwarded = { parseAs: 'buffer', bodyLimit: FORWARDED_BODY_BYTES } as const;
    app.addContentTypeParser(FORWARDED_TYPE, forwarded, (_request, bytes, done) =>
      done(null, bytes),
    );
    const json = { parseAs: 'buffer', bodyLimit: LIMITS.bodyBytes } as const;
    app.addContentTypeParser<Buffer>('*', json, (_request: FastifyRequest, bytes: Buffer) =>
      parseBody(bytes),
    );
  }

  private addRoute({ method, url, handle }: Route): void {
    const { service } = this;
    this.app.route({
      method,
      url,
      // Given a promise, Fastify would watch the response to its end, which costs as much as a read.
      handler: (request, reply) => void this.answer(handle, { service, request, reply }),
    });
  }

  private async answer(handle: Route['handle'], exchange: Exchange): Promise<void> {
    const { reply } = exchange;
    try {
      const answer = await handle(exchange);
      if (answer)
        this.send(reply, isLarge(answer.body) ? await serialized(answer, answer.body) : answer);
    } catch (error) {
      this.sendError(reply, error);
    }
  }

  private send(
    reply: FastifyReply,
    { status = 200, lsn, body, contentType = JSON_TYPE }: Answer,
  ): void {
    const payload = Buffer.isBuffer(body) ? body : toJson(body);
    if (this.service.isDraining) void reply.header('connection', 'close');
    void reply
      .code(status)
      .header('content-type', contentType)
      .header('x-graphdb-lsn', lsn ?? this.service.engine.storage.appliedLsn)
      .send(payload);
  }

  private sendError(reply: FastifyReply, thrown: unknown): void {
    const error = explain(thrown, this.service.logger);
    this.send(reply, { status: ERROR_STATUS[error.code], body: errorJson(error) });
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

async function parseBody(bytes: Buffer): Promise<Value | undefined> {
  if (!isUtf8(bytes)) throw new GraphDbError('BadRequest', 'The body is not valid UTF-8.');
  return bytes.length === 0
    ? undefined
    : parseJsonInSlices(bytes.toString().replace(/^\uFEFF/, ''));
}
