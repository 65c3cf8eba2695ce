/** What keeps a web page from using its visitor's access to a node. */
import { isLoopback, isWildcard } from '../../base/address.js';
import { GraphDbError, quote } from '../../base/errors.js';

/**
 * Guards against cross-site requests. A body is parsed as JSON whatever its content type, so any
 * page could send one without a CORS preflight, but browsers name that page in `Origin`.
 */
export function checkOrigin(origin: string, host: string | undefined): void {
  const named = origin.toLowerCase().replace(/^https?:\/\//, '');
  if (named === host?.toLowerCase() && origin !== host) return;
  throw new GraphDbError('Forbidden', `Requests from the origin ${quote(origin)} are refused.`);
}

/**
 * Guards a loopback listener without credentials against DNS rebinding, in which a page points its
 * own host name at it.
 */
export function checkHost(host: string | undefined, ownNames: ReadonlySet<string>): void {
  if (host === undefined) return;
  const name = host
    .toLowerCase()
    .replace(/:\d+$/, '')
    .replace(/^\[(.*)\]$/, '$1');
  if (isLoopback(name) || isWildcard(name) || ownNames.has(name)) return;
  const message = `This node listens on loopback, and does not answer to the host ${quote(host)}.`;
  throw new GraphDbError('Forbidden', message);
}
