import { randomUUID } from 'node:crypto';
import { codeOf, GraphDbError, messageOf } from '../base/errors.js';
import { toJson } from '../values/json/writer.js';
import type { Json } from '../values/json/writer.js';
import type { ValueMap } from '../values/value.js';
import { readFields } from './attempt.js';
import type { Call, ReplyBody } from './attempt.js';
import { Bookmark } from './bookmark.js';
import type { Position } from './bookmark.js';
import { Deadline } from './deadline.js';
import { NodePicker } from './node-picker.js';
import { rowsIn } from './rows.js';
import type { Transport } from './transport.js';
import type { ReadOptions, WriteOptions } from './types.js';

/** A statement that has none of these words cannot write. */
const WRITING_WORDS =
  /\b(CREATE|MERGE|SET|DELETE|REMOVE|DROP|INSERT|APOC)\b|\d(CREATE|MERGE|SET|DELETE|REMOVE|INSERT)|\\u/i;

/**
 * The client waits this much past a read's time limit, so that the server's own timeout error can
 * arrive first.
 */
const READ_GRACE_MS = 250;

export interface ApiRequest {
  readonly method: Call<unknown>['method'];
  readonly path: string;
  readonly body?: Json | undefined;
  readonly mayWrite: boolean;
  readonly options: ReadOptions & WriteOptions;
  /** By default, the leader or the next in turn, as the options say. */
  readonly firstUrl?: string;
  /** How much longer than `timeoutMs` a request that has been sent is waited for. */
  readonly graceMs?: number;
}

function queryRequest(
  path: string,
  query: string,
  params: ValueMap,
  options: ApiRequest['options'],
): ApiRequest {
  const { timeoutMs } = options;
  const body = { query, params, timeout_ms: timeoutMs && Math.ceil(timeoutMs) };
  return { method: 'POST', path, body, mayWrite: WRITING_WORDS.test(query), options };
}

/** Sends one client's requests: each to the right node, and each at least as new as the replies before it. */
export class Requester {
  private readonly picker: NodePicker;

  constructor(
    readonly transport: Transport,
    private readonly readFrom: 'leader' | 'any' = 'leader',
    readonly bookmark = new Bookmark(),
  ) {
    this.picker = new NodePicker(transport);
  }

  async object(request: ApiRequest): Promise<ValueMap> {
    return (await this.send(request, readFields)).map;
  }

  /** The server stops a statement at its time limit, and only it can say for certain that it wrote nothing. */
  query(
    query: string,
    params: ValueMap,
    options: ApiRequest['options'],
    isTagged = false,
  ): Promise<ValueMap> {
    const request = queryRequest(
      `/api/cypher${isTagged ? '?tagged=true' : ''}`,
      query,
      params,
      options,
    );
    return this.object({ ...request, graceMs: request.mayWrite ? Infinity : READ_GRACE_MS });
  }

  /** Rows that were made in time may be read at leisure, so only the server keeps the time limit. */
  rows(
    query: string,
    params: ValueMap,
    options: ApiRequest['options'],
  ): AsyncGenerator<ValueMap, void> {
    return this.lines({
      ...queryRequest('/api/cypher/stream', query, params, options),
      graceMs: Infinity,
    });
  }

  /** The objects of a streamed reply. `onBegin` is told the position that it reflects. */
  async *lines(
    request: ApiRequest,
    onBegin?: (position: Position) => void,
  ): AsyncGenerator<ValueMap, void> {
    const { signal } = request.options;
    let begin!: (body: ReplyBody) => void;
    let end!: () => void;
    const begun = new Promise<ReplyBody>((resolve) => (begin = resolve));
    const ended = new Promise<undefined>((resolve) => (end = () => resolve(undefined)));
    // The attempt lasts as long as the rows are read, so that a node that goes silent is noticed.
    const attempt = this.send(request, (body, position) => {
      onBegin?.(position);
      begin(body.on('error', () => undefined));
      return ended;
    });
    const body = (await Promise.race([begun, attempt]))!;
    try {
      for await (const row of rowsIn(body)) {
        signal?.throwIfAborted();
        yield row;
      }
    } catch (error) {
      const cause = signal?.aborted
        ? new GraphDbError('Cancelled', 'The request was cancelled.')
        : error;
      const isCutOff = codeOf(cause) === 'Unavailable' || codeOf(cause) === 'Cancelled';
      if (!isCutOff || !request.mayWrite) throw cause;
      throw new GraphDbError(
        'OutcomeUnknown',
        `If the statement writes, it was committed. ${messageOf(cause)}`,
      );
    } finally {
      end();
    }
  }

  private async send<T>(request: ApiRequest, consume: Call<T>['consume']): Promise<T> {
    const { method, path, mayWrite, options } = request;
    const { readFrom = this.readFrom, consistency, idempotencyKey } = options;
    const deadline = new Deadline(options, request.graceMs);
    const body = request.body === undefined ? undefined : toJson(request.body);
    const headers = this.bookmark.headers();
    if (consistency) headers['x-graphdb-consistency'] = consistency;
    if (mayWrite)
      headers['idempotency-key'] =
        idempotencyKey === undefined
          ? randomUUID()
          : encodeURIComponent(idempotencyKey.toWellFormed());
    const firstUrl =
      request.firstUrl ??
      (mayWrite || readFrom === 'leader'
        ? await this.picker.leaderUrl(deadline.connectSignal)
        : this.picker.nextUrl());
    return this.transport.call(
      { method, path, headers, body, consume, onReply: this.bookmark.note },
      { mayWrite, firstUrl, deadline },
    );
  }
}
