/** Reading the parts of a request. */
import { setMaxListeners } from 'node:events';
import type { ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { GraphDbError, quote } from '../../../base/errors.js';
import { DEFAULT_PAGE_ITEMS, LIMITS } from '../../../base/limits.js';
import { Fields } from '../../../values/fields.js';
import type { Value } from '../../../values/value.js';
import type { HttpRequest, HttpResponse } from '../plain/front.js';
import { PlainResponse } from '../plain/response.js';
import type { Exchange } from '../service.js';

/** A signal is slow to make, so the requests of a connection share one. */
const disconnections = new WeakMap<Socket, AbortSignal>();

export function bodyFields({ body }: Exchange): Fields {
  return new Fields(body as Value | undefined);
}

export function pathText({ params }: Exchange, name: string): string {
  return params[name]!;
}

export function pathId(exchange: Exchange): number {
  return natural('The ID', pathText(exchange, 'id'));
}

/** An empty parameter counts as absent. */
export function queryText({ query }: Exchange, name: string): string | undefined {
  const value = query[name];
  if (Array.isArray(value)) throw new GraphDbError('BadRequest', `"${name}" is given twice.`);
  return value === '' ? undefined : value;
}

/** A parameter that may be given several times. */
export function queryTexts({ query }: Exchange, name: string): string[] {
  return [query[name] ?? []].flat().filter((text) => text !== '');
}

export function queryNatural(exchange: Exchange, name: string): number | undefined {
  const text = queryText(exchange, name);
  return text === undefined ? undefined : natural(`"${name}"`, text);
}

export function querySwitch(exchange: Exchange, name: string, fallback = false): boolean {
  const text = queryText(exchange, name) ?? String(fallback);
  if (text === 'true' || text === 'false') return text === 'true';
  throw new GraphDbError('BadRequest', `"${name}" must be true or false, but got ${quote(text)}.`);
}

export function pageLimit(exchange: Exchange): number {
  const limit = queryNatural(exchange, 'limit') ?? 0;
  return limit === 0 ? DEFAULT_PAGE_ITEMS : Math.min(limit, LIMITS.pageItems);
}

export function header({ request }: Exchange, name: string): string | undefined {
  return request.headers[name] as string | undefined;
}

/** A number too large to be exact becomes the largest that is, which names nothing. */
export function natural(subject: string, text: string): number {
  if (/^\d+$/.test(text)) return Math.min(Number(text), Number.MAX_SAFE_INTEGER);
  const message = `${subject} must be a whole number, 0 or more, but got ${quote(text)}.`;
  throw new GraphDbError('BadRequest', message);
}

/** Aborted when the client goes away. */
export function disconnection({ request: { socket } }: Pick<Exchange, 'request'>): AbortSignal {
  if (socket.destroyed) return AbortSignal.abort();
  let signal = disconnections.get(socket);
  if (!signal) {
    const controller = new AbortController();
    socket.once('close', () => controller.abort());
    disconnections.set(socket, (signal = controller.signal));
    setMaxListeners(0, signal);
  }
  return signal;
}

/** The response as a stream with events. Asking for it takes a connection off the fast path. */
export function fullResponse(response: HttpResponse): ServerResponse {
  return response instanceof PlainResponse ? response.toServerResponse() : response;
}

/**
 * Calls `done` when the reply is sent or the client has gone, and gives the function that stops
 * waiting. A pipelined reply that waits behind another gets no event of its own when the client
 * goes.
 */
export function onceOver(
  request: HttpRequest,
  response: ServerResponse,
  done: () => void,
): () => void {
  const signal = disconnection({ request });
  const stop = (): void => {
    response.off('close', end);
    signal.removeEventListener('abort', end);
  };
  const end = (): void => {
    stop();
    done();
  };
  response.on('close', end);
  signal.addEventListener('abort', end);
  return stop;
}
