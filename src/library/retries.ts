/** One retry may keep the others waiting for this long. */
const TURN_MS = 1000;

/**
 * Transactions that have met a conflict try again one at a time. Run together, all but one of them
 * would meet it again.
 */
export class RetryLine {
  private last: Promise<void> = Promise.resolve();

  /** Waits for a turn, and gives the function that ends it. */
  async join(): Promise<() => void> {
    const before = this.last;
    let pass!: () => void;
    this.last = new Promise((resolve) => (pass = resolve));
    await before;
    const timer = setTimeout(pass, TURN_MS);
    return () => {
      clearTimeout(timer);
      pass();
    };
  }
}
