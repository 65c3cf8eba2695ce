import { Pacer } from '../../../base/pacer.js';
import type { PacerOptions } from '../../../base/pacer.js';
import type { ValueList } from '../../../values/value.js';
import type { ReadWorker } from './read-worker.js';

/** A read that has run for this long is moved. */
const LONG_MS = 100;
/** A busy machine takes a second to start a worker. After this, too much would be lost by moving. */
const WAIT_FOR_WORKER_MS = 3000;
/** A read that has given this many rows stays, since copying them would cost more than is gained. */
export const MANY_ROWS = 1000;

/** Ends a run on the main thread. */
export class Handover extends Error {
  constructor(readonly worker: ReadWorker) {
    super('The statement has moved to a worker.');
  }
}

/** Paces a read on the main thread, and throws a `Handover` when it is better run on a worker. */
export class HandoverPacer extends Pacer {
  /** The rows that the run has given so far. */
  readonly rows: ValueList[] = [];
  private handoverAfterMs: number;

  /** `lastMs` is what the statement took when it last ran on a worker. */
  constructor(
    options: PacerOptions,
    private readonly reserve: () => ReadWorker | undefined,
    lastMs: number | undefined,
  ) {
    super(options);
    // One that was quick on a worker had only been waiting for its turns here.
    this.handoverAfterMs = lastMs === undefined ? LONG_MS : lastMs > LONG_MS ? 0 : 10 * LONG_MS;
  }

  /** For a read that only this thread can do. */
  stay(): void {
    this.handoverAfterMs = Infinity;
  }

  override check(): void {
    super.check();
    const overdueMs = this.elapsedMs - this.handoverAfterMs;
    if (overdueMs < 0 || overdueMs > WAIT_FOR_WORKER_MS || this.rows.length > MANY_ROWS) return;
    const worker = this.reserve();
    if (!worker) return;
    this.stay();
    this.rows.length = 0;
    throw new Handover(worker);
  }
}
