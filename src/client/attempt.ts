/** One request to one node, and what its outcome says about whether it took effect. */
import { setTimeout as sleep } from 'node:timers/promises';
import { errors, request } from 'undici';
import type { Dispatcher } from 'undici';
import { UnsentError } from '../base/dispatcher.js';
import { codeOf, GraphDbError, isErrorCode, messageOf } from '../base/errors.js';
import { Fields } from '../values/fields.js';
import { MAX_REPLY_DEPTH, parseJson } from '../values/json/parser.js';
import { isMap } from '../values/value.js';
import type { ValueMap } from '../values/value.js';
import { positionIn } from './bookmark.js';
import type { Position } from './bookmark.js';
import { isConnectError } from './connections.js';

/** All attempts share this error, because capturing a stack is slow. */
const OVER = new Error('The attempt is over.');

export type ReplyBody = Dispatcher.ResponseData['body'];

export interface Call<T> {
  readonly method: 'GET' | 'POST' | 'PUT' | 'DELETE';
  readonly path: string;
  readonly headers?: Readonly<Record<string, string>> | undefined;
  readonly body?: string | Buffer | undefined;
  /** Reads a successful reply. A `GraphDbError` from it ends the call; any other is a lost reply. */
  readonly consume: (body: ReplyBody, position: Position) => Promise<T>;
  /**
   * This is called with the position that each reply reflects, and with the error if the reply is
   * one.
   */
  readonly onReply?: (position: Position, error?: GraphDbError) => void;
}

export interface Route {
  readonly url: string;
  readonly dispatcher: Dispatcher;
  /** A node that does not answer a liveness probe in this time is given up. */
  readonly silenceMs: number;
  readonly signal: AbortSignal | undefined;
  /** Ends the attempt only while nothing of it has been sent. */
  readonly connectSignal: AbortSignal | undefined;
}

export type Attempt<T> = { readonly outcome: 'answered'; readonly reply: T } | Failed;

interface Failed {
  readonly outcome: Failure;
  readonly error: GraphDbError;
  readonly retryAfterMs?: number;
}

/**
 * | Failure       | May it have taken effect? | Is a retry of use? |
 * | ------------- | ------------------------- | ------------------ |
 * | `unreachable` | no                        | yes                |
 * | `unavailable` | no                        | yes                |
 * | `refused`     | no                        | no                 |
 * | `lost`        | yes                       | yes                |
 * | `broken`      | yes                       | no                 |
 */
type Failure = 'unreachable' | 'unavailable' | 'refused' | 'lost' | 'broken';

const UNTRUSTED =
  'the authority of its certificate is not known. Name it with --tls-ca, or the option ca';
const CONNECT_FAULTS = new Map<unknown, string>([
  ['ECONNREFUSED', 'nothing listens there'],
  ['ENOTFOUND', 'the name does not resolve'],
  ['EAI_AGAIN', 'the name does not resolve'],
  ['UND_ERR_CONNECT_TIMEOUT', 'connecting took too long'],
  ['ERR_SSL_WRONG_VERSION_NUMBER', 'it does not speak TLS. Try http://'],
  ['DEPTH_ZERO_SELF_SIGNED_CERT', UNTRUSTED],
  ['SELF_SIGNED_CERT_IN_CHAIN', UNTRUSTED],
  ['UNABLE_TO_VERIFY_LEAF_SIGNATURE', UNTRUSTED],
  ['UNABLE_TO_GET_ISSUER_CERT_LOCALLY', UNTRUSTED],
]);

export async function attempt<T>(call: Call<T>, route: Route): Promise<Attempt<T>> {
  const { method, path, headers, body } = call;
  const { url, dispatcher } = route;
  // Node warns when a signal has many listeners, so one signal that serves both purposes gets only
  // one.
  const connectSignal = route.connectSignal === route.signal ? undefined : route.connectSignal;
  const running = new AbortController();
  void abortIfSilent(route, running);
  const cancel = (): void => running.abort(new Error('the request was cancelled'));
  route.signal?.addEventListener('abort', cancel);
  try {
    const options = { method, headers, body, dispatcher, signal: running.signal, connectSignal };
    const response = await request(url + path, options);
    const position = positionIn(response.headers);
    if (response.statusCode < 300) {
      call.onReply?.(position);
      return { outcome: 'answered', reply: await call.consume(response.body, position) };
    }
    const failed = failureOf(url, response, await response.body.text());
    call.onReply?.(position, failed.error);
    return failed;
  } catch (error) {
    if (error instanceof GraphDbError) return { outcome: 'broken', error };
    if (codeOf(error) === 'UND_ERR_INVALID_ARG') {
      return {
        outcome: 'refused',
        error: new GraphDbError('BadRequest', `Cannot send the request: ${messageOf(error)}.`),
      };
    }
    if (error instanceof UnsentError || isConnectError(error)) {
      return {
        outcome: 'unreachable',
        error: unavailable(`Cannot reach ${url}`, connectFault(error)),
      };
    }
    const mayBeTls = url.startsWith('http:') && isClosedUnheard(error);
    const cause = messageOf(error) + (mayBeTls ? ' (if it uses TLS, write https://)' : '');
    return { outcome: 'lost', error: unavailable(`No full reply from ${url}`, cause) };
  } finally {
    route.signal?.removeEventListener('abort', cancel);
    running.abort(OVER);
  }
}

/** Undefined if the text is not a JSON object, as a proxy's or another server's page is not. */
export function parseObject(text: string): ValueMap | undefined {
  try {
    const value = parseJson(text, MAX_REPLY_DEPTH);
    return isMap(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** A query may rightly take minutes, so a node is judged by its probe and not by the wait. */
async function abortIfSilent(route: Route, running: AbortController): Promise<void> {
  const { url, dispatcher, silenceMs } = route;
  const { signal } = running;
  while (await sleep(silenceMs / 2, true, { signal }).catch(() => false)) {
    try {
      const connectSignal = AbortSignal.timeout(silenceMs);
      const options = { dispatcher, signal, connectSignal, headersTimeout: silenceMs };
      await (await request(`${url}/api/health/live`, options)).body.dump();
    } catch (error) {
      // A node that is stopping refuses the probe's connection but still answers requests under
      // way, so a refusal is not silence.
      if (codeOf(error) !== 'ECONNREFUSED') running.abort(new Error('the node went silent'));
    }
  }
}

/** The error that a reply describes, if it is one of ours. */
export function errorIn(fields: ValueMap | undefined): GraphDbError | undefined {
  const [code, message] = [fields?.get('code'), fields?.get('error')];
  const [line, column] = [fields?.get('line'), fields?.get('column')];
  if (typeof message !== 'string') return undefined;
  const isPlaced = typeof line === 'number' && typeof column === 'number';
  const position = isPlaced ? { line, column } : undefined;
  return new GraphDbError(isErrorCode(code) ? code : 'Internal', message, { position });
}

function failureOf(url: string, response: Dispatcher.ResponseData, text: string): Failed {
  const { statusCode: status, headers } = response;
  const error =
    errorIn(parseObject(text)) ??
    new GraphDbError('Internal', `${url} answered ${status}, and not as graphdb-node does.`);
  if (status === 503 || status === 429) {
    return {
      outcome: 'unavailable',
      error,
      retryAfterMs: 1000 * (Number(headers['retry-after']) || 0),
    };
  }
  if (error.code === 'PartlyCommitted') return { outcome: 'broken', error };
  if (status === 502 || status === 504) return { outcome: 'lost', error };
  return { outcome: status < 500 ? 'refused' : 'broken', error };
}

function connectFault(error: unknown): string {
  // A name with several addresses fails once for each.
  if (error instanceof AggregateError) return connectFault(error.errors[0]);
  return CONNECT_FAULTS.get(codeOf(error)) ?? messageOf(error);
}

function isClosedUnheard(error: unknown): boolean {
  return error instanceof errors.SocketError && error.socket?.bytesRead === 0;
}

function unavailable(what: string, cause: string): GraphDbError {
  return new GraphDbError('Unavailable', `${what}: ${cause.trim()}.`);
}

export async function readFields(body: ReplyBody): Promise<Fields> {
  const fields = parseObject(await body.text());
  if (fields) return new Fields(fields);
  throw new GraphDbError('Internal', 'The reply is not the JSON that graphdb-node sends.');
}
