import type { Logger } from '../../base/logger.js';
import { nameOf } from '../accounts.js';
import type { Caller } from '../accounts.js';
import { FairCache } from '../fair-cache.js';
import type { Metrics } from '../metrics.js';
import { redactQuery } from './redact-query.js';

export const DEFAULT_SLOW_QUERY_MS = 100;
const KEPT_QUERIES = 1000;

export interface SlowQuery {
  /** The start of the text. Parameters are never recorded. */
  readonly query: string;
  readonly durationMs: number;
  readonly rows: number;
  readonly timestamp: Date;
}

/** Counts queries, and logs and remembers the slow ones. */
export class QueryLog {
  /** By their number among the slow queries. */
  private readonly slow = new FairCache<number, SlowQuery>(KEPT_QUERIES);

  constructor(
    private readonly metrics: Metrics,
    private readonly logger: Logger,
    /** 0 turns the slow-query log off. */
    private readonly thresholdMs = DEFAULT_SLOW_QUERY_MS,
  ) {}

  record(text: string, caller: Caller, durationMs: number, rows: number, failed: boolean): void {
    const { metrics } = this;
    metrics.queries++;
    if (failed) metrics.queryErrors++;
    metrics.observe('query', durationMs);
    if (this.thresholdMs === 0 || durationMs < this.thresholdMs) return;

    const number = ++metrics.slowQueries;
    const query = redactQuery(text);
    this.slow.set(nameOf(caller), number, { query, durationMs, rows, timestamp: new Date() });
    this.logger.warn({ query, duration_ms: Math.round(durationMs), rows }, 'slow query');
  }

  /** Those of one user, or of all, with the newest first. */
  slowQueries(limit: number, user?: string): SlowQuery[] {
    const newest = this.slow.entries(user).sort(([a], [b]) => b - a);
    return newest.slice(0, limit).map(([, query]) => query);
  }
}
