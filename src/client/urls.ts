import { GraphDbError, quote } from '../base/errors.js';
import type { Credentials } from './connections.js';

export const DEFAULT_URL = 'http://127.0.0.1:7474';

export interface Endpoints {
  /** The URLs have no credentials, and no `/` at the end. */
  readonly urls: readonly string[];
  /** The first user and password that stood in a URL. They are used for all the URLs. */
  readonly login?: Credentials | undefined;
}

/** Reads `URL[,URL…]`. One without a scheme is HTTP, by default on our own port. */
export function parseUrls(list: string): Endpoints {
  const entries = list.split(',').map((entry) => entry.trim());
  const parsed = entries.filter((entry) => entry !== '').map((entry) => parseUrl(entry, list));
  if (parsed.length === 0) throw new GraphDbError('BadRequest', 'No URL is given.');
  const urls = parsed.map(({ origin, pathname }) => (origin + pathname).replace(/\/+$/, ''));
  const named = parsed.find(({ username }) => username !== '');
  const login = named && {
    user: decoded(named.username),
    password: decoded(named.password) || undefined,
  };
  return { urls: [...new Set(urls)], login };
}

function parseUrl(text: string, list: string): URL {
  const url = URL.parse(
    text.includes('://') ? text : `http://${text}${/:\d+(\/|$)|\//.test(text) ? '' : ':7474'}`,
  );
  if (url && /^https?:$/.test(url.protocol) && url.search + url.hash === '') return url;
  const message = list.includes('@')
    ? `A URL is not like ${DEFAULT_URL}. In a password, write signs such as , / # as %2C %2F %23.`
    : `${quote(text)} is not a URL such as ${DEFAULT_URL}.`;
  throw new GraphDbError('BadRequest', message);
}

/** A percent sign that begins no escape stands for itself. */
function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
