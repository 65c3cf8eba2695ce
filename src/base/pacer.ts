import { setImmediate as nextTurn } from 'node:timers/promises';
import { GraphDbError } from './errors.js';

/** How long a job may run before it gives the event loop, and so the heartbeats, a turn. */
const SLICE_MS = 8;
/** Reading the clock costs as much as a few small steps, so it is read once in this many. */
const STEPS_PER_CLOCK_READ = 64;

export interface PacerOptions {
  /** 0 or absent means no deadline. */
  readonly timeoutMs?: number | undefined;
  readonly signal?: AbortSignal | undefined;
}

/** Cuts a long job into slices. Its loops say `if (pacer.due()) await pacer.pause()`. */
export class Pacer {
  private readonly startMs = performance.now();
  private sliceEndMs = this.startMs + SLICE_MS;
  private steps = 0;

  constructor(private readonly options: PacerOptions = {}) {}

  /** Counts small steps of work (about a microsecond each), and tells whether to pause now. */
  due(steps = 1): boolean {
    this.steps += steps;
    if (this.steps < STEPS_PER_CLOCK_READ) return false;
    if (performance.now() >= this.sliceEndMs) return true;
    this.steps = 0;
    return false;
  }

  /** Lets other work run, then throws if the job is out of time or cancelled. */
  async pause(): Promise<void> {
    await nextTurn();
    this.check();
    this.steps = 0;
    this.sliceEndMs = performance.now() + SLICE_MS;
  }

  /** Throws if the job is out of time or cancelled. */
  check(): void {
    const { signal, timeoutMs } = this.options;
    if (signal?.aborted) throw new GraphDbError('Cancelled', 'The query was cancelled.');
    if (timeoutMs && performance.now() - this.startMs > timeoutMs) {
      throw new GraphDbError('QueryTimeout', `The query ran past its limit of ${timeoutMs} ms.`);
    }
  }
}
