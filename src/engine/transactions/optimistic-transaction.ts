import type { Pacer } from '../../base/pacer.js';
import { runTask } from '../../base/task.js';
import { ReadSet } from '../../graph/read-set.js';
import { Transaction } from '../../graph/transaction.js';
import type { TransactionOptions } from '../../graph/transaction.js';
import type { View } from '../../storage/cells/cell.js';
import { NotLeaderError } from '../write/commit-log.js';
import type { SpeculativeState } from '../write/speculative-state.js';

/**
 * A transaction that works on a snapshot and holds up no other. At its commit all that it has read is
 * compared with the tip. If that is the same, it is as if the whole transaction ran then, which makes
 * it serializable.
 */
export class OptimisticTransaction {
  readonly reads = new ReadSet();
  readonly transaction: Transaction;
  /** Must be called once it has committed or been dropped. */
  readonly release: () => void;

  /** The view must be the newest, and so opened in the same tick. */
  constructor(
    private readonly view: Omit<View, 'release'>,
    private readonly tip: SpeculativeState,
    nextId: TransactionOptions['nextId'],
  ) {
    this.transaction = new Transaction(view, { reads: this.reads, nextId });
    this.release = tip.watch(view.position.lsn);
  }

  /** Call in a turn of the writer. Makes its changes there, unless what it read has changed. */
  async tryCommit(
    onTip: Transaction,
    currentTip: SpeculativeState,
    pacer: Pacer,
  ): Promise<boolean> {
    const { view, tip, reads } = this;
    // Another leader may have given out the IDs that this transaction took.
    if (currentTip !== tip) throw new NotLeaderError('The leader changed during the transaction.');
    const changed = tip.recent.since(view.position.lsn);
    if (!(await runTask(reads.isUnchanged(view, tip, changed, pacer), pacer))) return false;
    await runTask(onTip.replay(this.transaction, pacer), pacer);
    return true;
  }
}
