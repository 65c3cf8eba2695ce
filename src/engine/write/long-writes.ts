/**
 * A write that was preempted goes on outside the writer's queue, in up to three attempts:
 *
 * 1. On a snapshot, validated at its commit. It holds up nobody.
 * 2. The same, under a read lock on all that the first attempt read and that this one reads. Only
 *    writes that would change any of that wait.
 * 3. On the tip, in a turn that nothing preempts. It cannot fail validation, so no write starves.
 *
 * Each attempt has the whole of the statement's time limit, as the lost ones are not its fault.
 */
import { Condition } from '../../base/condition.js';
import { LIMITS } from '../../base/limits.js';
import { Pacer } from '../../base/pacer.js';
import { ReadSet } from '../../graph/read-set.js';
import type { View } from '../../storage/cells/cell.js';
import type { NodeStorage } from '../../storage/node-storage.js';
import type { Caller } from '../accounts.js';
import { FairPool } from '../fair-pool.js';
import type { IdLease } from './id-source.js';
import { OptimisticTransaction } from '../transactions/optimistic-transaction.js';
import { SharedClock } from './shared-clock.js';
import type { SpeculativeState } from './speculative-state.js';
import type { AtLsn, ReadLock, TurnOptions, Work, WriteOptions } from './work.js';

const REFUSAL = `the write waited more than ${LIMITS.writeQueueMs / 1000} s for other long writes`;

export interface LongWrite<T> {
  readonly work: Work<T>;
  readonly options: WriteOptions;
  readonly caller: Caller;
  ids: IdLease;
}

/** What a long write needs of the writer that preempted it. */
interface Turns {
  continueWith<T>(work: Work<T>, options: TurnOptions): Promise<AtLsn<T>>;
  lock(lock: ReadLock): void;
  unlock(): void;
  currentTip(): SpeculativeState;
}

export class LongWrites {
  count = 0;
  /** Long writes share one thread, so running more at once would only make each take longer. */
  private readonly running = new FairPool({ limit: LIMITS.longWrites, refusal: REFUSAL });
  /** With two read locks, each holder's commit could wait for the other's. */
  private readonly locking = new FairPool({ limit: 1, reserve: 0, refusal: REFUSAL });
  private readonly clock = new SharedClock();
  private readonly freed = new Condition();

  constructor(
    private readonly writer: Turns,
    private readonly storage: NodeStorage,
  ) {}

  async run<T>(write: LongWrite<T>): Promise<AtLsn<T>> {
    this.count++;
    try {
      let outcome = await this.withSlot(this.running, write, () => this.attempt(write));
      if (outcome instanceof ReadSet && !outcome.isFull) {
        const lock = [outcome];
        outcome = await this.withSlot(this.locking, write, () => this.attempt(write, lock));
      }
      if (!(outcome instanceof ReadSet)) return outcome;
      const { work, options, caller, ids } = write;
      const { timeoutMs, signal } = options;
      return await this.writer.continueWith(work, { timeoutMs, signal, caller, ids });
    } finally {
      write.ids.releaseUnused();
      this.count--;
    }
  }

  private async withSlot<T>(
    pool: FairPool,
    { caller, options: { signal } }: LongWrite<unknown>,
    work: () => Promise<T>,
  ): Promise<T> {
    const deadlineMs = performance.now() + LIMITS.writeQueueMs;
    while (!pool.hasRoom(caller)) {
      const timeoutMs = deadlineMs - performance.now();
      const isFree = await this.freed.until(() => pool.hasRoom(caller), { timeoutMs, signal });
      new Pacer({ signal }).check();
      if (!isFree) throw pool.refusal();
    }
    pool.add(caller);
    try {
      return await work();
    } finally {
      pool.release(caller);
      this.freed.notify();
    }
  }

  /** Gives the write's answer or, if the attempt must be repeated, its read set. */
  private async attempt<T>(write: LongWrite<T>, lock?: ReadLock): Promise<AtLsn<T> | ReadSet> {
    const { writer } = this;
    try {
      // This empty turn confirms that the node leads, and ends when all before it is applied. So the
      // snapshot is new enough to answer from, should the write fail or change nothing.
      await writer.continueWith(() => lock && writer.lock(lock), { caller: write.caller });
      const tip = writer.currentTip();
      write.ids = tip.ids.lease(write.ids);
      const view = this.storage.store.openView();
      const optimistic = new OptimisticTransaction(view, tip, write.ids.nextId);
      lock?.push(optimistic.reads);
      try {
        return (await this.runAndCommit(write, optimistic, view, lock)) ?? optimistic.reads;
      } finally {
        optimistic.release();
        view.release();
      }
    } finally {
      if (lock) writer.unlock();
    }
  }

  private async runAndCommit<T>(
    { work, options, caller, ids }: LongWrite<T>,
    optimistic: OptimisticTransaction,
    view: View,
    lock: ReadLock | undefined,
  ): Promise<AtLsn<T> | undefined> {
    const { writer } = this;
    const { transaction, reads } = optimistic;
    let mayBeLogged = false;
    try {
      const result = await this.clock.run(options, async (pacer) => {
        const given = await work(transaction, pacer);
        await transaction.check(pacer);
        return given;
      });
      if (transaction.operationCount === 0) return { result, lsn: view.position.lsn };
      mayBeLogged = true;
      const { result: isValid, lsn } = await writer.continueWith(
        (onTip, turn) => optimistic.tryCommit(onTip, writer.currentTip(), turn),
        { signal: options.signal, caller, lock },
      );
      mayBeLogged = isValid;
      return isValid ? { result, lsn } : undefined;
    } catch (error) {
      if (!reads.isFull) throw error;
      mayBeLogged = false;
      return undefined;
    } finally {
      // The IDs are rewound but not given back. The next attempt locks what this one read,
      // including its own new records, and would block any other write that had been given those
      // IDs.
      if (!mayBeLogged) ids.rewind();
    }
  }
}
