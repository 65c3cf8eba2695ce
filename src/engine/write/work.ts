/** What a write is given and what it gives back, for the writer and all who call it. */
import type { Pacer, PacerOptions } from '../../base/pacer.js';
import type { ReadSet } from '../../graph/read-set.js';
import type { Transaction } from '../../graph/transaction.js';
import type { EntryKind } from '../../wal/entry.js';
import type { Caller } from '../accounts.js';
import type { IdLease } from './id-source.js';

/** The body of a transaction. It may run more than once, and so must have no other effects. */
export type Work<T> = (transaction: Transaction, pacer: Pacer) => T | Promise<T>;

export interface WriteOptions extends PacerOptions {
  /** Logs an entry of this kind, even if it has no operations. */
  readonly kind?: EntryKind;
  /** Whose share of the queue it takes. By default, the node's own. */
  readonly caller?: Caller;
  /** Whether the write may be moved to a snapshot if it reads for long while others wait. */
  readonly isPreemptible?: boolean;
}

/**
 * The reads of a long write. Other writes that would change them wait until its attempt is over.
 */
export type ReadLock = ReadSet[];

/** The options of a long write that returns to the queue. */
export interface TurnOptions extends WriteOptions {
  readonly ids?: IdLease;
  /** The read lock that it holds. */
  readonly lock?: ReadLock | undefined;
}

/** A result, and an LSN whose state includes all that the result depends on. */
export interface AtLsn<T> {
  readonly result: T;
  readonly lsn: number;
}
