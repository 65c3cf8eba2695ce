/** The gRPC services in `proto/`, and the shapes in which proto-loader hands over their messages. */
import type { MethodDefinition } from '@grpc/grpc-js';
import { loadSync } from '@grpc/proto-loader';
import { MIB } from '../../base/limits.js';
import { packagePath } from '../../base/package.js';
import type { EntryId } from '../../election/types.js';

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
  readonly format: number;
}

/** The first release did not name its format. */
export function formatReadBy({ format }: Sender): number {
  return Math.max(format, 1);
}

/** `type` names the one other field that is set. */
export interface WireEnvelope {
  readonly sender: Sender | null;
  readonly type?: string;
  readonly [type: string]: unknown;
}

export interface Delivered {
  readonly takesStreams: boolean;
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
  Deliver: MethodDefinition<WireEnvelope, Delivered>;
};

export const REPLICATION = definitions['graphdb.v1.Replication'] as unknown as {
  StreamWAL: MethodDefinition<StreamWalRequest, StreamWalMessage>;
  Acknowledge: MethodDefinition<Ack, object>;
  FetchSnapshot: MethodDefinition<SnapshotRequest, SnapshotPiece>;
};
