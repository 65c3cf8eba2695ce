import { resolve } from 'node:path';
import { parseAddress } from '../base/address.js';
import type { Address } from '../base/address.js';
import { GraphDbError, messageOf } from '../base/errors.js';
import {
  checkArgument,
  checkOptions,
  NAME,
  NATURAL,
  SWITCH,
  TEXT,
  TEXT_OR_TEXTS,
} from '../base/options.js';
import { ENGINE_RULES } from '../library/rules.js';
import { parseHttpAddress, parsePeers } from '../replication/peers.js';
import type { HttpAddress, Peer } from '../replication/peers.js';
import type { MemberOptions } from './types.js';

/** How a node runs, from the daemon's flags or a program's options. Without `peers` it stands alone. */
export interface Settings {
  readonly db: string;
  readonly addr?: Address | undefined;
  readonly nodeId?: string | undefined;
  readonly peers?: readonly Peer[] | undefined;
  readonly raftAddr?: Address | undefined;
  readonly grpcAddr?: Address | undefined;
  readonly httpAddr?: HttpAddress | undefined;
  readonly insecure?: boolean | undefined;
  readonly shards?: number | undefined;
  readonly cacheSize?: number | undefined;
  readonly workers?: number | undefined;
  readonly walRetention?: number | undefined;
  readonly walArchive?: string | undefined;
  readonly queryTimeout?: number | undefined;
  readonly slowQuery?: number | undefined;
  readonly idleTimeout?: number | undefined;
}

const MEMBER_RULES = {
  ...ENGINE_RULES,
  peers: TEXT_OR_TEXTS,
  nodeId: TEXT,
  addr: TEXT,
  raftAddr: TEXT,
  grpcAddr: TEXT,
  httpAddr: TEXT,
  insecure: SWITCH,
  walRetention: NATURAL,
  walArchive: NAME,
};

export function settingsOf(db: string, options: MemberOptions): Settings {
  const { nodeId, insecure, shards, workers, walRetention, walArchive } = checkOptions(
    options,
    MEMBER_RULES,
  );
  const parsed = <T>(
    name: 'addr' | 'raftAddr' | 'grpcAddr' | 'httpAddr',
    parse: (text: string) => T,
  ): T | undefined => {
    try {
      return options[name] === undefined ? undefined : parse(options[name]);
    } catch (error) {
      throw new GraphDbError('BadRequest', `${name} is invalid. ${messageOf(error)}`);
    }
  };
  return {
    db: resolve(checkArgument('The directory', db, NAME)),
    peers: parsePeers([checkArgument('peers', options.peers, TEXT_OR_TEXTS)].flat().join()),
    nodeId,
    addr: parsed('addr', parseAddress),
    raftAddr: parsed('raftAddr', parseAddress),
    grpcAddr: parsed('grpcAddr', parseAddress),
    httpAddr: parsed('httpAddr', parseHttpAddress),
    insecure,
    shards,
    workers,
    walRetention,
    walArchive,
    cacheSize: options.cacheBudget,
    queryTimeout: options.queryTimeoutMs,
    slowQuery: options.slowQueryMs,
    idleTimeout: options.idleTimeoutMs,
  };
}
