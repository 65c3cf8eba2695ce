/** Health, statistics, metrics and backups. */
import { GraphDbError, quote } from '../../base/errors.js';
import { float } from '../../values/value.js';
import { awaitReadable, read } from '../access.js';
import { healthJson, healthOf, statsJson } from '../node-report.js';
import { pageLimit, queryText } from '../request.js';
import type { Answer, Exchange, Route } from '../service.js';
import { stream } from '../streaming.js';

export const OPERATIONS_ROUTES: readonly Route[] = [
  { method: 'GET', url: '/api/health', handle: getHealth },
  { method: 'GET', url: '/api/health/live', handle: () => ({ body: { status: 'ok' } }) },
  {
    method: 'GET',
    url: '/api/stats',
    handle: (exchange) => read(exchange, (graph) => statsJson(exchange.service, graph)),
  },
  { method: 'GET', url: '/api/cache/stats', handle: getCacheStats },
  { method: 'GET', url: '/api/slow-queries', handle: getSlowQueries },
  { method: 'GET', url: '/metrics', handle: getPrometheusText },
  {
    method: 'GET',
    url: '/api/metrics',
    handle: async ({ service }) => ({ body: await service.exporter.flat() }),
  },
  { method: 'GET', url: '/api/backup', handle: streamBackup },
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

function getCacheStats({ service }: Exchange): Answer {
  const { queries } = service.engine;
  return {
    body: { prepared_statements: queries.prepared.size, query_cache: { ...queries.cacheStats() } },
  };
}

function getSlowQueries(exchange: Exchange): Answer {
  const slow = exchange.service.engine.queries.log.slowQueries(pageLimit(exchange));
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

async function streamBackup(exchange: Exchange): Promise<undefined> {
  await awaitReadable(exchange);
  return stream(exchange, {
    headers: { 'content-type': 'application/octet-stream' },
    pieces: exchange.service.engine.storage.snapshotBytes(),
  });
}
