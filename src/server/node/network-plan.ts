/** Works out from the flags which peer this is, and where each of its services listens. */
import { isIP } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { formatAddress, isLoopback, isWildcard } from '../../base/address.js';
import type { Address } from '../../base/address.js';
import { GraphDbError } from '../../base/errors.js';
import type { Logger } from '../../base/logger.js';
import type { AddressBookOptions } from '../../replication/address-book.js';
import { DEFAULT_PORTS } from '../../replication/peers.js';
import type { HttpAddress, Peer } from '../../replication/peers.js';
import type { Machine } from './machine.js';
import type { Settings } from './settings.js';

/** A node's own name may appear in DNS only some time after the node has started. */
const RESOLVE_ATTEMPTS = 240;
const RESOLVE_PAUSE_MS = 250;
/** Debian and its kin give the machine's own name this address in /etc/hosts. */
const OWN_NAME_PLACEHOLDER = '127.0.1.1';

/** An IP address and port to listen on, and the flag that changes it. */
export interface Binding extends Address {
  readonly flag: '--addr' | '--raft-addr' | '--grpc-addr' | '--bolt-addr';
}

export interface NetworkPlan {
  readonly http: Binding;
  /** The host names under which clients and peers reach this node's HTTP. */
  readonly httpNames: readonly string[];
  readonly bolt: Binding | undefined;
  /**
   * The Bolt address to give to drivers. Without it, a standalone node gives the address that they
   * dialled.
   */
  readonly advertisedBolt: Address | undefined;
  readonly cluster?: AddressBookOptions & { readonly raft: Binding; readonly grpc: Binding };
}

export async function planNetwork(
  flags: Settings,
  machine: Machine,
  logger: Logger,
): Promise<NetworkPlan> {
  const { peers } = flags;
  const listener = async (flag: Binding['flag'], { host, port }: Address): Promise<Binding> => ({
    flag,
    port,
    host: await hostToBind(host, peers ?? [], machine, logger),
  });
  const { boltAddr, advertisedBoltAddr } = flags;
  if (advertisedBoltAddr && !boltAddr)
    throw wrongFlags('--advertised-bolt-addr needs --bolt-addr.');
  if (advertisedBoltAddr && (isWildcard(advertisedBoltAddr.host) || advertisedBoltAddr.port === 0))
    throw wrongFlags('--advertised-bolt-addr needs a host and a port that drivers can reach.');
  const bolt = boltAddr && (await listener('--bolt-addr', boltAddr));
  if (!peers) {
    if (flags.raftAddr ?? flags.grpcAddr)
      throw wrongFlags('--raft-addr and --grpc-addr need --peers.');
    const addr = flags.addr ?? { host: '127.0.0.1', port: DEFAULT_PORTS.http };
    const http = await listener('--addr', addr);
    const httpNames = [addr.host, flags.httpAddr?.host ?? ''];
    return checked({ http, httpNames, bolt, advertisedBolt: advertisedBoltAddr }, flags);
  }

  const self = await findSelf(flags.nodeId, peers, machine);
  const addr = flags.addr ??
    self.http ??
    flags.httpAddr ?? { ...self.raft, port: DEFAULT_PORTS.http };
  if (addr.port === 0)
    throw wrongFlags('In a cluster, --addr needs a port that peers can be told.');
  const announcedHttp = httpToAnnounce(self, addr, flags.httpAddr);
  const raft = await listener('--raft-addr', flags.raftAddr ?? self.raft);
  const grpc = await listener('--grpc-addr', flags.grpcAddr ?? self.grpc);
  const http = await listener('--addr', addr);
  const httpNames = [addr.host, self.http?.host ?? '', announcedHttp?.host ?? ''];
  const advertisedBolt =
    advertisedBoltAddr ??
    (boltAddr && isWildcard(boltAddr.host)
      ? { ...boltAddr, host: (announcedHttp ?? self.http ?? self.raft).host }
      : boltAddr);
  const usesTls = flags.tlsCert !== undefined;
  return checked(
    {
      http,
      httpNames,
      bolt,
      advertisedBolt,
      cluster: { self, peers, announcedHttp, usesTls, raft, grpc },
    },
    flags,
  );
}

export function listenersOf({ http, bolt, cluster }: NetworkPlan): Binding[] {
  return [http, bolt, cluster?.raft, cluster?.grpc].filter((each) => each !== undefined);
}

/** An open peer port gives away the whole graph, so an exposed cluster needs both kinds of credentials. */
function checked(plan: NetworkPlan, settings: Settings): NetworkPlan {
  const { insecure, adminPassword, clusterSecret, peerCerts } = settings;
  const exposed = listenersOf(plan).find(({ host }) => !isLoopback(host));
  const missing = [];
  if (
    adminPassword === undefined &&
    [plan.http, plan.bolt].some((address) => address && !isLoopback(address.host))
  )
    missing.push('GRAPHDB_ADMIN_PASSWORD');
  if (plan.cluster && clusterSecret === undefined && !peerCerts)
    missing.push('GRAPHDB_CLUSTER_SECRET');
  if (!exposed || insecure || missing.length === 0) return plan;
  throw wrongFlags(
    `${formatAddress(exposed)} (${exposed.flag}) can be reached from other machines, and anyone ` +
      `could connect. Set ${missing.join(' and ')}, or pass --insecure if the network is trusted.`,
  );
}

async function findSelf(
  nodeId: string | undefined,
  peers: readonly Peer[],
  machine: Machine,
): Promise<Peer> {
  const ids = peers.map(({ id }) => id).join(', ');
  if (nodeId !== undefined) {
    const named = peers.find(({ id }) => id === nodeId);
    if (!named) throw wrongFlags(`--node-id ${nodeId} is not in --peers, which has ${ids}.`);
    return named;
  }
  const shortName = (name: string): string => name.toLowerCase().split('.')[0]!;
  const ownName = machine.hostName.toLowerCase();
  const tests: ((name: string) => boolean)[] = [
    (name) => name.toLowerCase() === ownName,
    (name) => !isIP(name) && shortName(name) === shortName(ownName),
  ];
  for (const test of tests) {
    const matches = peers.filter(({ id, raft }) => test(id) || test(raft.host));
    if (matches.length === 1) return matches[0]!;
  }
  const addresses = await Promise.all(peers.map(({ raft }) => machine.resolve(raft.host)));
  const local = peers.filter((_, i) => machine.addresses.includes(addresses[i] ?? ''));
  if (local.length === 1) return local[0]!;
  throw wrongFlags(
    `Cannot tell which of the peers (${ids}) this is from the host name ${machine.hostName}. Pass --node-id.`,
  );
}

function httpToAnnounce(
  self: Peer,
  addr: Address,
  given: HttpAddress | undefined,
): HttpAddress | undefined {
  const listed = self.http;
  if (given) {
    const isListed =
      listed?.scheme === given.scheme && formatAddress(listed) === formatAddress(given);
    return isListed ? undefined : given;
  }
  // A bare host in --peers implies the default port, which --addr may have changed.
  const isImplied = listed?.port === DEFAULT_PORTS.http && self.raft.port === DEFAULT_PORTS.raft;
  if (listed && !(isImplied && addr.port !== listed.port)) return undefined;
  return {
    scheme: 'http',
    host: isWildcard(addr.host) ? self.raft.host : addr.host,
    port: addr.port,
  };
}

/** An IP address, or '' for every interface. */
async function hostToBind(
  host: string,
  peers: readonly Peer[],
  machine: Machine,
  logger: Logger,
): Promise<string> {
  if (host === '' || isIP(host)) return host;
  let address = await machine.resolve(host);
  const isOwnEntry = peers.some((peer) => peer.raft.host === host);
  for (let attempt = 0; address === undefined; attempt++) {
    if (!isOwnEntry || attempt === RESOLVE_ATTEMPTS) {
      throw new GraphDbError('Unavailable', `Cannot listen on ${host}: the name does not resolve.`);
    }
    if (attempt === 0) logger.warn({ host }, `Waiting for the name ${host} to resolve`);
    await sleep(RESOLVE_PAUSE_MS);
    address = await machine.resolve(host);
  }
  if (!isOwnEntry || !isLoopback(address) || isLoopback(host)) return address;

  // A name that means loopback here, but not to peers on other machines.
  const others = await Promise.all(peers.map(({ raft }) => machine.resolve(raft.host)));
  const isRemote = (other: string | undefined): boolean =>
    other === undefined ? address === OWN_NAME_PLACEHOLDER : !isLoopback(other);
  return others.some(isRemote) ? '' : address;
}

export function wrongFlags(message: string): GraphDbError {
  return new GraphDbError('BadRequest', message);
}
