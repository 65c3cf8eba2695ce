/// <reference lib="esnext.disposable" preserve="true" />
import type { Session } from '../engine/transactions/session.js';
import { Graph } from './graph.js';
import { GraphView } from './graph-view.js';
import { SessionSource } from './source.js';
import type { Host } from './source.js';

/** Reads and writes that take effect together or not at all, as if nothing else ran meanwhile. */
export class Transaction extends Graph {
  /** @internal The program's first call of `commit` or `rollback`. */
  decision: Promise<void> | undefined;
  readonly #host: Host;
  readonly #session: Session;

  /** @internal */
  constructor(host: Host, session: Session) {
    super(new SessionSource(host.engine, session));
    this.#host = host;
    this.#session = session;
  }

  get isOpen(): boolean {
    return this.#session.isOpen;
  }

  /** Throws `Conflict`, and changes nothing, if another write has changed what this transaction read. */
  commit(): Promise<void> {
    const committing = this.#host.writing(() => this.#session.commit()).then(() => undefined);
    this.decision ??= committing;
    return committing;
  }

  /** Does nothing if the transaction has ended already. */
  rollback(): Promise<void> {
    const ending = this.#session.rollback();
    this.decision ??= ending;
    return ending;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.rollback();
  }
}

/** One state of the graph, which later writes do not change. */
export class Snapshot extends GraphView {
  readonly #session: Session;

  /** @internal */
  constructor({ engine }: Host, session: Session) {
    super(new SessionSource(engine, session));
    this.#session = session;
  }

  close(): Promise<void> {
    return this.#session.rollback();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
