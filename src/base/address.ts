import { isIP, isIPv6 } from 'node:net';
import { GraphDbError, quote } from './errors.js';

export interface Address {
  /** A name or an IP address, without brackets. Empty means every interface. */
  readonly host: string;
  readonly port: number;
}

const HOST_NAME = /^\w([\w.-]*\w)?\.?$/;

/** Reads `host:port`, `[ipv6]:port` or `:port`. */
export function parseAddress(text: string): Address {
  const match = /^(\[.*\]|[^:]*):(\d+)$/.exec(text);
  const host = match?.[1] === '' ? '' : parseHost(match?.[1] ?? '');
  if (!match || host === undefined) {
    throw new GraphDbError('BadRequest', `${quote(text)} is not HOST:PORT.`);
  }
  const port = Number(match[2]);
  if (port > 65535)
    throw new GraphDbError('BadRequest', `The port of ${quote(text)} is above 65535.`);
  return { host, port };
}

/**
 * Reads a name, or an IP address with or without brackets. It gives undefined for anything else.
 */
export function parseHost(text: string): string | undefined {
  const bare = text.replace(/^\[(.*)\]$/, '$1');
  return isIPv6(bare) || HOST_NAME.test(text) ? bare : undefined;
}

export function formatAddress({ host, port }: Address): string {
  return isIPv6(host) ? `[${host}]:${port}` : `${host}:${port}`;
}

export function isWildcard(host: string): boolean {
  return host === '' || host === '0.0.0.0' || host === '::';
}

export function isLoopback(host: string): boolean {
  if (isIP(host)) return host === '::1' || /^(::ffff:)?127\./.test(host);
  return host === 'localhost' || host.endsWith('.localhost');
}
