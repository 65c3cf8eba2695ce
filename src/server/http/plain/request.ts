/**
 * A _plain_ request is a small HTTP/1.1 request on a connection that stays open, written in the one
 * way that clients usually write it. This parser refuses nothing: whatever it does not recognize,
 * valid or not, is left for `node:http` to judge. So it must accept only what `node:http` accepts,
 * and read that in the same way.
 */
import { maxHeaderSize } from 'node:http';
import type { IncomingHttpHeaders } from 'node:http';
import type { Socket } from 'node:net';
import { KIB } from '../../../base/limits.js';

/** Smaller bodies are parsed without a pause, and only the number of requests bounds their memory. */
export const SMALL_BODY_BYTES = 16 * KIB;
const MAX_HEAD_BYTES = Math.min(8 * KIB, maxHeaderSize);
const END_OF_HEAD = Buffer.from('\r\n\r\n');

const REQUEST_LINE = String.raw`(?:GET|POST|PUT|DELETE) /[\w.~%!$&'()*+,;=:@/?-]* HTTP/1\.1\r\n`;
/** A value is visible ASCII, with spaces only inside it, so there is nothing to trim or unfold. */
const HEADER_LINE = String.raw`[A-Za-z0-9-]+: [!-~](?:[ -~]*[!-~])?\r\n`;
const HEAD = new RegExp(`^${REQUEST_LINE}(?:${HEADER_LINE}){1,64}$`);
const LENGTH = /^(?:0|[1-9]\d*)$/;

/** These change the framing or the course of an exchange, or are given as lists by `node:http`. */
const SPECIAL_HEADERS = new Set([
  'expect',
  'proxy-connection',
  'set-cookie',
  'transfer-encoding',
  'upgrade',
]);

export class PlainRequest {
  constructor(
    readonly socket: Socket,
    readonly method: string,
    readonly url: string,
    readonly headers: IncomingHttpHeaders,
    readonly body: Buffer,
    /** The length of the head and the whole body. */
    readonly size: number,
  ) {}
}

/**
 * Reads the request with which the bytes begin, if its head is complete and plain. Its body is cut
 * short if there are fewer bytes than its `size`.
 */
export function parsePlainRequest(socket: Socket, bytes: Buffer): PlainRequest | undefined {
  const headEnd = bytes.indexOf(END_OF_HEAD);
  const bodyStart = headEnd + END_OF_HEAD.length;
  if (headEnd < 0 || bodyStart > MAX_HEAD_BYTES) return undefined;
  const head = bytes.toString('latin1', 0, headEnd + 2);
  const headers = HEAD.test(head) ? headersOf(head) : undefined;
  if (headers?.host === undefined) return undefined;

  const { connection, 'content-length': length = '0' } = headers;
  if (connection !== undefined && connection.toLowerCase() !== 'keep-alive') return undefined;
  const method = head.slice(0, head.indexOf(' '));
  const bodyBytes = LENGTH.test(length) ? Number(length) : Infinity;
  if (bodyBytes >= SMALL_BODY_BYTES || (method === 'GET' && bodyBytes > 0)) return undefined;

  const url = head.slice(method.length + 1, head.indexOf(' ', method.length + 1));
  const size = bodyStart + bodyBytes;
  return new PlainRequest(socket, method, url, headers, bytes.subarray(bodyStart, size), size);
}

/** Gives undefined if a header is special or repeated. */
function headersOf(head: string): IncomingHttpHeaders | undefined {
  const headers: IncomingHttpHeaders = {};
  for (let start = head.indexOf('\n') + 1; start < head.length;) {
    const colon = head.indexOf(':', start);
    const end = head.indexOf('\r', colon);
    const name = head.slice(start, colon).toLowerCase();
    if (headers[name] !== undefined || SPECIAL_HEADERS.has(name)) return undefined;
    headers[name] = head.slice(colon + 2, end);
    start = end + 2;
  }
  return headers;
}
