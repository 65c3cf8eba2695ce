/** The gRPC services in `proto/`, and the shapes in which proto-loader hands over their messages. */
import {
  Client,
  credentials,
  logVerbosity,
  Server,
  ServerCredentials,
  setLogVerbosity,
} from '@grpc/grpc-js';
import type {
  MethodDefinition,
  ServiceDefinition,
  UntypedServiceImplementation,
} from '@grpc/grpc-js';
import { loadSync } from '@grpc/proto-loader';
import { formatAddress } from '../base/address.js';
import type { Address } from '../base/address.js';
import { MIB } from '../base/limits.js';
import { packagePath } from '../base/package.js';
import type { EntryId } from '../election/types.js';

/** Well below the 4 MiB that gRPC accepts, so that an entry of any size can be sent. */
export const PIECE_BYTES = MIB;

export interface Sender {
  readonly protocolVersion: number;
  readonly clusterId: string;
  readonly from: string;
  readonly to: string;
  readonly address: string;
  readonly httpAddress: string;
  readonly pinned: boolean;
}

/** `type` names the one other field that is set. */
export interface WireEnvelope {
  readonly sender: Sender | null;
  readonly type?: string;
  readonly [type: string]: unknown;
}

export interface StreamWalRequest {
  readonly sender: Sender | null;
  readonly term: number;
  readonly stream: string;
  readonly last: EntryId | null;
  readonly recovering: boolean;
}

export interface StreamWalMessage {
  readonly term: number;
  readonly frames?: { bytes: Buffer; commitLsn: number; recoveryLsn: number };
  readonly diverged?: EntryId;
  readonly snapshotNeeded?: object;
}

export interface Ack {
  readonly term: number;
  readonly stream: string;
  readonly lsn: number;
  readonly recovering: boolean;
}

export interface SnapshotRequest {
  readonly sender: Sender | null;
}

export interface SnapshotPiece {
  readonly bytes: Buffer;
}

// Without `longs`, 64-bit fields would arrive as objects. LSNs and terms stay far below 2^53.
const definitions = loadSync(['election.proto', 'replication.proto'], {
  includeDirs: [packagePath('proto')],
  longs: Number,
  defaults: true,
  oneofs: true,
});

export const ELECTION = definitions['graphdb.v1.Election'] as unknown as {
  Deliver: MethodDefinition<WireEnvelope, object>;
};

export const REPLICATION = definitions['graphdb.v1.Replication'] as unknown as {
  StreamWAL: MethodDefinition<StreamWalRequest, StreamWalMessage>;
  Acknowledge: MethodDefinition<Ack, object>;
  FetchSnapshot: MethodDefinition<SnapshotRequest, SnapshotPiece>;
};

// Failures reach our own log with their context. grpc-js would print them a second time.
setLogVerbosity(logVerbosity.NONE);

const OPTIONS = { 'grpc.enable_channelz': 0, 'grpc-node.flow_control_window': 4 * MIB };

/**
 * Opens a connection that shares nothing with any other. Callers replace one that has failed rather
 * than wait for it to mend, so grpc-js's own backoff (up to 120 s) and its reuse of DNS answers
 * (30 s) never come into play.
 */
export function connect(address: Address): Client {
  return new Client(`dns:${formatAddress(address)}`, credentials.createInsecure(), {
    ...OPTIONS,
    'grpc.use_local_subchannel_pool': 1,
    'grpc.enable_http_proxy': 0,
    'grpc.enable_retries': 0,
    'grpc.service_config_disable_resolution': 1,
  });
}

/** Starts a server for one service. Its pings end connections whose other side has vanished. */
export function serve(
  address: Address,
  service: ServiceDefinition,
  implementation: UntypedServiceImplementation,
): Promise<Server> {
  const server = new Server({
    ...OPTIONS,
    // Without this grpc-js keeps no list of its connections, and `forceShutdown` leaves them open.
    'grpc.enable_channelz': 1,
    'grpc.keepalive_time_ms': 30_000,
    'grpc.keepalive_timeout_ms': 30_000,
  });
  server.addService(service, implementation);
  return new Promise((resolve, reject) => {
    server.bindAsync(formatAddress(address), ServerCredentials.createInsecure(), (error) => {
      if (error) reject(error);
      else resolve(server);
    });
  });
}
