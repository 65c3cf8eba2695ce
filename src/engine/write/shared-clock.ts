import { Pacer } from '../../base/pacer.js';
import type { PacerOptions } from '../../base/pacer.js';

/**
 * Times jobs that share the thread, and charges each only its part. Otherwise four writes that would
 * each finish within the time limit, one after another, would all run past it together.
 */
export class SharedClock {
  private jobs = 0;
  private sharedMs = 0;
  private settledAtMs = 0;

  get nowMs(): number {
    return this.sharedMs + (performance.now() - this.settledAtMs) / Math.max(this.jobs, 1);
  }

  async run<T>(options: PacerOptions, job: (pacer: Pacer) => Promise<T>): Promise<T> {
    this.count(1);
    try {
      return await job(new SharingPacer(options, this));
    } finally {
      this.count(-1);
    }
  }

  private count(change: number): void {
    [this.sharedMs, this.settledAtMs] = [this.nowMs, performance.now()];
    this.jobs += change;
  }
}

class SharingPacer extends Pacer {
  private readonly beganMs: number;

  constructor(
    options: PacerOptions,
    private readonly clock: SharedClock,
  ) {
    super(options);
    this.beganMs = clock.nowMs;
  }

  override get chargedMs(): number {
    return this.clock.nowMs - this.beganMs;
  }
}
