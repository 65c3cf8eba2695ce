const SLICE_MS = 20;

/** Cuts a long job into slices, between which the page can paint and take input. */
export class Slicer {
  private endMs = performance.now() + SLICE_MS;

  constructor(private readonly signal?: AbortSignal) {}

  dueNow(): boolean {
    return performance.now() > this.endMs;
  }

  /** This uses no timer, because browsers delay timers by a second in a hidden tab. */
  async pause(): Promise<void> {
    const { port1, port2 } = new MessageChannel();
    await new Promise((resume) => {
      port1.onmessage = resume;
      port2.postMessage(null);
    });
    port1.close();
    if (this.signal?.aborted)
      throw new Error('The statement has run, but reading its result was cancelled.');
    this.endMs = performance.now() + SLICE_MS;
  }
}
