import { GraphDbError, messageOf } from '../../base/errors.js';
import type { ErrorCode } from '../../base/errors.js';
import { Pacer } from '../../base/pacer.js';
import type { PacerOptions } from '../../base/pacer.js';
import type { View } from '../../storage/cells/cell.js';
import { GraphReader } from '../../storage/graph/graph-reader.js';
import type { Caller } from '../accounts.js';
import { OptimisticTransaction } from './optimistic-transaction.js';
import { remember } from '../write/receipts.js';
import type { RequestId } from '../write/receipts.js';
import type { Work } from '../write/work.js';
import type { Writer } from '../write/writer.js';

export const DEFAULT_IDLE_TIMEOUT_MS = 30_000;

export interface SessionOptions {
  /** Absent for a snapshot, which cannot write. */
  readonly writer: Writer | undefined;
  readonly caller: Caller;
  /** 0 means none. */
  readonly idleTimeoutMs: number;
  readonly onEnd: () => void;
}

/** An interactive transaction, or a snapshot. It works on one state and holds no lock, so an idle one blocks nobody. */
export class Session {
  readonly graph: GraphReader;
  /** These run when the session ends, for example to close a stream that was never finished. */
  readonly cleanUps = new Set<() => void>();
  /** Absent in a snapshot. */
  private readonly optimistic: OptimisticTransaction | undefined;
  /** The session's calls run one after another. This settles when the last has ended. */
  private queue: Promise<unknown> = Promise.resolve();
  private calls = 0;
  private readonly idleTimer: NodeJS.Timeout | undefined;
  /** Set when the session ends. Later calls fail with this error. */
  private ending: { readonly code: ErrorCode; readonly message: string } | undefined;

  constructor(
    private readonly view: View,
    private readonly options: SessionOptions,
  ) {
    const { writer, idleTimeoutMs } = options;
    if (writer) {
      const speculative = writer.currentTip();
      this.optimistic = new OptimisticTransaction(view, speculative, speculative.ids.nextId);
    }
    this.graph = this.optimistic?.transaction ?? new GraphReader(view);
    if (idleTimeoutMs === 0) return;
    this.idleTimer = setTimeout(() => {
      if (this.calls === 0) this.end(`it was idle for ${idleTimeoutMs} ms`);
    }, idleTimeoutMs).unref();
  }

  /** The LSN of the state that it began on. */
  get lsn(): number {
    return this.view.position.lsn;
  }

  get writes(): boolean {
    return this.optimistic !== undefined;
  }

  get isOpen(): boolean {
    return this.ending === undefined;
  }

  /** Runs one call, after those before it. */
  run<T>(work: (graph: GraphReader) => T | Promise<T>): Promise<T> {
    this.calls++;
    const result = this.queue.then(() => {
      if (this.ending) throw new GraphDbError(this.ending.code, this.ending.message);
      return work(this.graph);
    });
    const settle = (): void => {
      if (--this.calls === 0 && !this.ending) this.idleTimer?.refresh();
    };
    this.queue = result.then(settle, settle);
    return result;
  }

  /** Call from within `run`. A failure after the first change ends the transaction, as a part cannot be undone. */
  async write<T>(work: Work<T>, options: PacerOptions): Promise<T> {
    if (!this.optimistic) throw new GraphDbError('ReadOnly', 'A snapshot cannot write.');
    const { transaction } = this.optimistic;
    const { operationCount } = transaction;
    const pacer = new Pacer(options);
    try {
      pacer.check();
      const result = await work(transaction, pacer);
      await transaction.endStatement(pacer);
      return result;
    } catch (error) {
      if (transaction.operationCount > operationCount)
        this.end(`a write failed (${messageOf(error)})`);
      throw error;
    }
  }

  /**
   * Commits, and gives an LSN that covers the transaction. One that changed nothing needs no
   * validation: it read a single snapshot, and is serialized at that point.
   */
  commit(id?: RequestId): Promise<number> {
    return this.run(async () => {
      const { optimistic } = this;
      try {
        const lsn = optimistic?.transaction.operationCount
          ? await this.validateAndLog(optimistic, id)
          : this.lsn;
        this.end('it was committed');
        return lsn;
      } finally {
        this.end('its commit failed');
      }
    });
  }

  /** Drops the changes, once the calls before it have run. */
  async rollback(): Promise<void> {
    await this.queue;
    this.end(this.optimistic ? 'it was rolled back' : 'it was closed');
  }

  /** Ends it at once. Nothing happens if it has ended already. */
  end(reason: string, code: ErrorCode = 'TransactionEnded'): void {
    if (this.ending) return;
    this.ending = {
      code,
      message: `The ${this.optimistic ? 'transaction' : 'snapshot'} has ended: ${reason}.`,
    };
    clearTimeout(this.idleTimer);
    this.options.onEnd();
    void this.queue.then(() => {
      for (const cleanUp of this.cleanUps) cleanUp();
      this.optimistic?.release();
      this.view.release();
    });
  }

  private async validateAndLog(
    optimistic: OptimisticTransaction,
    id: RequestId | undefined,
  ): Promise<number> {
    const { caller } = this.options;
    const writer = this.options.writer!;
    await optimistic.transaction.check(new Pacer());
    const commit: Work<void> = async (inTurn, pacer) => {
      if (!(await optimistic.tryCommit(inTurn, writer.currentTip(), pacer))) {
        const message = 'Another write has changed what this transaction read. Run it again.';
        throw new GraphDbError('Conflict', message);
      }
      if (id) await remember(inTurn, id, null);
    };
    return (await writer.write(commit, { caller })).lsn;
  }
}
