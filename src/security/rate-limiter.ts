import { LRUCache } from 'lru-cache';
import { RateLimitedError } from '../base/errors.js';

/** Past this, the client that has been quiet the longest starts afresh. */
const MAX_CLIENTS = 100_000;

export interface Rate {
  readonly burst: number;
  readonly perSecond: number;
  /** What a client that is refused is told. */
  readonly cause: string;
}

/** A token bucket for each key, kept as the time at which it will be full again. */
export class RateLimiter {
  private readonly fullAtMs = new LRUCache<string, number>({
    maxSize: MAX_CLIENTS,
    sizeCalculation: () => 1,
  });
  private readonly intervalMs: number;

  constructor(
    private readonly rate: Rate,
    private readonly nowMs = (): number => performance.now(),
  ) {
    this.intervalMs = 1000 / rate.perSecond;
  }

  /** Takes one, or throws the error that says when there will be one. */
  take(key: string): void {
    const nowMs = this.nowMs();
    const owedMs = Math.max((this.fullAtMs.get(key) ?? 0) - nowMs, 0);
    const waitMs = owedMs - (this.rate.burst - 1) * this.intervalMs;
    if (waitMs > 0) throw new RateLimitedError(this.rate.cause, waitMs);
    this.fullAtMs.set(key, nowMs + owedMs + this.intervalMs);
  }

  giveBack(key: string): void {
    const fullAtMs = this.fullAtMs.get(key);
    if (fullAtMs !== undefined) this.fullAtMs.set(key, fullAtMs - this.intervalMs);
  }
}
