/**
 * Worker threads for long reads. Every read starts on the main thread, where the cache is warm and
 * nothing has to be flushed or copied. One that turns out to be long starts again on a worker, if
 * one is free. If none is, it stays where it is, so there is no queue.
 *
 *   handover.ts       when a read leaves the main thread
 *   read-history.ts   what a statement took before, and whether to split its scan
 *   moved-read.ts     a read on workers: its state, deadline, memory and parts
 *   job.ts            one run on one worker, and its back-pressure
 *   read-worker.ts    the main thread's end of a worker, and `thread.ts` the other
 */
import { availableParallelism } from 'node:os';
import { messageOf } from '../../../base/errors.js';
import type { Logger } from '../../../base/logger.js';
import type { SpillSpace } from '../../../cypher/runtime/spill/spill-file.js';
import type { StoreView } from '../../../storage/cells/layers.js';
import type { NodeStorage } from '../../../storage/node-storage.js';
import type { Caller } from '../../accounts.js';
import { FairPool } from '../../fair-pool.js';
import type { Job } from './job.js';
import type { Reservation } from './moved-read.js';
import { ReadWorker } from './read-worker.js';

export const DEFAULT_WORKERS = Math.min(availableParallelism(), 4);
/** One more thread is started for other users while one user keeps all the rest busy. */
const RESERVED_WORKERS = 1;

export class WorkerPool {
  private readonly workers = new Set<ReadWorker>();
  private readonly shares: FairPool;

  constructor(
    private readonly storage: NodeStorage,
    private size: number,
    readonly spill: SpillSpace,
    private readonly logger: Logger,
  ) {
    this.shares = new FairPool({
      limit: size,
      reserve: RESERVED_WORKERS,
      refusal: 'no worker is free',
    });
    storage.stopOtherReaders = async () => {
      await Promise.all([...this.workers].map((worker) => worker.stop()));
    };
  }

  /**
   * Reserves an idle worker, or to `split` a scan all that the caller may have. The result must go to a
   * `MovedRead`. If none is idle, it may start one for a later call. Given a `view`, it reserves nothing
   * unless a flushed state shows exactly that.
   */
  reserve(caller: Caller, split: boolean, view?: StoreView): Reservation | undefined {
    if (!this.storage.isOpen || !this.shares.hasRoom(caller)) return undefined;
    if (split) while (this.workers.size < this.size) this.start();
    const workers = [...this.workers];
    if (split && workers.some(({ state }) => state === 'starting')) return undefined;
    // A worker with unread streams may be wanted for them at any time, so it comes last.
    const [first, ...others] = workers
      .filter(({ state }) => state === 'idle')
      .sort((a, b) => a.jobs.size - b.jobs.size);
    if (!first || first.jobs.size > 0) {
      const areAllBusy = this.size > 0 && workers.every(({ state }) => state === 'busy');
      if (workers.length < this.size + (areAllBusy ? RESERVED_WORKERS : 0)) this.start();
    }
    if (!first) return undefined;
    const state = view && this.storage.store.holdStateOf(view);
    if (view && !state) return undefined;
    const job = this.jobOn(first, caller);
    const parts: Job[] = [];
    for (const worker of split ? others : []) {
      if (this.shares.hasRoom(caller)) parts.push(this.jobOn(worker, caller));
    }
    // The first part runs on the worker that waits to merge, which the caller is charged for already.
    if (parts.length > 0) parts.unshift(first.newJob(() => undefined));
    return { job, parts, state };
  }

  private jobOn(worker: ReadWorker, caller: Caller): Job {
    return worker.newJob((isWorking) => this.shares.add(caller, isWorking ? 1 : -1));
  }

  private start(): void {
    let worker: ReadWorker;
    try {
      worker = new ReadWorker(this.storage.store.cache.budgetBytes, this.spill);
    } catch (error) {
      this.giveUp(error);
      return;
    }
    this.workers.add(worker);
    void worker.exited.then((error) => {
      this.workers.delete(worker);
      if (error) this.giveUp(error);
    });
  }

  /**
   * Stops using workers once one fails to start, as happens if a bundler has left out `thread.js`.
   */
  private giveUp(error: unknown): void {
    this.size = 0;
    this.logger.warn({}, `Long reads stay on the main thread: ${messageOf(error)}`);
  }
}
