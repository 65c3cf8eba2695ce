import type { BlockList } from 'node:net';
import { resolve } from 'node:path';
import { parseAddress } from '../../base/address.js';
import type { Address } from '../../base/address.js';
import { GraphDbError, messageOf } from '../../base/errors.js';
import { checkLocal } from '../../base/locations.js';
import {
  checkArgument,
  checkOptions,
  MILLISECONDS,
  NAME,
  NATURAL,
  SWITCH,
  TEXT,
  TEXT_OR_TEXTS,
  wholeNumber,
} from '../../base/options.js';
import { ENGINE_RULES } from '../../library/rules.js';
import { parseHttpAddress, parsePeers } from '../../replication/peers.js';
import type { HttpAddress, Peer } from '../../replication/peers.js';
import { parseNetworks } from '../../security/client-address.js';
import type { MemberOptions } from './types.js';

/** The options that are given as text, and held here in parsed form. */
type Parsed = Extract<keyof MemberOptions, 'addr' | `${string}Addr` | 'trustedProxies'>;
/** The options that go by the names of their flags here. */
type Renamed = 'cacheBudget' | `${string}Ms`;

/** How a node runs, from the daemon's flags or a program's options. Without `peers` it stands alone. */
export interface Settings extends Omit<MemberOptions, Parsed | Renamed | 'peers' | 'logger'> {
  readonly db: string;
  readonly addr?: Address | undefined;
  readonly peers?: readonly Peer[] | undefined;
  readonly raftAddr?: Address | undefined;
  readonly grpcAddr?: Address | undefined;
  readonly httpAddr?: HttpAddress | undefined;
  readonly boltAddr?: Address | undefined;
  readonly advertisedBoltAddr?: Address | undefined;
  readonly trustedProxies?: BlockList | undefined;
  readonly stopDelay?: number | undefined;
  readonly ui?: string | undefined;
  readonly cacheSize?: number | undefined;
  readonly queryTimeout?: number | undefined;
  readonly slowQuery?: number | undefined;
  readonly idleTimeout?: number | undefined;
  readonly scrubInterval?: number | undefined;
  readonly backupInterval?: number | undefined;
  readonly backupRetention?: number | undefined;
  readonly changeArchiveInterval?: number | undefined;
}

const INTERVAL = wholeNumber(1000, Number.MAX_SAFE_INTEGER);
const MEMBER_RULES = {
  ...ENGINE_RULES,
  peers: TEXT_OR_TEXTS,
  nodeId: TEXT,
  addr: TEXT,
  raftAddr: TEXT,
  grpcAddr: TEXT,
  httpAddr: TEXT,
  boltAddr: TEXT,
  advertisedBoltAddr: TEXT,
  insecure: SWITCH,
  adminPassword: NAME,
  clusterSecret: NAME,
  tlsCert: NAME,
  tlsKey: NAME,
  tlsCa: NAME,
  peerCerts: SWITCH,
  rateLimit: NATURAL,
  maxConnections: wholeNumber(1, Number.MAX_SAFE_INTEGER),
  trustedProxies: TEXT,
  stopDelayMs: MILLISECONDS,
  walRetention: NATURAL,
  walArchive: NAME,
  backupTo: NAME,
  backupIntervalMs: INTERVAL,
  backupRetentionMs: NATURAL,
  changeArchive: NAME,
  changeArchiveIntervalMs: INTERVAL,
};

export function settingsOf(db: string, options: MemberOptions): Settings {
  const {
    cacheBudget,
    queryTimeoutMs,
    slowQueryMs,
    idleTimeoutMs,
    stopDelayMs,
    backupIntervalMs,
    backupRetentionMs,
    changeArchiveIntervalMs,
    ...alike
  } = checkOptions(options, MEMBER_RULES);
  const parsed = <T>(name: Parsed, parse: (text: string) => T): T | undefined => {
    try {
      return options[name] === undefined ? undefined : parse(options[name]);
    } catch (error) {
      throw new GraphDbError('BadRequest', `${name} is invalid. ${messageOf(error)}`);
    }
  };
  return {
    ...alike,
    db: resolve(checkLocal(checkArgument('The directory', db, NAME))),
    peers: parsePeers([checkArgument('peers', options.peers, TEXT_OR_TEXTS)].flat().join()),
    addr: parsed('addr', parseAddress),
    raftAddr: parsed('raftAddr', parseAddress),
    grpcAddr: parsed('grpcAddr', parseAddress),
    httpAddr: parsed('httpAddr', parseHttpAddress),
    boltAddr: parsed('boltAddr', parseAddress),
    advertisedBoltAddr: parsed('advertisedBoltAddr', parseAddress),
    trustedProxies: parsed('trustedProxies', parseNetworks),
    cacheSize: cacheBudget,
    queryTimeout: queryTimeoutMs,
    slowQuery: slowQueryMs,
    idleTimeout: idleTimeoutMs,
    stopDelay: stopDelayMs,
    backupInterval: backupIntervalMs,
    backupRetention: backupRetentionMs,
    changeArchiveInterval: changeArchiveIntervalMs,
  };
}
