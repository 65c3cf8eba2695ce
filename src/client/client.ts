/**
 * The HTTP client. It owns the choice of node, retries and idempotency keys, and keeps the server's
 * promise: a write that ends in any error but `OutcomeUnknown` has not happened and never will.
 */
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Agent } from 'undici';
import { GraphDbError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { Fields } from '../values/fields.js';
import { toJson } from '../values/json-writer.js';
import type { Json } from '../values/json-writer.js';
import { attempt, parseObject } from './attempt.js';
import type { Call, ReplyBody } from './attempt.js';

const CONNECT_MS = 5000;
const SILENCE_MS = 5000;
const MIN_PAUSE_MS = 50;
const MAX_PAUSE_MS = 1000;
/** No call outlasts this, so a retry always finds the receipt of a write that was made. */
const CALL_MS = LIMITS.idempotencyMs / 2;
/** A download has no limit as a whole, since it grows with the database. */
const BODY_STALL_MS = 60_000;

export interface ClientOptions {
  /** How long after a call's first failure it may still begin another round of the URLs. */
  readonly retryMs: number;
  readonly silenceMs?: number;
}

export class Client {
  private readonly dispatcher = new Agent({
    connect: { timeout: CONNECT_MS },
    headersTimeout: CALL_MS,
    bodyTimeout: BODY_STALL_MS,
  });
  /** Calls begin at the URL that last worked. */
  private current = 0;
  /** Until some node has been reached, the likely fault is a wrong URL, which no wait mends. */
  private hasReachedNode = false;

  constructor(
    private readonly urls: readonly string[],
    private readonly options: ClientOptions,
  ) {}

  get(path: string): Promise<Fields> {
    return this.persist({ method: 'GET', path, consume: readFields }, AbortSignal.timeout(CALL_MS));
  }

  /** Sends what may be a write. It takes effect once, however often it has to be sent. A Buffer holds JSON. */
  send(method: 'POST' | 'PUT' | 'DELETE', path: string, body?: Json | Buffer): Promise<Fields> {
    const headers = { 'idempotency-key': randomUUID() };
    const text = body === undefined || Buffer.isBuffer(body) ? body : toJson(body);
    const call = { method, path, headers, body: text, consume: readFields };
    return this.persist(call, AbortSignal.timeout(CALL_MS));
  }

  /** Streams a reply to `consume`, which is called anew if the stream breaks off. */
  download<T>(call: Omit<Call<T>, 'method' | 'body'>, signal: AbortSignal): Promise<T> {
    return this.persist({ ...call, method: 'GET' }, signal);
  }

  close(): Promise<void> {
    return this.dispatcher.destroy();
  }

  private async persist<T>(call: Call<T>, signal: AbortSignal): Promise<T> {
    const { dispatcher, urls } = this;
    const { retryMs, silenceMs = SILENCE_MS } = this.options;
    const failures = new Failures(call.method !== 'GET');
    let deadlineMs: number | undefined;

    for (let pauseMs = MIN_PAUSE_MS; ; pauseMs = Math.min(2 * pauseMs, MAX_PAUSE_MS)) {
      for (let left = urls.length; left > 0 && !signal.aborted; left--) {
        const url = urls[this.current]!;
        const result = await attempt(call, { url, dispatcher, silenceMs, signal });
        this.hasReachedNode ||= result.outcome !== 'unreachable';
        if (result.outcome === 'answered') return result.reply;

        const { outcome, error } = result;
        if (outcome === 'lost' || outcome === 'broken') failures.doubt(error);
        if (outcome === 'refused' || outcome === 'broken') throw failures.endWith(error);
        failures.note(url, error);
        deadlineMs ??= performance.now() + retryMs;
        this.current = (this.current + 1) % urls.length;
      }
      const isLate = signal.aborted || performance.now() + pauseMs > deadlineMs!;
      if (isLate || !this.hasReachedNode) throw failures.giveUp();
      await sleep(pauseMs);
    }
  }
}

/** What has gone wrong in one call so far. */
class Failures {
  private readonly latestByUrl = new Map<string, GraphDbError>();
  /** Set once an attempt at a write may have taken effect. From then on no failure is certain. */
  private firstDoubt: GraphDbError | undefined;

  constructor(private readonly mayWrite: boolean) {}

  note(url: string, error: GraphDbError): void {
    this.latestByUrl.set(url, error);
  }

  doubt(error: GraphDbError): void {
    if (this.mayWrite) this.firstDoubt ??= error;
  }

  giveUp(): GraphDbError {
    const errors = [...this.latestByUrl.values()];
    if (errors.length === 0) return new GraphDbError('Cancelled', 'The request was cancelled.');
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

async function readFields(body: ReplyBody): Promise<Fields> {
  const fields = parseObject(await body.text());
  if (fields) return new Fields(fields);
  throw new GraphDbError('Internal', 'The reply is not the JSON that graphdb-node sends.');
}
