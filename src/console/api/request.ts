/** Requests to the node that served the page, and the credentials that go with them. */
import { MIB } from '../../base/limits.js';
import type { Position } from '../../base/errors.js';
import { Fields } from '../../values/fields.js';
import { MAX_REPLY_DEPTH, parseJsonInSlices } from '../../values/json/parser.js';
import { toJson } from '../../values/json/writer.js';
import type { Json } from '../../values/json/writer.js';
import { Slicer } from './slicer.js';

/** Credentials are kept in the session's storage, so they last as long as the tab. */
const CREDENTIALS_KEY = 'graphdb.authorization';
const MAX_REPLY_BYTES = 128 * MIB;
const READ_TIMEOUT_MS = 8000;

export class ApiError extends Error {
  /** `status` is 0 if there was no reply. */
  constructor(
    readonly status: number,
    readonly code: string,
    message: string,
    readonly position?: Position,
  ) {
    super(message);
  }
}

export interface FetchOptions {
  readonly method?: 'POST' | 'PUT' | 'DELETE';
  /** Set this for a POST that is known not to write. */
  readonly isRead?: boolean;
  readonly body?: Json;
  readonly signal?: AbortSignal;
  readonly authorization?: string;
}

let authorization = sessionStorage.getItem(CREDENTIALS_KEY) ?? undefined;
/** Behind a load balancer, the next request may reach a node that has yet to apply this page's last write. */
let writtenLsn = 0;
let history: string | null = null;

/** With no `user`, `secret` is a token. */
export async function signIn(user: string | undefined, secret: string): Promise<void> {
  const bytes = new TextEncoder().encode(`${user ?? ''}:${secret}`);
  const given =
    user === undefined
      ? `Bearer ${encodeURIComponent(secret.trim())}`
      : `Basic ${btoa(String.fromCharCode(...bytes))}`;
  await send('me', { authorization: given });
  sessionStorage.setItem(CREDENTIALS_KEY, (authorization = given));
}

/** Loading the page again forgets all that was shown. */
export function signOut(): void {
  sessionStorage.removeItem(CREDENTIALS_KEY);
  location.reload();
}

/**
 * Use this only for replies that hold none of the graph's values, since it rounds large integers.
 */
export async function requestJson<Reply>(path: string, request: FetchOptions = {}): Promise<Reply> {
  return JSON.parse(await send(path, request)) as Reply;
}

/** `JSON.parse` would round large integers, and hold up the page on a large reply. */
export async function requestValues(path: string, request: FetchOptions = {}): Promise<Fields> {
  const text = await send(path, request);
  return new Fields(await parseJsonInSlices(text, new Slicer(request.signal), MAX_REPLY_DEPTH));
}

async function send(path: string, request: FetchOptions): Promise<string> {
  const { method = 'GET', isRead = method === 'GET', body } = request;
  const signal = request.signal ?? (isRead ? AbortSignal.timeout(READ_TIMEOUT_MS) : null);
  const headers = new Headers({
    'x-requested-with': 'console',
    'x-graphdb-min-lsn': String(writtenLsn),
  });
  const credentials = request.authorization ?? authorization;
  if (credentials) headers.set('authorization', credentials);
  let response: Response;
  let text: string | undefined;
  try {
    response = await fetch(`api/${path}`, {
      method,
      headers,
      signal,
      body: body === undefined ? null : toJson(body),
    });
    if (Number(response.headers.get('content-length')) <= MAX_REPLY_BYTES)
      text = await response.text();
    else await response.body?.cancel();
  } catch {
    const doubt = isRead ? '' : ' If this was a write, it may have been made.';
    if (request.signal?.aborted)
      throw new ApiError(0, 'Cancelled', `The query was cancelled.${doubt}`);
    throw unreachable(doubt);
  }
  noteHistory(response.headers.get('x-graphdb-history'));
  if (!response.ok) throw errorIn(response.status, text ?? '');
  if (!isRead) writtenLsn = Math.max(writtenLsn, Number(response.headers.get('x-graphdb-lsn')));
  if (text !== undefined) return text;
  const message = `The statement has run, but its result is over ${MAX_REPLY_BYTES / MIB} MiB. Add a LIMIT, or use graphdb query.`;
  throw new ApiError(response.status, 'TooLarge', message);
}

export function unreachable(addition = ''): ApiError {
  const message = 'This node does not answer. Check that it is running, or open another.';
  return new ApiError(0, 'Unreachable', message + addition);
}

/** After a restore, reads would wait for an LSN that the new history may be far from reaching. */
function noteHistory(named: string | null): void {
  if (named === null) return;
  if (history !== null && named !== history) writtenLsn = 0;
  history = named;
}

function errorIn(status: number, text: string): ApiError {
  try {
    const { error, code, line, column } = JSON.parse(text) as {
      error: string;
      code: string;
    } & Partial<Position>;
    return new ApiError(status, code, error, line && column ? { line, column } : undefined);
  } catch {
    return new ApiError(
      status,
      'Unreachable',
      `A proxy answered with status ${status}. Check that a node is up behind it.`,
    );
  }
}
