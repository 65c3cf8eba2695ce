/** What a request must pass before any route sees it. */
import type { IncomingHttpHeaders } from 'node:http';
import { isLoopback, isWildcard } from '../base/address.js';
import { GraphDbError, quote } from '../base/errors.js';

/**
 * A body is JSON whatever its type, so any web page could send one without a preflight. Browsers say
 * which page did in `Origin`. A page could also point its own name at 127.0.0.1, which `Host` shows.
 *
 * `ownNames` is given for a loopback listener, and holds the other names that it answers to.
 */
export function checkOrigin(
  { origin, host }: IncomingHttpHeaders,
  ownNames?: ReadonlySet<string>,
): void {
  if (ownNames && host !== undefined) {
    const name = host
      .toLowerCase()
      .replace(/:\d+$/, '')
      .replace(/^\[(.*)\]$/, '$1');
    if (!isLoopback(name) && !isWildcard(name) && !ownNames.has(name)) {
      const message = `This node listens on loopback, and does not answer to the host ${quote(host)}.`;
      throw new GraphDbError('Forbidden', message);
    }
  }
  if (origin !== undefined && !isSameOrigin(origin, host)) {
    throw new GraphDbError('Forbidden', `Requests from the origin ${quote(origin)} are refused.`);
  }
}

function isSameOrigin(origin: string, host: string | undefined): boolean {
  return (
    origin.toLowerCase().replace(/^https?:\/\//, '') === host?.toLowerCase() && origin !== host
  );
}
