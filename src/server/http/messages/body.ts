/** Receiving a request's body, within the limits on its size and on that of all bodies together. */
import { isUtf8 } from 'node:buffer';
import { GraphDbError } from '../../../base/errors.js';
import { LIMITS, MIB } from '../../../base/limits.js';
import { parsingPacer } from '../../../base/memory-budget.js';
import type { Caller } from '../../../engine/accounts.js';
import { pendingBodies } from '../../../engine/fair-pool.js';
import { FORWARDED_TYPE } from '../../../replication/forwarding.js';
import { parseJson, parseJsonInSlices } from '../../../values/json/parser.js';
import type { Value } from '../../../values/value.js';
import type { HttpRequest, HttpResponse } from '../plain/front.js';
import { PlainRequest, SMALL_BODY_BYTES } from '../plain/request.js';
import { fullResponse, onceOver } from './request.js';

/** A value's binary form can be a few times the size of its JSON. */
const FORWARDED_BODY_BYTES = 4 * LIMITS.bodyBytes;
const NO_BODY: Buffer = Buffer.alloc(0);

export class BodyReceiver {
  private readonly bytes = pendingBodies();

  /** Calls `done` once, unless the client goes away. The rest of a refused body is dropped. */
  receive(
    request: HttpRequest,
    response: HttpResponse,
    caller: Caller,
    done: (body: Buffer | GraphDbError) => void,
  ): void {
    const { method, headers } = request;
    if (method === 'GET' || method === 'HEAD') return done(NO_BODY);
    if (request instanceof PlainRequest) {
      if (!request.socket.destroyed) done(request.body);
      return;
    }
    const limit = limitFor(request);
    let reserved = 0;
    const reserve = (bytes: number): GraphDbError | undefined => {
      if (bytes < SMALL_BODY_BYTES || bytes <= reserved || request.socket.destroyed)
        return undefined;
      const refusal = bytes > limit ? tooLarge(limit) : this.refusal(caller, bytes - reserved);
      if (refusal) return refusal;
      if (reserved === 0)
        onceOver(request, fullResponse(response), () => this.bytes.release(caller, reserved));
      this.bytes.add(caller, bytes - reserved);
      reserved = bytes;
      return undefined;
    };

    const chunks: Buffer[] = [];
    let size = 0;
    let refusal = reserve(Number(headers['content-length'] ?? 0));
    if (refusal) return done(refusal);
    request.on('data', (chunk: Buffer) => {
      if (refusal) return;
      chunks.push(chunk);
      refusal = reserve((size += chunk.length));
      if (refusal) done(refusal);
    });
    request.on('end', () => {
      if (!refusal) done(chunks.length === 1 ? chunks.pop()! : Buffer.concat(chunks.splice(0)));
    });
  }

  private refusal(caller: Caller, moreBytes: number): GraphDbError | undefined {
    return this.bytes.hasRoom(caller, moreBytes) ? undefined : this.bytes.refusal();
  }
}

function limitFor(request: HttpRequest): number {
  if (isForwarded(request)) return FORWARDED_BODY_BYTES;
  return request.url === '/api/bulk' ? LIMITS.bulkRowBytes : LIMITS.bodyBytes;
}

function tooLarge(limit: number): GraphDbError {
  return new GraphDbError('TooLarge', `The body is larger than ${limit / MIB} MiB.`);
}

/** A body is parsed as JSON whatever its content type. Only a forwarded write is left as bytes. */
export function parseBody(
  request: HttpRequest,
  bytes: Buffer,
): Value | Buffer | undefined | Promise<Value> {
  if (isForwarded(request)) return bytes;
  if (bytes.length === 0) return undefined;
  if (!isUtf8(bytes)) throw new GraphDbError('BadRequest', 'The body is not valid UTF-8.');
  const text = bytes.toString();
  const json = text.startsWith('\uFEFF') ? text.slice(1) : text;
  if (bytes.length < SMALL_BODY_BYTES) return parseJson(json);
  return parseJsonInSlices(json, parsingPacer(bytes.length));
}

export function isForwarded({ url, headers }: HttpRequest): boolean {
  return url === '/api/write' && headers['content-type'] === FORWARDED_TYPE;
}
