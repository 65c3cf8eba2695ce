import { STATUS_CODES } from 'node:http';
import type { ServerResponse } from 'node:http';
import { KIB } from '../../../base/limits.js';
import type { PlainRequest } from './request.js';

/** A longer payload is written beside its head, because copying it would cost more. */
const JOINED_LENGTH = 16 * KIB;
const NOT_PRINTABLE = /[^ -~]/;

const date = { second: 0, text: '' };

/** What a response needs of its connection. */
export interface ResponseChannel {
  /** The header lines that end the head of every response. */
  readonly keepAliveLines: string;
  /** Called when the whole response has been given to the socket. */
  answered(): void;
  /** Gives the connection to `node:http`, which sets `adopted` before this returns. */
  handOver(): void;
}

/** The response to a plain request. It has the bytes that `node:http` would send, in one write. */
export class PlainResponse {
  shouldKeepAlive = true;
  /** Takes the place of this response once `node:http` has the connection. */
  adopted: ServerResponse | undefined = undefined;
  private isSent = false;

  constructor(
    readonly req: PlainRequest,
    private readonly channel: ResponseChannel,
  ) {}

  get headersSent(): boolean {
    return this.adopted?.headersSent ?? this.isSent;
  }

  destroy(): void {
    (this.adopted ?? this.req.socket).destroy();
  }

  /** The response of `node:http` to the same request, for all that `send` cannot do. */
  toServerResponse(): ServerResponse {
    if (!this.adopted) this.channel.handOver();
    const response = this.adopted!;
    if (!this.shouldKeepAlive) response.shouldKeepAlive = false;
    return response;
  }

  /** `headers` has names and values in turn, and `content-length` is among them. */
  send(status: number, headers: string[], payload: string | Buffer): void {
    const isPlain = !this.adopted && this.shouldKeepAlive && status !== 204 && status !== 304;
    const head = isPlain ? this.headOf(status, headers) : undefined;
    if (head === undefined) {
      this.toServerResponse().writeHead(status, headers).end(payload);
      return;
    }
    this.isSent = true;
    const { socket } = this.req;
    if (socket.writable) {
      if (typeof payload === 'string' && payload.length < JOINED_LENGTH) {
        socket.write(head + payload);
      } else {
        socket.cork();
        socket.write(head);
        socket.write(payload);
        socket.uncork();
      }
    }
    this.channel.answered();
  }

  /** Gives undefined if a value has characters that `node:http` must encode or refuse. */
  private headOf(status: number, headers: readonly string[]): string | undefined {
    let head = `HTTP/1.1 ${status} ${STATUS_CODES[status]!}\r\n`;
    for (let i = 0; i < headers.length; i += 2) {
      const value = headers[i + 1]!;
      if (NOT_PRINTABLE.test(value)) return undefined;
      head += `${headers[i]!}: ${value}\r\n`;
    }
    return `${head}Date: ${currentDate()}\r\n${this.channel.keepAliveLines}\r\n`;
  }
}

function currentDate(): string {
  const second = Math.floor(Date.now() / 1000);
  if (second !== date.second) {
    date.second = second;
    date.text = new Date(second * 1000).toUTCString();
  }
  return date.text;
}
