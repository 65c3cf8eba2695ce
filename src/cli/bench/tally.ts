import { createHistogram } from 'node:perf_hooks';

/** Latencies are null if nothing succeeded. */
export interface Summary {
  readonly count: number;
  readonly errors: number;
  readonly ops_per_sec: number;
  readonly p50_ms: number | null;
  readonly p95_ms: number | null;
  readonly p99_ms: number | null;
  readonly max_ms: number | null;
  readonly first_error?: string;
}

/** The latencies of one kind of request, to three digits and in constant memory, and its failures. */
export class Tally {
  private readonly micros = createHistogram();
  private errors = 0;
  private firstError: string | undefined;

  succeeded(durationMs: number): void {
    this.micros.record(Math.max(Math.round(1000 * durationMs), 1));
  }

  failed(message: string): void {
    this.errors++;
    this.firstError ??= message;
  }

  summary(seconds: number): Summary {
    const { micros, errors, firstError } = this;
    const percentile = (share: number): number | null =>
      micros.count > 0 ? micros.percentile(share) / 1000 : null;
    return {
      count: micros.count,
      errors,
      ops_per_sec: Math.round((10 * micros.count) / seconds) / 10,
      p50_ms: percentile(50),
      p95_ms: percentile(95),
      p99_ms: percentile(99),
      max_ms: percentile(100),
      ...(firstError !== undefined && { first_error: firstError }),
    };
  }
}
