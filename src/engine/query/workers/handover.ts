import { Pacer } from '../../../base/pacer.js';
import type { PacerOptions } from '../../../base/pacer.js';
import type { ValueList } from '../../../values/value.js';
import type { Reservation } from './moved-read.js';

/** A read that has run for this long is moved. */
export const LONG_MS = 100;
/** A read that is expected to be short gets this long. */
const GRACE_MS = 10 * LONG_MS;
/**
 * A read waits this long for a worker, which can take a second to start on a busy machine. After
 * that it stays on the main thread, since starting again would throw away too much work.
 */
const WAIT_FOR_WORKER_MS = 3000;
/** A read that has given this many rows stays, since copying them would cost more than is gained. */
export const MANY_ROWS = 1000;

/** Thrown to abort a read on the main thread, so that it can start again on a worker. */
export class Handover extends Error {
  constructor(readonly reservation: Reservation) {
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
    private readonly reserve: () => Reservation | undefined,
    lastMs: number | undefined,
  ) {
    super(options);
    // A statement that was slow on a worker moves at once. One that was quick there had only been
    // slowed by other jobs on this thread, so it gets longer before it is moved.
    this.handoverAfterMs = lastMs === undefined ? LONG_MS : lastMs > LONG_MS ? 0 : GRACE_MS;
  }

  /** Keeps the read on this thread, however long it takes. */
  stay(): void {
    this.handoverAfterMs = Infinity;
  }

  override expectShort(): void {
    if (this.handoverAfterMs === LONG_MS) this.handoverAfterMs = GRACE_MS;
  }

  override check(): void {
    super.check();
    const overdueMs = this.elapsedMs - this.handoverAfterMs;
    if (overdueMs < 0 || overdueMs > WAIT_FOR_WORKER_MS || this.rows.length > MANY_ROWS) return;
    const reservation = this.reserve();
    if (!reservation) return;
    this.stay();
    this.rows.length = 0;
    throw new Handover(reservation);
  }
}
