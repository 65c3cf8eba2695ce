import type { Pacer } from '../../base/pacer.js';
import { runTask } from '../../base/task.js';
import { ReadSet } from '../../graph/read-set.js';
import { Transaction } from '../../graph/transaction.js';
import type { TransactionOptions } from '../../graph/transaction.js';
import type { View } from '../../storage/cells/cell.js';
import { NotLeaderError } from '../write/commit-log.js';
import type { SpeculativeState } from '../write/speculative-state.js';

/**
 * Optimistic concurrency control: the transaction runs on a snapshot, takes no lock, and records
 * what it reads. It is validated at its commit, during a turn of the writer.
 *
 * That makes it serializable. No other write runs during the turn, and the speculative state holds
 * every earlier write, committed or not. If each recorded read gives the same result there as on
 * the snapshot, then running the whole transaction now would produce the same operations, so they
 * can be replayed as they are. The checks of constraints are among those reads, and so still hold.
 */
export class OptimisticTransaction {
  readonly reads = new ReadSet();
  readonly transaction: Transaction;
  /** Must be called once it has committed or been dropped. */
  readonly release: () => void;

  /**
   * `view` must have been opened in the same tick, so that no change between it and the start of
   * the watch goes unrecorded.
   */
  constructor(
    private readonly view: Omit<View, 'release'>,
    private readonly speculative: SpeculativeState,
    nextId: TransactionOptions['nextId'],
  ) {
    this.transaction = new Transaction(view, { reads: this.reads, nextId });
    this.release = speculative.watch(view.position.lsn);
  }

  /**
   * Replays the operations into `inTurn` and gives true, or gives false if something that was read
   * has changed. It must be called during a turn of the writer.
   */
  async tryCommit(inTurn: Transaction, current: SpeculativeState, pacer: Pacer): Promise<boolean> {
    const { view, speculative, reads } = this;
    // Another leader may have given out the IDs that this transaction took.
    if (current !== speculative)
      throw new NotLeaderError('The leader changed during the transaction.');
    const changed = speculative.recent.since(view.position.lsn);
    if (!(await runTask(reads.isUnchanged(view, speculative, changed, pacer), pacer))) return false;
    await runTask(inTurn.replay(this.transaction, pacer), pacer);
    return true;
  }
}
