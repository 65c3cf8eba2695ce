import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../base/errors.js';
import type { Logger } from '../../base/logger.js';

export interface RoutineOptions {
  /** Completes "Cannot …". */
  readonly purpose: string;
  readonly intervalMs: number;
  /** After each failure in a row the pause doubles, up to this. */
  readonly longestPauseMs: number;
}

/** Runs a step again and again until it is stopped. A failure is counted, logged once, and tried again. */
export class Routine {
  failures = 0;
  private readonly stopping = new AbortController();
  private readonly running: Promise<void>;
  private problem: string | undefined;

  constructor(
    private readonly step: () => Promise<void>,
    private readonly options: RoutineOptions,
    private readonly logger: Logger,
  ) {
    this.running = this.run();
  }

  /** Resolves once the step that is under way has ended. */
  stop(): Promise<void> {
    this.stopping.abort();
    return this.running;
  }

  private async run(): Promise<void> {
    const { purpose, intervalMs, longestPauseMs } = this.options;
    const { signal } = this.stopping;
    for (let pauseMs = intervalMs; await sleep(pauseMs, true, { signal }).catch(() => false);) {
      try {
        await this.step();
        if (this.problem !== undefined) this.logger.info({}, `This node can ${purpose} again`);
        [this.problem, pauseMs] = [undefined, intervalMs];
      } catch (error) {
        if (signal.aborted) return;
        this.failures++;
        pauseMs = Math.min(2 * pauseMs, longestPauseMs);
        // The names of objects differ from one attempt to the next, though the problem is the same.
        const problem = messageOf(error).replace(/\d+/g, '');
        if (problem !== this.problem)
          this.logger.error({}, `Cannot ${purpose}, and will try again: ${messageOf(error)}`);
        this.problem = problem;
      }
    }
  }
}
