import { GraphDbError } from '../../base/errors.js';
import type { EntryKind } from '../../wal/entry.js';

/** What the write path needs of a log: the local WAL, or the one that replication supplies. */
export interface CommitLog {
  /**
   * The term in which this node leads. It is undefined until the node has applied every entry of
   * earlier terms, since a write must see them all.
   */
  readonly leaderTerm: number | undefined;
  /** False while a write that is appended now could not be expected to commit. */
  readonly acceptsWrites: boolean;
  /** How long a small entry may take to commit before its outcome is reported as unknown. */
  readonly commitTimeoutMs: number | undefined;
  /** Appends an entry in `leaderTerm`, and gives its LSN. */
  append(operations: readonly Buffer[], kind?: EntryKind): number;
  /** Whether this node still led in `term` at some moment after the call. */
  confirmLeadership(term: number): Promise<boolean>;
}

/** The write has not happened and never will, so it may be sent to the leader. */
export class NotLeaderError extends GraphDbError {
  constructor(message = 'This node is not the leader.') {
    super('NoLeader', message);
  }
}

export function outcomeUnknown(reason: string): GraphDbError {
  return new GraphDbError('OutcomeUnknown', `The write may or may not have happened: ${reason}.`);
}
