import { GraphDbError, overloaded } from '../base/errors.js';
import { LIMITS, MIB } from '../base/limits.js';
import { Pacer } from '../base/pacer.js';
import type { PacerOptions } from '../base/pacer.js';
import { Transaction } from '../graph/transaction.js';
import type { FinishedTransaction } from '../graph/transaction.js';
import type { NodeStorage } from '../storage/node-storage.js';
import type { EntryKind } from '../wal/entry.js';
import { NotLeaderError, outcomeUnknown } from './commit-log.js';
import type { CommitLog } from './commit-log.js';
import { InFlight } from './in-flight.js';
import type { Fate } from './in-flight.js';
import type { Metrics } from './metrics.js';
import { Tip } from './tip.js';

/** How much longer a commit may take for each MiB that is in flight. */
const COMMIT_MS_PER_MIB = 1000;

export type Work<T> = (transaction: Transaction, pacer: Pacer) => T | Promise<T>;

export interface WriteOptions extends PacerOptions {
  /** Logs an entry of this kind, even if it has no operations. */
  readonly kind?: EntryKind;
}

/** A result, and an LSN whose state includes all that the result depends on. */
export interface AtLsn<T> {
  readonly result: T;
  readonly lsn: number;
}

type Attempt<T> =
  { readonly result: T; readonly finished: FinishedTransaction } | { readonly error: unknown };

/** The newest entry of the tip. */
interface Logged {
  readonly lsn: number;
  readonly fate: Promise<Fate>;
}

/**
 * The one write path. Transactions run one after another against the tip, and the next starts as
 * soon as one is appended, so many share a sync. No reply leaves before the tip that it saw commits.
 */
export class Writer {
  private readonly inFlight = new InFlight();
  private tip: Tip | undefined;
  private newest: Logged | undefined;
  /** Settles when the last transaction in line has had its turn. */
  private line: Promise<unknown> = Promise.resolve();
  private readonly linePacer = new Pacer();
  private readonly pending = new Set<Promise<unknown>>();
  private closed = false;

  constructor(
    private readonly storage: NodeStorage,
    private readonly log: CommitLog,
    private readonly metrics: Metrics,
  ) {
    storage.preparedChanges = (entry) => this.inFlight.changesOf(entry);
    storage.on('applied', (entry) => this.inFlight.applied(entry));
    storage.on('failed', () => this.inFlight.abandon());
  }

  async write<T>(work: Work<T>, options: WriteOptions = {}): Promise<AtLsn<T>> {
    if (this.pending.size >= LIMITS.pendingWrites) {
      throw overloaded(`${LIMITS.pendingWrites} writes are already waiting`);
    }
    const queuedMs = performance.now();
    const turn = this.line.then(() => this.takeTurn(work, options, queuedMs));
    this.line = turn.then(this.rest, this.rest);
    const reply = turn.then((answer) => answer());
    this.pending.add(reply);
    try {
      return await reply;
    } finally {
      this.pending.delete(reply);
    }
  }

  /** Refuses new writes, and resolves when those under way are answered. */
  async close(): Promise<void> {
    this.closed = true;
    await this.line;
    if (this.log.leaderTerm === undefined) this.inFlight.abandon();
    await Promise.allSettled(this.pending);
  }

  private readonly rest = (): Promise<void> | undefined =>
    this.linePacer.dueNow() ? this.linePacer.pause() : undefined;

  /** Runs and appends a transaction. What is left to do, waiting for the commit, is returned. */
  private async takeTurn<T>(
    work: Work<T>,
    options: WriteOptions,
    queuedMs: number,
  ): Promise<() => Promise<AtLsn<T>>> {
    const tip = this.admit(queuedMs);
    const transaction = new Transaction(tip);
    const attempt = await attemptWork(work, transaction, new Pacer(options));
    const logs = 'finished' in attempt && (attempt.finished.operations.length > 0 || options.kind);
    if (logs) await tip.add(attempt.finished.changes);
    // If the term has ended, what the transaction read may have mixed two leaders' states.
    if (this.log.leaderTerm !== tip.term) throw new NotLeaderError();

    if (!logs) {
      const { newest } = this;
      return () => this.answerUnlogged(attempt, tip.term, newest);
    }
    const { lsn, fate } = (this.newest = this.append(tip, attempt.finished, options.kind));
    const appendedMs = performance.now();
    return async () => {
      const outcome = await fate;
      if (outcome === 'superseded')
        throw new NotLeaderError('The leader changed during the write.');
      if (outcome === 'unknown') {
        throw outcomeUnknown(
          this.storage.failure ? 'the node failed' : 'it was not seen to commit in time',
        );
      }
      this.metrics.recordCommit(transaction.stats, performance.now() - appendedMs);
      return { result: attempt.result, lsn };
    };
  }

  /** Gives the tip to write on, or says why there is to be no write. */
  private admit(queuedMs: number): Tip {
    const { failure, store } = this.storage;
    if (failure || this.closed) {
      throw new GraphDbError('Unavailable', failure?.message ?? 'The database is closed.');
    }
    const term = this.log.leaderTerm;
    if (term === undefined || !this.log.acceptsWrites) throw new NotLeaderError();
    if (performance.now() - queuedMs > LIMITS.writeQueueMs) {
      throw overloaded(`the write waited more than ${LIMITS.writeQueueMs / 1000} s for its turn`);
    }
    if (this.inFlight.bytes > LIMITS.uncommittedBytes) {
      throw overloaded(`more than ${LIMITS.uncommittedBytes / MIB} MiB of writes wait to commit`);
    }
    if (this.tip?.term !== term) {
      this.tip = new Tip(store, term);
      this.newest = undefined;
    }
    return this.tip;
  }

  private append(tip: Tip, finished: FinishedTransaction, kind: EntryKind | undefined): Logged {
    const { operations, changes, weightBytes: bytes } = finished;
    const lsn = this.log.append(operations, kind);
    const { commitTimeoutMs } = this.log;
    const extraMs = Math.floor((this.inFlight.bytes + bytes) / MIB) * COMMIT_MS_PER_MIB;
    const timeoutMs = commitTimeoutMs === undefined ? undefined : commitTimeoutMs + extraMs;
    const fate = this.inFlight.add(lsn, { tip, changes, bytes }, timeoutMs);
    if (this.storage.failure) this.inFlight.abandon();
    return { lsn, fate };
  }

  /** Even "not found" is an answer about the newest state, which a deposed leader cannot give. */
  private async answerUnlogged<T>(
    attempt: Attempt<T>,
    term: number,
    newest: Logged | undefined,
  ): Promise<AtLsn<T>> {
    const [stillLeads] = await Promise.all([this.log.confirmLeadership(term), newest?.fate]);
    const sawCommitted =
      this.log.leaderTerm === term && this.storage.appliedLsn >= (newest?.lsn ?? 0);
    if (!stillLeads || !sawCommitted) throw new NotLeaderError('The leader has lost its majority.');
    if ('error' in attempt) throw attempt.error;
    return { result: attempt.result, lsn: this.storage.appliedLsn };
  }
}

async function attemptWork<T>(
  work: Work<T>,
  transaction: Transaction,
  pacer: Pacer,
): Promise<Attempt<T>> {
  try {
    pacer.check();
    const result = await work(transaction, pacer);
    return { result, finished: await transaction.finish(pacer) };
  } catch (error) {
    return { error };
  }
}
