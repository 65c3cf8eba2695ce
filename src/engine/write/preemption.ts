import { Pacer } from '../../base/pacer.js';
import type { PacerOptions } from '../../base/pacer.js';
import type { Transaction } from '../../graph/transaction.js';

/** How long a write may search while others wait, if no other write is long. */
const SEARCH_MS = 150;
/**
 * Each long write that is running shortens `SEARCH_MS`, down to this, so that a burst of them
 * delays the queue little more than one does.
 */
const MIN_SEARCH_MS = 20;
/**
 * The estimated cost of one operation, which does not count as searching. Preemption would not save
 * that time, because the operations are replayed in the writer's turn anyway.
 */
const MS_PER_OPERATION = 0.05;

/** Thrown to abort a write in its turn, so that `LongWrites` can run it again on a snapshot. */
export class Preempted extends Error {
  constructor() {
    super('The write has moved to a snapshot.');
  }
}

/** The other writes, as a write in its turn sees them. */
export interface Contention {
  readonly waiting: number;
  readonly long: number;
}

/** Paces a write in its turn, and throws `Preempted` once its search keeps others waiting. */
export class PreemptingPacer extends Pacer {
  constructor(
    options: PacerOptions,
    private readonly transaction: Transaction,
    private readonly contention: Contention,
  ) {
    super(options);
  }

  override async pause(): Promise<void> {
    await super.pause();
    const { waiting, long } = this.contention;
    const searchMs = this.elapsedMs - this.transaction.operationCount * MS_PER_OPERATION;
    if (waiting > 0 && searchMs > Math.max(SEARCH_MS / (1 + long), MIN_SEARCH_MS)) {
      throw new Preempted();
    }
  }
}
