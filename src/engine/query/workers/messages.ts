/** What passes between the pool and a worker. Values travel in their sliced binary form. */
import { GraphDbError, messageOf } from '../../../base/errors.js';
import type { ErrorCode, Position } from '../../../base/errors.js';
import type { MemoryAccount } from '../../../base/memory-budget.js';
import type { SpillSpace } from '../../../cypher/runtime/spill/spill-file.js';
import { StoreDamagedError } from '../../../storage/blocks/errors.js';
import { MissingCellError } from '../../../storage/cells/cell-codec.js';
import type { LentState } from '../../../storage/cells/thread-store.js';

export interface WorkerSetup {
  readonly cacheBytes: number;
  readonly account: MemoryAccount;
  readonly spill: SpillSpace;
}

export interface Job {
  readonly text: string;
  readonly params: Uint8Array;
  readonly state: LentState;
}

export type ToWorker = Job | 'cancel';

export interface Success {
  readonly result: Uint8Array;
  readonly lsn: number;
  readonly indexLookups: number;
}

export interface Failure {
  readonly code: ErrorCode;
  readonly message: string;
  readonly position?: Position | undefined;
  /** Set if the store is damaged. */
  readonly fault?: string | undefined;
  readonly isCellMissing?: boolean;
}

/** A worker says `ready` once, and then answers each job. */
export type FromWorker = 'ready' | Success | Failure;

export function toFailure(error: unknown): Failure {
  if (!(error instanceof GraphDbError)) return { code: 'Internal', message: messageOf(error) };
  const fault = error instanceof StoreDamagedError ? error.fault : undefined;
  const { code, message, position } = error;
  return { code, message, position, fault, isCellMissing: error instanceof MissingCellError };
}

export function fromFailure({
  code,
  message,
  position,
  fault,
  isCellMissing,
}: Failure): GraphDbError {
  if (fault !== undefined) return new (isCellMissing ? MissingCellError : StoreDamagedError)(fault);
  return new GraphDbError(code, message, position && { position });
}
