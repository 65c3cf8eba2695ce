/** Health, statistics, metrics, exports and backups. */
import { GraphDbError, quote } from '../../../base/errors.js';
import type { Engine } from '../../../engine/engine.js';
import { graphLines } from '../../../interchange/lines.js';
import { GraphReader } from '../../../storage/graph/graph-reader.js';
import { float } from '../../../values/value.js';
import { awaitReadable, read } from '../access.js';
import { pageLimit, queryNatural, queryText } from '../messages/request.js';
import { NDJSON_TYPE, stream } from '../messages/streaming.js';
import {
  HEALTH_MEMBERS,
  healthJson,
  healthOf,
  STATS,
  statsJson,
} from '../monitoring/node-report.js';
import type { Answer, Exchange, Route } from '../service.js';
import {
  explained,
  list,
  mapOf,
  NATURAL,
  NUMBER,
  object,
  PAGE_LIMIT,
  TEXT,
  TIME,
  word,
} from '../shapes.js';

const BYTES_TYPE = 'application/octet-stream';
const HEALTH = object(HEALTH_MEMBERS, 'Health');

export const OPERATIONS_ROUTES: readonly Route[] = [
  {
    method: 'GET',
    url: '/api/health',
    access: 'open',
    summary: 'Whether this node should be sent requests',
    probes: true,
    query: {
      role: explained(word('leader', 'follower'), 'Gives 503 on a node with another role.'),
    },
    reply: HEALTH,
    handle: getHealth,
  },
  {
    method: 'GET',
    url: '/api/health/ready',
    access: 'open',
    summary: 'Whether this node serves, and has caught up with a leader since it started',
    probes: true,
    reply: HEALTH,
    handle: getReadiness,
  },
  {
    method: 'GET',
    url: '/api/health/live',
    access: 'open',
    summary: 'Whether the process works, with or without a quorum',
    reply: object({ status: word('ok') }),
    handle: () => ({ body: { status: 'ok' } }),
  },
  {
    method: 'GET',
    url: '/api/stats',
    access: 'reader',
    summary: 'The size of the graph',
    reads: true,
    reply: STATS,
    handle: (exchange) => read(exchange, (graph) => statsJson(exchange.service, graph)),
  },
  {
    method: 'GET',
    url: '/api/cache/stats',
    access: 'reader',
    summary: 'The use of the plan cache',
    reply: object({
      prepared_statements: NATURAL,
      query_cache: object({ entries: NATURAL, capacity: NATURAL, hits: NATURAL, misses: NATURAL }),
    }),
    handle: getCacheStats,
  },
  {
    method: 'GET',
    url: '/api/slow-queries',
    access: 'reader',
    summary: "The caller's slow statements on this node, or for an administrator all, newest first",
    query: { limit: PAGE_LIMIT },
    reply: object({
      count: NATURAL,
      queries: list(object({ query: TEXT, duration_ms: NUMBER, rows: NATURAL, timestamp: TIME })),
    }),
    handle: getSlowQueries,
  },
  {
    method: 'GET',
    url: '/metrics',
    access: 'reader',
    summary: 'The metrics, for Prometheus',
    reply: 'text/plain',
    handle: getPrometheusText,
  },
  {
    method: 'GET',
    url: '/api/metrics',
    access: 'reader',
    summary: 'The metrics, as one flat object',
    reply: mapOf(NUMBER),
    handle: async ({ service }) => ({ body: await service.exporter.flat() }),
  },
  {
    method: 'GET',
    url: '/api/export',
    access: 'reader',
    summary: 'The graph and its indexes at one LSN, as JSON Lines',
    reads: true,
    reply: NDJSON_TYPE,
    handle: (exchange) => download(exchange, NDJSON_TYPE, exportLines(exchange.service.engine)),
  },
  {
    method: 'GET',
    url: '/api/backup',
    access: 'admin',
    summary: 'A backup, with the hashes of all passwords and tokens',
    reads: true,
    query: { format: explained(NATURAL, 'The newest format that the caller reads. 1 by default.') },
    reply: BYTES_TYPE,
    handle: getBackup,
  },
];

function getHealth(exchange: Exchange): Answer {
  const wanted = queryText(exchange, 'role');
  if (wanted !== undefined && wanted !== 'leader' && wanted !== 'follower') {
    throw new GraphDbError(
      'BadRequest',
      `"role" must be leader or follower, not ${quote(wanted)}.`,
    );
  }
  const health = healthOf(exchange.service);
  // A standalone node takes writes, which is what a probe for the leader asks about.
  const isLeader = health.role !== 'follower' && health.status === 'ok';
  const hasRole = wanted === undefined || (wanted === 'leader' ? isLeader : health.role === wanted);
  const isUp = health.status !== 'unavailable' && hasRole;
  return { status: isUp ? 200 : 503, body: healthJson(exchange.service, health) };
}

/**
 * A rolling restart must not go on to the next node while this one is no use to the quorum. A node
 * that has joined stays ready without a leader, or an election would take all of them out of service.
 */
function getReadiness({ service }: Exchange): Answer {
  const health = healthOf(service);
  const isReady = health.status === 'ok' || (health.status === 'readonly' && health.hasJoined);
  return { status: isReady ? 200 : 503, body: healthJson(service, health) };
}

/** The first release's `graphdb backup` names no format, and refuses any but its own. */
function getBackup(exchange: Exchange): Promise<undefined> {
  const format = Math.max(queryNatural(exchange, 'format') ?? 1, 1);
  return download(exchange, BYTES_TYPE, exchange.service.engine.storage.snapshotBytes(format));
}

function getCacheStats({ service }: Exchange): Answer {
  const { queries } = service.engine;
  return {
    body: { prepared_statements: queries.prepared.size, query_cache: { ...queries.cacheStats() } },
  };
}

function getSlowQueries(exchange: Exchange): Answer {
  const { engine } = exchange.service;
  const user = engine.accounts.visibleUser(exchange.caller);
  const slow = engine.queries.log.slowQueries(pageLimit(exchange), user);
  const queries = slow.map(({ query, durationMs, rows, timestamp }) => ({
    query,
    duration_ms: float(Math.round(durationMs * 1000) / 1000),
    rows,
    timestamp: timestamp.toISOString(),
  }));
  return { body: { count: queries.length, queries } };
}

async function getPrometheusText({ service }: Exchange): Promise<Answer> {
  const { registry } = service.exporter;
  return { body: Buffer.from(await registry.metrics()), contentType: registry.contentType };
}

/** `pieces` takes its snapshot when it is first asked for one. */
async function download(
  exchange: Exchange,
  type: string,
  pieces: AsyncGenerator<Buffer, void>,
): Promise<undefined> {
  await awaitReadable(exchange);
  return stream(exchange, { headers: { 'content-type': type }, pieces });
}

async function* exportLines({ storage }: Engine): AsyncGenerator<Buffer, void> {
  const view = storage.store.openView();
  try {
    yield* graphLines(new GraphReader(view), {
      lsn: view.position.lsn,
      history: storage.historyId,
    });
  } finally {
    view.release();
  }
}
