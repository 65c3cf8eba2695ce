import { GraphDbError } from '../base/errors.js';
import { MAX_TIMER_MS } from '../base/limits.js';
import type { CallOptions } from '../values/plain-types.js';

/** When a call is given up. Its time runs from the start, through finding a node and connecting to it. */
export class Deadline {
  /** Ends the call, whatever it is doing. */
  readonly signal: AbortSignal | undefined;
  /**
   * This signal ends the call only while nothing has been sent. It never fires later than `signal`.
   */
  readonly connectSignal: AbortSignal | undefined;

  /** A request that has been sent is waited for `graceMs` longer. */
  constructor(
    private readonly options: CallOptions,
    graceMs = 0,
  ) {
    const { signal, timeoutMs = 0 } = options;
    this.connectSignal = timeoutMs > 0 ? within(timeoutMs, signal) : signal;
    this.signal =
      timeoutMs > 0 && graceMs > 0 ? within(timeoutMs + graceMs, signal) : this.connectSignal;
  }

  get isCancelled(): boolean {
    return this.options.signal?.aborted ?? false;
  }

  error(): GraphDbError {
    if (this.isCancelled) return new GraphDbError('Cancelled', 'The request was cancelled.');
    const message = `The request ran past its limit of ${this.options.timeoutMs!} ms.`;
    return new GraphDbError('QueryTimeout', message);
  }
}

function within(timeoutMs: number, signal: AbortSignal | undefined): AbortSignal | undefined {
  if (timeoutMs > MAX_TIMER_MS) return signal;
  const timeout = AbortSignal.timeout(Math.ceil(timeoutMs));
  // Node collects a timeout's signal that only `any` refers to, unless it has a listener.
  timeout.addEventListener('abort', () => undefined);
  return signal ? AbortSignal.any([signal, timeout]) : timeout;
}
