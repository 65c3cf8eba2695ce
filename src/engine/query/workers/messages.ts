/** What passes between the pool and a worker. Values travel in their sliced binary form. */
import { GraphDbError, messageOf } from '../../../base/errors.js';
import type { ErrorCode, Position } from '../../../base/errors.js';
import type { Neo4jStatus } from '../../../base/neo4j-statuses.js';
import { KIB } from '../../../base/limits.js';
import type { MemoryAccount } from '../../../base/memory-budget.js';
import type { PlanDescription } from '../../../base/reports.js';
import type { SplitRole } from '../../../cypher/runtime/parts.js';
import type { SpillSpace } from '../../../cypher/runtime/spill/spill-file.js';
import { StoreDamagedError } from '../../../storage/blocks/errors.js';
import { MissingCellError } from '../../../storage/cells/cell-codec.js';
import type { LentState } from '../../../storage/cells/thread-store.js';

export interface WorkerSetup {
  readonly cacheBytes: number;
  readonly account: MemoryAccount;
  readonly spill: SpillSpace;
}

export interface Task {
  readonly text: string;
  readonly params: Uint8Array;
  readonly state: LentState;
  readonly role: SplitRole | undefined;
  /** Shared: the KiB that the run holds, for its user's share of the memory. */
  readonly heldKib: Int32Array;
}

export type ToWorker = { readonly id: number } & (
  | { readonly kind: 'start'; readonly task: Task }
  /** A piece of this weight has been read. */
  | { readonly kind: 'taken'; readonly weight: number }
  | { readonly kind: 'cancel' }
);

/** A batch of rows. */
export interface Piece {
  readonly kind: 'piece';
  readonly bytes: Uint8Array;
}

export interface Success {
  readonly kind: 'success';
  readonly plan: PlanDescription | undefined;
  readonly indexLookups: number;
}

export interface Failure {
  readonly kind: 'failure';
  readonly code: ErrorCode;
  readonly message: string;
  readonly position?: Position | undefined;
  readonly status?: Neo4jStatus | undefined;
  /** Set if the store is damaged. */
  readonly fault?: string | undefined;
  readonly isCellMissing?: boolean;
}

/** A job sends its pieces, and then one of the others once it no longer reads the store. */
export type Reply = Piece | Success | Failure;

/** A worker says `ready` once. */
export type FromWorker = 'ready' | { readonly id: number; readonly reply: Reply };

/** Back-pressure: a job waits while the pieces that have not been read weigh this much. */
export const WINDOW_WEIGHT = 128 * KIB;

export function weightOf({ bytes }: Piece): number {
  return 4 * KIB + bytes.length;
}

export function toFailure(error: unknown): Failure {
  if (!(error instanceof GraphDbError))
    return { kind: 'failure', code: 'Internal', message: messageOf(error) };
  const fault = error instanceof StoreDamagedError ? error.fault : undefined;
  const { code, message, position, status } = error;
  return {
    kind: 'failure',
    code,
    message,
    position,
    status,
    fault,
    isCellMissing: error instanceof MissingCellError,
  };
}

export function fromFailure({
  code,
  message,
  position,
  status,
  fault,
  isCellMissing,
}: Failure): GraphDbError {
  if (fault !== undefined) return new (isCellMissing ? MissingCellError : StoreDamagedError)(fault);
  return new GraphDbError(code, message, { position, status });
}
