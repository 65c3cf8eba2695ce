import { Condition } from '../base/condition.js';
import { closed, GraphDbError, overloaded } from '../base/errors.js';
import { LIMITS, MIB } from '../base/limits.js';
import { endOfTick, Pacer } from '../base/pacer.js';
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

type Outcome<T> = { readonly result: T } | { readonly error: unknown };

/** A write from the call until its answer. */
interface Request<T> {
  readonly work: Work<T>;
  readonly options: WriteOptions;
  readonly queuedMs: number;
  resolve(answer: AtLsn<T>): void;
  reject(error: unknown): void;
}

/**
 * The one write path. Transactions run one after another against the tip, and the next starts as
 * soon as one is appended, so many share a sync. No reply leaves before the tip that it saw commits.
 */
export class Writer {
  private readonly inFlight = new InFlight();
  private tip: Tip | undefined;
  private line: Request<unknown>[] = [];
  /** Settles when every write in line has had its turn. */
  private serving: Promise<void> | undefined;
  private unanswered = 0;
  private readonly answered = new Condition();
  private isClosing = false;
  /** Set once the writes that were in line have had their turn. */
  private closed = false;

  constructor(
    private readonly storage: NodeStorage,
    private readonly log: CommitLog,
    private readonly metrics: Metrics,
  ) {
    storage.preparedChanges = (entry) => this.inFlight.changesOf(entry);
    storage.on('applied', (entries) => {
      for (const entry of entries) this.inFlight.applied(entry);
    });
    storage.on('failed', () => this.inFlight.abandon());
  }

  write<T>(work: Work<T>, options: WriteOptions = {}): Promise<AtLsn<T>> {
    return new Promise((resolve, reject) => {
      if (this.isClosing) throw closed();
      if (this.unanswered >= LIMITS.pendingWrites) {
        throw overloaded(`${LIMITS.pendingWrites} writes are already waiting`);
      }
      this.unanswered++;
      const request: Request<T> = { work, options, queuedMs: performance.now(), resolve, reject };
      this.line.push(request);
      this.serving ??= this.serveLine();
    });
  }

  /** Throws unless this node can take writes. */
  currentTip(): Tip {
    const { failure, store } = this.storage;
    if (failure) throw new GraphDbError('Unavailable', failure.message);
    if (this.closed) throw closed();
    const term = this.log.leaderTerm;
    if (term === undefined || !this.log.acceptsWrites) throw new NotLeaderError();
    if (this.tip?.term !== term) this.tip = new Tip(store, term);
    return this.tip;
  }

  /** Refuses new writes, and resolves when those under way are answered. */
  async close(): Promise<void> {
    this.isClosing = true;
    await this.serving;
    this.closed = true;
    if (this.log.leaderTerm === undefined) this.inFlight.abandon();
    await this.answered.until(() => this.unanswered === 0);
  }

  private async serveLine(): Promise<void> {
    const pacer = new Pacer();
    await endOfTick();
    while (this.line.length > 0) {
      const { line } = this;
      this.line = [];
      for (const request of line) {
        try {
          await this.takeTurn(request);
        } catch (error) {
          this.answer(request, { error }, 0);
        }
        if (pacer.dueNow()) await pacer.pause();
      }
    }
    this.serving = undefined;
  }

  /** Runs and appends a transaction. It is answered later, when its commit is decided. */
  private async takeTurn<T>(request: Request<T>): Promise<void> {
    const { work, options } = request;
    const tip = this.admit(request.queuedMs);
    const transaction = new Transaction(tip, tip.ids);
    const pacer = new Pacer(options);
    let outcome: Outcome<T>;
    let logged: FinishedTransaction | undefined;
    try {
      pacer.check();
      outcome = { result: await work(transaction, pacer) };
      const finished = await transaction.finish(pacer);
      if (finished.operations.length > 0 || options.kind) logged = finished;
    } catch (error) {
      outcome = { error };
    }
    tip.ids.endTurn(logged !== undefined);
    if (logged) await tip.add(logged.changes);
    // If the term has ended, what the transaction read may have mixed two leaders' states.
    if (this.log.leaderTerm !== tip.term) throw new NotLeaderError();
    if (!logged) return void this.answerUnlogged(request, outcome, tip);

    const { stats } = transaction;
    const lsn = (tip.lsn = this.log.append(logged.operations, options.kind));
    const appendedMs = performance.now();
    this.inFlight.add(lsn, tip, logged, this.commitDeadlineMs(appendedMs, logged), (fate) => {
      if (fate !== 'committed') return this.answer(request, { error: this.errorOf(fate) }, lsn);
      this.metrics.recordCommit(stats, performance.now() - appendedMs);
      this.answer(request, outcome, lsn);
    });
    if (this.storage.failure) this.inFlight.abandon();
  }

  /** Gives the tip to write on, or says why there is to be no write. */
  private admit(queuedMs: number): Tip {
    const tip = this.currentTip();
    if (performance.now() - queuedMs > LIMITS.writeQueueMs) {
      throw overloaded(`the write waited more than ${LIMITS.writeQueueMs / 1000} s for its turn`);
    }
    if (this.inFlight.bytes > LIMITS.uncommittedBytes) {
      throw overloaded(`more than ${LIMITS.uncommittedBytes / MIB} MiB of writes wait to commit`);
    }
    return tip;
  }

  private commitDeadlineMs(nowMs: number, { weightBytes }: FinishedTransaction): number {
    const extraMs = Math.floor((this.inFlight.bytes + weightBytes) / MIB) * COMMIT_MS_PER_MIB;
    return nowMs + (this.log.commitTimeoutMs ?? Infinity) + extraMs;
  }

  private errorOf(fate: Exclude<Fate, 'committed'>): GraphDbError {
    if (fate === 'superseded') return new NotLeaderError('The leader changed during the write.');
    return outcomeUnknown(
      this.storage.failure ? 'the node failed' : 'it was not seen to commit in time',
    );
  }

  /** Even "not found" is an answer about the newest state, which a deposed leader cannot give. */
  private async answerUnlogged<T>(
    request: Request<T>,
    outcome: Outcome<T>,
    { term, lsn }: Tip,
  ): Promise<void> {
    const { log, storage } = this;
    const [stillLeads] = await Promise.all([
      log.confirmLeadership(term),
      this.inFlight.decided(lsn),
    ]);
    const holds = stillLeads && log.leaderTerm === term && storage.appliedLsn >= lsn;
    const answer = holds
      ? outcome
      : { error: new NotLeaderError('The leader has lost its majority.') };
    this.answer(request, answer, storage.appliedLsn);
  }

  private answer<T>(request: Request<T>, outcome: Outcome<T>, lsn: number): void {
    if ('error' in outcome) request.reject(outcome.error);
    else request.resolve({ result: outcome.result, lsn });
    if (--this.unanswered === 0) this.answered.notify();
  }
}
