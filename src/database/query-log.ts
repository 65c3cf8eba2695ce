import type { Logger } from '../base/logger.js';
import type { Metrics } from './metrics.js';
import { shownText } from './shown-text.js';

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
  private readonly slow: SlowQuery[] = [];

  constructor(
    private readonly metrics: Metrics,
    private readonly logger: Logger,
    /** 0 turns the slow-query log off. */
    private readonly thresholdMs = DEFAULT_SLOW_QUERY_MS,
  ) {}

  record(text: string, durationMs: number, rows: number, failed: boolean): void {
    const { metrics } = this;
    metrics.queries++;
    if (failed) metrics.queryErrors++;
    metrics.observe('query', durationMs);
    if (this.thresholdMs === 0 || durationMs < this.thresholdMs) return;

    metrics.slowQueries++;
    const query = shownText(text);
    if (this.slow.push({ query, durationMs, rows, timestamp: new Date() }) > KEPT_QUERIES) {
      this.slow.shift();
    }
    this.logger.warn({ query, duration_ms: Math.round(durationMs), rows }, 'slow query');
  }

  /** Newest first. */
  slowQueries(limit: number): SlowQuery[] {
    return this.slow.toReversed().slice(0, limit);
  }
}
