/**
 * The client module speaks to the HTTP API. `Client` is the public class, `Requester` builds its
 * requests, `NodePicker` picks the first node to try, and `Bookmark` keeps reads from going back in
 * time.
 *
 * Read this file first, and then `attempt.ts`. `Transport` owns retries, for `Client` and for the
 * `graphdb` program. Every attempt at a write has the same idempotency key, so it takes effect
 * once. A write that ends in any error but `OutcomeUnknown` has not happened and never will.
 */
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { request } from 'undici';
import { GraphDbError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import type { Fields } from '../values/fields.js';
import { toJson } from '../values/json/writer.js';
import type { Json } from '../values/json/writer.js';
import { attempt, readFields } from './attempt.js';
import type { Call } from './attempt.js';
import { Connections } from './connections.js';
import type { Access } from './connections.js';
import { Deadline } from './deadline.js';

const SILENCE_MS = 5000;
const MIN_PAUSE_MS = 50;
const MAX_PAUSE_MS = 1000;
/**
 * No attempt begins later than this into a call, or waits longer. So a retry comes while the
 * receipt of an earlier attempt is still kept.
 */
const CALL_MS = LIMITS.idempotencyMs / 3;
/** A download has no limit as a whole, since it grows with the database. */
const BODY_STALL_MS = 60_000;

export interface TransportOptions extends Access {
  /** How long after a call's first failure it may still begin another round of the URLs. */
  readonly retryMs: number;
  readonly silenceMs?: number;
}

export interface CallPolicy {
  readonly mayWrite: boolean;
  /** By default, the URL that last worked. */
  readonly firstUrl?: string | undefined;
  readonly deadline?: Deadline;
}

export class Transport {
  currentUrl: string;
  private readonly connections: Connections;
  private readonly failures = new Map<string, number>();
  /** Until some node has been reached, the likely fault is a wrong URL, which no wait mends. */
  private hasReachedNode = false;
  private isClosed = false;

  constructor(
    readonly urls: readonly string[],
    private readonly options: TransportOptions,
  ) {
    this.currentUrl = urls[0]!;
    this.connections = new Connections(options, {
      headersTimeout: CALL_MS,
      bodyTimeout: BODY_STALL_MS,
    });
  }

  get(path: string): Promise<Fields> {
    return this.call({ method: 'GET', path, consume: readFields }, { mayWrite: false });
  }

  /** Sends what may be a write. It takes effect once, however often it has to be sent. A Buffer is sent as it is. */
  send(method: 'POST' | 'PUT' | 'DELETE', path: string, body?: Json | Buffer): Promise<Fields> {
    const headers = { 'idempotency-key': randomUUID() };
    const text = body === undefined || Buffer.isBuffer(body) ? body : toJson(body);
    return this.call(
      { method, path, headers, body: text, consume: readFields },
      { mayWrite: true },
    );
  }

  /** Streams a reply to `consume`, which is called anew if the stream breaks off. */
  download<T>(call: Omit<Call<T>, 'method' | 'body'>, signal: AbortSignal): Promise<T> {
    return this.call(
      { ...call, method: 'GET' },
      { mayWrite: false, deadline: new Deadline({ signal }) },
    );
  }

  /** Tries the URLs in turn until one answers or refuses, or the time is over. */
  async call<T>(given: Call<T>, policy: CallPolicy): Promise<T> {
    const { urls } = this;
    const { dispatcher } = this.connections;
    const { retryMs, silenceMs = SILENCE_MS, headers } = this.options;
    const call = { ...given, headers: { ...headers, ...given.headers } };
    const { deadline = new Deadline({}) } = policy;
    const { signal } = deadline;
    const failures = new Failures(policy.mayWrite);
    const first = urls.indexOf(policy.firstUrl ?? this.currentUrl);
    let retryUntilMs = performance.now() + CALL_MS;

    for (let pauseMs = MIN_PAUSE_MS; ; pauseMs = Math.min(2 * pauseMs, MAX_PAUSE_MS)) {
      let askedMs = 0;
      for (const url of [...urls.slice(first), ...urls.slice(0, first)]) {
        if (this.isClosed)
          throw failures.endWith(new GraphDbError('Unavailable', 'The client is closed.'));
        // A write that may have been made is sent again in any case, since only that tells its outcome.
        const connectSignal = failures.isInDoubt ? undefined : deadline.connectSignal;
        if ((connectSignal ?? signal)?.aborted) throw failures.endWith(deadline.error());
        const result = await attempt(call, { url, dispatcher, silenceMs, signal, connectSignal });
        this.hasReachedNode ||= result.outcome !== 'unreachable';
        if (result.outcome === 'answered' || result.outcome === 'refused') this.currentUrl = url;
        if (result.outcome === 'answered') return result.reply;

        const { outcome, error } = result;
        if (outcome === 'lost' || outcome === 'broken') failures.doubt(error);
        if (outcome === 'refused' || outcome === 'broken') throw failures.endWith(error);
        if (!deadline.isCancelled) this.failures.set(url, performance.now());
        if (signal?.aborted) throw failures.endWith(deadline.error());
        if (outcome === 'unreachable' && connectSignal?.aborted) throw deadline.error();
        failures.note(url, error);
        askedMs = Math.max(askedMs, result.retryAfterMs ?? 0);
        retryUntilMs = Math.min(retryUntilMs, performance.now() + retryMs);
      }
      const waitMs = Math.max(pauseMs, askedMs);
      if (performance.now() + waitMs > retryUntilMs || !this.hasReachedNode)
        throw failures.giveUp();
      await sleep(waitMs, undefined, { signal }).catch(() => undefined);
    }
  }

  /** Asks one node once, and resolves if it says yes. */
  async probe(url: string, path: string, timeoutMs: number): Promise<void> {
    const options = { dispatcher: this.connections.dispatcher, headers: this.options.headers };
    const { statusCode, body } = await request(url + path, {
      ...options,
      signal: AbortSignal.timeout(timeoutMs),
    });
    this.hasReachedNode = true;
    await body.dump();
    if (statusCode !== 200) throw new Error(`${url} answered ${statusCode}.`);
  }

  /** When an attempt at this URL last failed, as `performance.now()` counts. */
  failedMs(url: string): number {
    return this.failures.get(url) ?? -Infinity;
  }

  close(): Promise<void> {
    this.isClosed = true;
    return this.connections.close();
  }
}

/** What has gone wrong in one call so far. */
class Failures {
  private readonly latestByUrl = new Map<string, GraphDbError>();
  /** Set once an attempt at a write may have taken effect. From then on no failure is certain. */
  private firstDoubt: GraphDbError | undefined;

  constructor(private readonly mayWrite: boolean) {}

  get isInDoubt(): boolean {
    return this.firstDoubt !== undefined;
  }

  note(url: string, error: GraphDbError): void {
    this.latestByUrl.set(url, error);
  }

  doubt(error: GraphDbError): void {
    if (this.mayWrite) this.firstDoubt ??= error;
  }

  giveUp(): GraphDbError {
    const errors = [...this.latestByUrl.values()];
    const { code } = errors.find((error) => error.code !== 'Unavailable') ?? errors[0]!;
    return this.endWith(new GraphDbError(code, joinMessages(errors)));
  }

  endWith(error: GraphDbError): GraphDbError {
    if (!this.firstDoubt) return error;
    const causes = joinMessages(
      error.message.includes(this.firstDoubt.message) ? [error] : [this.firstDoubt, error],
    );
    const message = `The outcome is unknown: a write may have been made. ${causes}`;
    return new GraphDbError('OutcomeUnknown', message);
  }
}

function joinMessages(errors: readonly GraphDbError[]): string {
  return [...new Set(errors.map(({ message }) => message))].join(' ');
}
