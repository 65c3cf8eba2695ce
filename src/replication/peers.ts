import { formatAddress, isWildcard, parseAddress, parseHost } from '../base/address.js';
import type { Address } from '../base/address.js';
import { GraphDbError, messageOf, quote } from '../base/errors.js';

export const DEFAULT_PORTS = { raft: 7000, grpc: 7001, http: 7474 } as const;
export const MAX_MEMBERS = 64;

const ID_PATTERN = /^[\w.:-]{1,253}$/;
const FORMS = 'Write id@raft_addr@grpc_addr@http_addr, id@raft_addr@grpc_addr, id@host or host.';

export interface Peer {
  readonly id: string;
  readonly raft: Address;
  readonly grpc: Address;
  /** Absent if it is to be learned from the peer. */
  readonly http: HttpAddress | undefined;
}

export interface HttpAddress extends Address {
  readonly scheme: 'http' | 'https';
}

/** Reads the value of `--peers`. */
export function parsePeers(list: string): Peer[] {
  const entries = list.split(',').map((entry) => entry.trim());
  const peers = entries.filter((entry) => entry !== '').map(parsePeer);
  if (peers.length === 0 || peers.length > MAX_MEMBERS) {
    throw new GraphDbError('BadRequest', `A cluster has from 1 to ${MAX_MEMBERS} nodes.`);
  }
  checkDistinct(peers);
  return peers;
}

export function parsePeer(entry: string): Peer {
  try {
    const [id = '', ...places] = entry.split('@');
    if (places.length > 3) throw new Error('It has too many parts.');
    if (places.length < 2) return peerOnHost(places.length === 0 ? undefined : id, places[0] ?? id);
    const [raft, grpc] = places.slice(0, 2).map((text) => reachable(parseAddress(text)));
    const http = places[2] ? parseHttpAddress(places[2]) : undefined;
    return { id: checkId(id), raft: raft!, grpc: grpc!, http };
  } catch (error) {
    throw new GraphDbError('BadRequest', `Bad peer ${quote(entry)}: ${messageOf(error)} ${FORMS}`);
  }
}

export function formatPeer({ id, raft, grpc, http }: Peer): string {
  const places = [formatAddress(raft), formatAddress(grpc), ...(http ? [httpUrl(http)] : [])];
  return [id, ...places].join('@');
}

export function parseHttpAddress(text: string): HttpAddress {
  const [, scheme = 'http', rest = ''] = /^(?:(https?):\/\/)?(.*?)\/?$/s.exec(text) ?? [];
  return { scheme: scheme as HttpAddress['scheme'], ...reachable(parseAddress(rest)) };
}

export function httpUrl(address: HttpAddress): string {
  return `${address.scheme}://${formatAddress(address)}`;
}

/** No two nodes share an ID, and no two services an address. */
export function checkDistinct(peers: readonly Peer[]): void {
  const seen = new Set<string>();
  for (const { id, raft, grpc, http } of peers) {
    const addresses = [raft, grpc, ...(http ? [http] : [])].map(formatAddress);
    for (const name of [`ID ${id}`, ...addresses.map((address) => `address ${address}`)]) {
      if (seen.has(name)) throw new GraphDbError('BadRequest', `The ${name} is used twice.`);
      seen.add(name);
    }
  }
}

function peerOnHost(id: string | undefined, text: string): Peer {
  const host = parseHost(text);
  if (host === undefined) throw new Error(`${quote(text)} is not a host without a port.`);
  return {
    id: checkId(id ?? host),
    raft: reachable({ host, port: DEFAULT_PORTS.raft }),
    grpc: { host, port: DEFAULT_PORTS.grpc },
    http: { scheme: 'http', host, port: DEFAULT_PORTS.http },
  };
}

function checkId(id: string): string {
  if (ID_PATTERN.test(id)) return id;
  throw new Error('An ID is made of letters, digits and the signs _ . : -');
}

function reachable(address: Address): Address {
  if (!isWildcard(address.host) && address.port !== 0) return address;
  throw new GraphDbError('BadRequest', `Other nodes cannot connect to ${formatAddress(address)}.`);
}
