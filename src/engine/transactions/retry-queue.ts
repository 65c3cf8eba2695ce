/** One retry may keep the others waiting for this long. */
const TURN_MS = 1000;

/**
 * Transactions that have met a conflict try again one at a time. Run together, all but one of them
 * would meet it again.
 */
export class RetryQueue {
  private last: Promise<void> = Promise.resolve();

  /**
   * Waits for a turn, and gives the function that ends it. An abort or `maxWaitMs` ends the wait
   * early.
   */
  async join(signal: AbortSignal | undefined, maxWaitMs?: number): Promise<() => void> {
    const before = this.last;
    let pass!: () => void;
    const own = new Promise<void>((resolve) => (pass = resolve));
    this.last = before.then(() => own);
    let wake!: () => void;
    const aborted = new Promise<void>((resolve) => (wake = resolve));
    signal?.addEventListener('abort', wake);
    const waitTimer = maxWaitMs === undefined ? undefined : setTimeout(wake, maxWaitMs);
    if (!signal?.aborted) await Promise.race([before, aborted]);
    clearTimeout(waitTimer);
    signal?.removeEventListener('abort', wake);
    const timer = setTimeout(pass, TURN_MS);
    return () => {
      clearTimeout(timer);
      pass();
    };
  }
}
