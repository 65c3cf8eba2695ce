/**
 * Worker threads for long reads. Every read starts on the main thread, where the cache is warm and
 * nothing has to be flushed or copied. One that turns out to be long starts again on a worker, if
 * one is free. If none is, it stays where it is, so there is no queue.
 */
import { availableParallelism } from 'node:os';
import { messageOf } from '../../../base/errors.js';
import type { Logger } from '../../../base/logger.js';
import { BudgetedPacer, reportMemory } from '../../../base/memory-budget.js';
import type { Pacer } from '../../../base/pacer.js';
import type { SpillSpace } from '../../../cypher/runtime/spill/spill-file.js';
import type { NodeStorage } from '../../../storage/node-storage.js';
import { lend } from '../../../storage/cells/thread-store.js';
import type { FlushedState } from '../../../storage/disk/flushed-state.js';
import { asBuffer } from '../../../values/binary.js';
import { decodeSlices, encodeInSlices } from '../../../values/binary-slices.js';
import type { ValueMap } from '../../../values/value.js';
import type { Caller } from '../../accounts.js';
import { FairPool } from '../../fair-pool.js';
import { resultFromValue } from '../query-result.js';
import type { QueryResult } from '../query-result.js';
import type { AtLsn } from '../../write/work.js';
import { ReadWorker } from './read-worker.js';

export const DEFAULT_WORKERS = Math.min(availableParallelism(), 4);
/** How often a job's deadline and signal are looked at, and this thread's memory is reported. */
const WATCH_MS = 10;
/** One more thread is started for other users while one user keeps all the rest busy. */
const RESERVED_WORKERS = 1;

export interface WorkerResult extends AtLsn<QueryResult> {
  readonly indexLookups: number;
}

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
   * Reserves an idle worker, which the caller must then pass to `run`. If none is idle, it may
   * start one for a later call.
   */
  reserve(caller: Caller): ReadWorker | undefined {
    if (!this.storage.isOpen || !this.shares.hasRoom(caller)) return undefined;
    for (const worker of this.workers) {
      if (worker.state !== 'idle') continue;
      worker.reserve();
      this.shares.add(caller);
      return worker;
    }
    const areAllBusy = this.size > 0 && [...this.workers].every(({ state }) => state === 'busy');
    if (this.workers.size < this.size + (areAllBusy ? RESERVED_WORKERS : 0)) this.start();
    return undefined;
  }

  /** The result reflects at least all that is applied now. */
  async run(
    worker: ReadWorker,
    text: string,
    params: ValueMap,
    pacer: Pacer,
    caller: Caller,
  ): Promise<WorkerResult> {
    const watch = setInterval(() => {
      if (pacer.isOver) worker.cancel();
      reportMemory();
    }, WATCH_MS);
    let state: FlushedState | undefined;
    try {
      reportMemory();
      const encoded = await encodeInSlices(params);
      state = await this.flushedState();
      const { result, ...rest } = await worker.run({ text, params: encoded, state: lend(state) });
      const decoded = await decodeSlices(asBuffer(result), new BudgetedPacer(() => result.length));
      return { result: resultFromValue(decoded), ...rest };
    } catch (error) {
      this.storage.reportDamage(error);
      pacer.check();
      throw error;
    } finally {
      clearInterval(watch);
      state?.release();
      worker.release();
      this.shares.release(caller);
    }
  }

  private async flushedState(): Promise<FlushedState> {
    try {
      return await this.storage.store.snapshot();
    } catch (error) {
      this.storage.fail('flush the store', error);
      throw error;
    }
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
