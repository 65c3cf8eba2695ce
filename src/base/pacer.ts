/**
 * The base module holds what every layer shares, and imports no other module. `errors.ts` has
 * `GraphDbError` and its codes, `limits.ts` the bounds on what users ask for, `memory-budget.ts`
 * the process's one memory budget, and `files.ts` file operations that survive a crash.
 *
 * Read this file first, and then `task.ts`, because long loops everywhere use them. They are
 * cooperative scheduling: queries, flushes and heartbeats share one thread, so a long job counts
 * its work on a `Pacer` and gives up the event loop when the time slice is over. A job notices a
 * timeout or a cancellation only when it pauses or calls `check`.
 */
import { GraphDbError } from './errors.js';

/** How long all paced jobs together may run before the event loop, and so heartbeats, get a turn. */
const SLICE_MS = 8;
/** Reading the clock costs as much as a few small steps, so it is read once in this many. */
const STEPS_PER_CLOCK_READ = 128;

/** The jobs of a thread share one slice, so a turn is short however many of them there are. */
let sliceEndMs: number | undefined;
let paused: (() => void)[] = [];
/** Steps since the clock was read. In a plain variable, a fraction would be allocated anew at each step. */
const STEPS = new Float64Array(1);

/** Tells whatever job is running of work that it cannot see, such as decoding a large record. */
export function chargeSteps(steps: number): void {
  STEPS[0]! += steps;
}

/** Resolves before any I/O, but after the promise callbacks that are due, and those that they cause. */
export async function endOfTick(): Promise<void> {
  // A tick that is asked for from a promise callback waits for all the others.
  await Promise.resolve();
  await new Promise((resolve) => process.nextTick(resolve));
}

function currentSliceEndMs(): number {
  if (sliceEndMs === undefined) {
    sliceEndMs = performance.now() + SLICE_MS;
    setImmediate(endSlice);
  }
  return sliceEndMs;
}

/** The first job to resume gets most of the next slice, so the jobs take turns at being first. */
function endSlice(): void {
  const resuming = paused;
  paused = [];
  sliceEndMs = undefined;
  if (resuming.length > 1) resuming.push(resuming.shift()!);
  void resumeInOrder(resuming);
}

/** Each job runs until it pauses or waits for I/O. Otherwise it would lose the slice at its first `await`. */
async function resumeInOrder(jobs: readonly (() => void)[]): Promise<void> {
  for (const [i, resume] of jobs.entries()) {
    if (i > 0) await endOfTick();
    resume();
  }
}

export interface PacerOptions {
  /** 0 or absent means no deadline. */
  readonly timeoutMs?: number | undefined;
  readonly signal?: AbortSignal | undefined;
  /** Many jobs can share this object. Once it holds an error, they all end with that error. */
  readonly stop?: { readonly error?: Error } | undefined;
}

/** Cuts a long job into slices. Its loops say `if (pacer.due()) await pacer.pause()`. */
export class Pacer {
  private readonly startMs = performance.now();
  private ending: Error | undefined;

  constructor(private readonly options: PacerOptions = {}) {}

  get elapsedMs(): number {
    return performance.now() - this.startMs;
  }

  /** The time that counts against the limit. */
  get chargedMs(): number {
    return this.elapsedMs;
  }

  /** Whether the job is out of time or cancelled. */
  get isOver(): boolean {
    const { signal, timeoutMs, stop } = this.options;
    return (
      this.ending !== undefined ||
      signal?.aborted === true ||
      stop?.error !== undefined ||
      (!!timeoutMs && this.chargedMs > timeoutMs)
    );
  }

  /** Makes the job fail with this error at its next pause. */
  end(error: Error): void {
    this.ending ??= error;
  }

  /** Says that the job should be over within a second, so that starting it again elsewhere would not pay. */
  expectShort(): void {
    // Only a job that can move has a use for this.
  }

  /** Counts small steps of work (about a microsecond each), and tells whether to pause now. */
  due(steps = 1): boolean {
    if ((STEPS[0]! += steps) < STEPS_PER_CLOCK_READ) return false;
    if (performance.now() >= currentSliceEndMs()) return true;
    STEPS[0] = 0;
    return false;
  }

  /** Like `due`, after a step that may have been long. */
  dueNow(): boolean {
    return this.due(STEPS_PER_CLOCK_READ);
  }

  /** Lets other work run, then throws if the job is out of time or cancelled. */
  async pause(): Promise<void> {
    currentSliceEndMs();
    await new Promise<void>((resume) => paused.push(resume));
    this.check();
    STEPS[0] = 0;
  }

  /** Throws if the job is out of time or cancelled. */
  check(): void {
    if (!this.isOver) return;
    const { signal, timeoutMs, stop } = this.options;
    if (this.ending) throw this.ending;
    if (stop?.error) throw stop.error;
    if (signal?.aborted) throw new GraphDbError('Cancelled', 'The query was cancelled.');
    throw new GraphDbError('QueryTimeout', `The query ran past its limit of ${timeoutMs!} ms.`);
  }
}
