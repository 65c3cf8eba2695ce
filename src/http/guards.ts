/** What a request must pass before any route sees it. */
import type { IncomingHttpHeaders, ServerResponse } from 'node:http';
import { isLoopback, isWildcard } from '../base/address.js';
import { GraphDbError, overloaded, quote } from '../base/errors.js';
import { KIB, LIMITS, MIB } from '../base/limits.js';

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

/** Bounds the memory that request bodies take. Small ones are bounded by the number of requests. */
export class BodyBudget {
  private usedBytes = 0;

  reserve(bytes: number, response: ServerResponse): void {
    if (bytes < 16 * KIB || response.destroyed) return;
    if (this.usedBytes + bytes > LIMITS.pendingBodyBytes) {
      throw overloaded(`it is working on ${LIMITS.pendingBodyBytes / MIB} MiB of requests`);
    }
    this.usedBytes += bytes;
    response.once('close', () => (this.usedBytes -= bytes));
  }
}
