/** Deadlines for HTTP requests that also cover connecting. */
import type { Dispatcher } from 'undici';

/** A request was given up while it waited for a connection, so none of it was sent. */
export class UnsentError extends Error {
  constructor() {
    super('connecting took too long');
  }
}

/** What a request may give the dispatcher that `withAbortableConnect` makes. */
export interface ConnectOptions {
  readonly signal?: AbortSignal | undefined;
  /** This signal aborts the request only until it is sent. */
  readonly connectSignal?: AbortSignal | undefined;
}

/**
 * undici heeds a request's signal only once it has a connection, and a host that is down answers no
 * SYN. Through this dispatcher such a request fails at once with an `UnsentError`, and is never sent.
 */
export function withAbortableConnect(dispatcher: Dispatcher): Dispatcher {
  return dispatcher.compose((dispatch) => (options, handler) => {
    const { signal, connectSignal } = options as ConnectOptions;
    const signals = [signal, connectSignal].filter((given) => !!given);
    return dispatch(options, signals.length > 0 ? new ConnectGuard(handler, signals) : handler);
  });
}

type Handler = Required<Dispatcher.DispatchHandler>;

class ConnectGuard implements Dispatcher.DispatchHandler {
  private unsent: UnsentError | undefined;

  constructor(
    private readonly handler: Dispatcher.DispatchHandler,
    private readonly signals: readonly AbortSignal[],
  ) {
    if (signals.some(({ aborted }) => aborted)) this.giveUp();
    else for (const signal of signals) signal.addEventListener('abort', this.giveUp);
  }

  onRequestStart(controller: Dispatcher.DispatchController, context: unknown): void {
    this.stopListening();
    if (this.unsent) controller.abort(this.unsent);
    else this.handler.onRequestStart?.(controller, context);
  }

  onResponseStart(...call: Parameters<Handler['onResponseStart']>): void {
    this.handler.onResponseStart?.(...call);
  }

  onResponseData(...call: Parameters<Handler['onResponseData']>): void {
    this.handler.onResponseData?.(...call);
  }

  onResponseEnd(...call: Parameters<Handler['onResponseEnd']>): void {
    this.handler.onResponseEnd?.(...call);
  }

  onResponseError(controller: Dispatcher.DispatchController, error: Error): void {
    this.stopListening();
    if (!this.unsent) this.handler.onResponseError?.(controller, error);
  }

  private readonly giveUp = (): void => {
    this.stopListening();
    this.unsent = new UnsentError();
    // A request has no controller before it starts, and undici passes none for its own early errors.
    this.handler.onResponseError?.(undefined as never, this.unsent);
  };

  private stopListening(): void {
    for (const signal of this.signals) signal.removeEventListener('abort', this.giveUp);
  }
}
