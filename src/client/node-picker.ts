import { Condition } from '../base/condition.js';
import type { Transport } from './transport.js';

/**
 * How long the client relies on what it has learned about who leads, or about a node that failed.
 */
const CACHE_TTL_MS = 5000;
const PROBE_MS = 1000;

/** Chooses the node at which a call begins. Any node would do: a follower sends writes on. */
export class NodePicker {
  private leader: string | undefined;
  private askedMs = -Infinity;
  private isAsking = false;
  private readonly answered = new Condition();
  private turn = 0;

  constructor(private readonly transport: Transport) {}

  /** Undefined if none of the URLs is known to lead, or if `signal` ends the wait to learn it. */
  async leaderUrl(signal: AbortSignal | undefined): Promise<string | undefined> {
    const { transport } = this;
    if (transport.urls.length === 1) return transport.urls[0];
    if (this.leader !== undefined && transport.failedMs(this.leader) > this.askedMs) {
      this.leader = undefined;
      this.askedMs = -Infinity;
    }
    if (performance.now() - this.askedMs > CACHE_TTL_MS && !this.isAsking) void this.ask();
    if (this.leader === undefined) await this.answered.until(() => !this.isAsking, { signal });
    return this.leader;
  }

  /** The URLs in turn, without those that have lately failed. */
  nextUrl(): string | undefined {
    const { transport } = this;
    const sound = transport.urls.filter(
      (url) => performance.now() - transport.failedMs(url) > CACHE_TTL_MS,
    );
    return sound[this.turn++ % sound.length];
  }

  private async ask(): Promise<void> {
    const { transport } = this;
    this.isAsking = true;
    const probes = transport.urls.map((url) =>
      transport.probe(url, '/api/health?role=leader', PROBE_MS).then(() => url),
    );
    this.leader = await Promise.any(probes).catch(() => undefined);
    this.askedMs = performance.now();
    this.isAsking = false;
    this.answered.notify();
  }
}
