import type { OutgoingHttpHeaders, ServerResponse } from 'node:http';
import type { HttpRequest } from '../plain/front.js';
import type { Exchange } from '../service.js';
import { HISTORY_HEADER, historyOf } from './history.js';
import { fullResponse, onceOver } from './request.js';

export const NDJSON_TYPE = 'application/x-ndjson';

/** A client that takes nothing for this long is cut off, so that it cannot pin a snapshot. */
const STALL_MS = 60_000;

export interface StreamedReply {
  readonly headers: OutgoingHttpHeaders;
  readonly pieces: AsyncGenerator<Buffer, void>;
  /** This lowers the limit on a stall, unless it is 0. */
  readonly timeoutMs?: number;
  /** The last piece to send after a late failure. Without one, the connection is cut. */
  readonly errorTrailer?: (error: unknown) => string | undefined;
}

/**
 * Sends pieces as fast as the client takes them, and no faster. A failure before the first piece is
 * thrown, so that it gets its own status.
 */
export async function stream(exchange: Exchange, streamed: StreamedReply): Promise<undefined> {
  const { request, service } = exchange;
  const response = fullResponse(exchange.response);
  const isGone = (): boolean => response.destroyed || request.socket.destroyed;
  const { headers, pieces, errorTrailer, timeoutMs = 0 } = streamed;
  const stallMs = timeoutMs > 0 ? Math.min(timeoutMs, STALL_MS) : STALL_MS;
  let next = await pieces.next();
  try {
    const history = historyOf(service);
    if (history !== undefined) response.setHeader(HISTORY_HEADER, history);
    response.writeHead(200, { 'x-graphdb-lsn': service.engine.storage.appliedLsn, ...headers });
    while (!next.done) {
      if (!response.write(next.value) && !isGone()) await drained(request, response, stallMs);
      if (isGone()) break;
      next = await pieces.next();
    }
    response.end();
  } catch (error) {
    const words = errorTrailer?.(error);
    if (words !== undefined) response.end(words);
    else response.destroy();
  } finally {
    await pieces.return();
  }
  return undefined;
}

function drained(request: HttpRequest, response: ServerResponse, stallMs: number): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      clearTimeout(timer);
      response.off('drain', done);
      stopWaiting();
      resolve();
    };
    const timer = setTimeout(() => {
      response.destroy();
      done();
    }, stallMs);
    const stopWaiting = onceOver(request, response, done);
    response.on('drain', done);
  });
}
