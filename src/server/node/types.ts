import type { GraphDbError } from '../../base/errors.js';
import type { EngineOptions } from '../../library/types.js';

export type Role = 'leader' | 'follower';

/** The addresses are written as the flags of `graphdb-node` take them. */
export interface MemberOptions extends EngineOptions {
  /** All members, this one included: `host`, `id@host` or `id@raft_addr@grpc_addr@http_addr`. */
  readonly peers: string | readonly string[];
  /** By default, the peer that is named like this machine. */
  readonly nodeId?: string | undefined;
  /** Where HTTP, the election and StreamWAL listen, if not as in `peers`. */
  readonly addr?: string | undefined;
  readonly raftAddr?: string | undefined;
  readonly grpcAddr?: string | undefined;
  /** The HTTP address that peers are told, if not the one in `peers`. */
  readonly httpAddr?: string | undefined;
  /** Turns Bolt on, for Neo4j's drivers. */
  readonly boltAddr?: string | undefined;
  /** The Bolt address in routing tables, if drivers reach it by another. */
  readonly advertisedBoltAddr?: string | undefined;
  /** Allows listening beyond loopback without credentials. */
  readonly insecure?: boolean | undefined;
  /** Turns authentication on for the HTTP API, and is the password of `admin`. */
  readonly adminPassword?: string | undefined;
  /** The secret that peers must prove they know. */
  readonly clusterSecret?: string | undefined;
  /** Paths of PEM files, which turn TLS on for every listener. */
  readonly tlsCert?: string | undefined;
  readonly tlsKey?: string | undefined;
  /** The path of the authorities that peers' certificates are checked against. */
  readonly tlsCa?: string | undefined;
  /** Peers must show a certificate from `tlsCa`. */
  readonly peerCerts?: boolean | undefined;
  /** HTTP requests a second for each client. By default, any number. */
  readonly rateLimit?: number | undefined;
  /** 10,000 by default. */
  readonly maxConnections?: number | undefined;
  /** Addresses and ranges whose `X-Forwarded-For` is believed, with commas between them. */
  readonly trustedProxies?: string | undefined;
  /** How long `close` goes on serving after the health probe has begun to fail. */
  readonly stopDelayMs?: number | undefined;
  /** The bytes of WAL that are kept for followers that have been away. 256 MiB by default. */
  readonly walRetention?: number | undefined;
  /** A folder or an `s3://` URL to copy every committed entry to. */
  readonly walArchive?: string | undefined;
  /** A folder or an `s3://` URL for scheduled backups and the WAL between them. */
  readonly backupTo?: string | undefined;
  /** The time between two backups. A day by default. */
  readonly backupIntervalMs?: number | undefined;
  /** How far back a restore can reach. Seven days by default. */
  readonly backupRetentionMs?: number | undefined;
  /** A folder or an `s3://` URL for the change feed, as Parquet files. */
  readonly changeArchive?: string | undefined;
  /** The time that one new file of changes covers. A minute by default. */
  readonly changeArchiveIntervalMs?: number | undefined;
}

export interface MemberHealth {
  /** `readonly`: no leader is in reach, and reads may be stale. `unavailable`: reads are refused. */
  readonly status: 'ok' | 'readonly' | 'unavailable';
  /** Why the status is not `ok`. */
  readonly reason: string | undefined;
}

export interface MemberEvents {
  /** This member has begun or ceased to lead. */
  role: (role: Role) => void;
  /** Its disk or its data has failed. It has left the cluster, and must be closed. */
  failure: (error: GraphDbError) => void;
}
