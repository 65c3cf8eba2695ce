import { GraphDbError, quote } from '../base/errors.js';

export const DEFAULT_URL = 'http://127.0.0.1:7474';

/** Reads `URL[,URL…]`. One without a scheme is HTTP, by default on our own port, and none that is given back ends in `/`. */
export function parseUrls(list: string): string[] {
  const entries = list.split(',').map((entry) => entry.trim());
  const urls = entries.filter((entry) => entry !== '').map(parseUrl);
  if (urls.length === 0) throw new GraphDbError('BadRequest', 'No URL is given.');
  return [...new Set(urls)];
}

function parseUrl(text: string): string {
  const url = URL.parse(
    text.includes('://') ? text : `http://${text}${/:\d+(\/|$)|\//.test(text) ? '' : ':7474'}`,
  );
  if (url && /^https?:$/.test(url.protocol) && url.href === url.origin + url.pathname) {
    return url.href.replace(/\/+$/, '');
  }
  throw new GraphDbError('BadRequest', `${quote(text)} is not a URL such as ${DEFAULT_URL}.`);
}
