export interface WaitOptions {
  readonly timeoutMs?: number | undefined;
  readonly signal?: AbortSignal | undefined;
}

/** Lets callers wait for something to hold. Its owner calls `notify` after each change. */
export class Condition {
  private readonly checks = new Set<() => void>();

  notify(): void {
    for (const check of this.checks) check();
  }

  /** Calls `check` after every change from now on. */
  listen(check: () => void): void {
    this.checks.add(check);
  }

  /** Resolves with true once `holds` does, or with false when the time or the signal ends first. */
  until(holds: () => boolean, { timeoutMs, signal }: WaitOptions = {}): Promise<boolean> {
    if (holds()) return Promise.resolve(true);
    if (signal?.aborted) return Promise.resolve(false);
    return new Promise((resolve) => {
      const end = (held: boolean): void => {
        this.checks.delete(check);
        clearTimeout(timer);
        signal?.removeEventListener('abort', giveUp);
        resolve(held);
      };
      const check = (): void => {
        if (holds()) end(true);
      };
      const giveUp = (): void => end(false);
      const timer =
        timeoutMs === undefined ? undefined : setTimeout(giveUp, Math.max(timeoutMs, 0));
      signal?.addEventListener('abort', giveUp);
      this.checks.add(check);
    });
  }
}
