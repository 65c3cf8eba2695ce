import { Condition } from '../../base/condition.js';
import { closed, GraphDbError, overloaded } from '../../base/errors.js';
import { LIMITS, MIB } from '../../base/limits.js';
import { endOfTick, Pacer } from '../../base/pacer.js';
import { Transaction } from '../../graph/transaction.js';
import type { FinishedTransaction } from '../../graph/transaction.js';
import type { NodeStorage } from '../../storage/node-storage.js';
import { NODE } from '../accounts.js';
import type { Caller } from '../accounts.js';
import { NotLeaderError, outcomeUnknown } from './commit-log.js';
import type { CommitLog } from './commit-log.js';
import { pendingWrites } from '../fair-pool.js';
import type { IdLease } from './id-source.js';
import { InFlight } from './in-flight.js';
import type { CommitOutcome } from './in-flight.js';
import { LongWrites } from './long-writes.js';
import type { Metrics } from '../metrics.js';
import { Preempted, PreemptingPacer } from './preemption.js';
import type { Contention } from './preemption.js';
import { SpeculativeState } from './speculative-state.js';
import type { AtLsn, ReadLock, TurnOptions, Work, WriteOptions } from './work.js';
import { WriteQueue } from './write-queue.js';

/** How much longer a commit may take for each MiB that is in flight. */
const COMMIT_MS_PER_MIB = 1000;

type Outcome<T> = { readonly result: T } | { readonly error: unknown };

/** A write from the call until its answer. */
interface PendingWrite<T> {
  readonly work: Work<T>;
  readonly options: TurnOptions;
  readonly caller: Caller;
  readonly queuedMs: number;
  ids: IdLease | undefined;
  resolve(answer: AtLsn<T>): void;
  reject(error: unknown): void;
}

/**
 * The one write path. Transactions run one after another against the tip, each in its _turn_, which
 * makes them serializable. The next starts as soon as one is appended, so many share a sync.
 *
 * Reading uncommitted changes is safe because no reply leaves before the tip that it saw commits,
 * and an entry cannot commit unless those before it do. A transaction that would keep the others
 * waiting is preempted, and `LongWrites` finishes it on a snapshot.
 */
export class Writer implements Contention {
  private readonly inFlight = new InFlight();
  private tip: SpeculativeState | undefined;
  private readonly pending = pendingWrites();
  private readonly queue = new WriteQueue<PendingWrite<unknown>>();
  private readonly longWrites: LongWrites;
  private readLock: ReadLock | undefined;
  /** The writes that wait for the end of the read lock. */
  private readonly blocked: PendingWrite<unknown>[] = [];
  /** Settles when every write in the queue has had its turn. */
  private serving: Promise<void> | undefined;
  private unanswered = 0;
  private readonly answered = new Condition();
  private isClosing = false;
  /** Set once the writes that were in the queue have had their turn. */
  private closed = false;

  constructor(
    private readonly storage: NodeStorage,
    private readonly log: CommitLog,
    private readonly metrics: Metrics,
  ) {
    this.longWrites = new LongWrites(this, storage);
    storage.preparedChanges = (entry) => this.inFlight.changesOf(entry);
    storage.on('applied', (entries) => {
      for (const entry of entries) this.inFlight.applied(entry);
    });
    storage.on('failed', () => this.inFlight.abandon());
  }

  get waiting(): number {
    return this.queue.size;
  }

  get long(): number {
    return this.longWrites.count;
  }

  write<T>(work: Work<T>, options: WriteOptions = {}): Promise<AtLsn<T>> {
    if (this.isClosing) return Promise.reject(closed());
    if (!this.pending.hasRoom(options.caller ?? NODE))
      return Promise.reject(this.pending.refusal());
    return this.continueWith(work, options);
  }

  /** Queues a write that was admitted earlier, even if the queue is now full or closing. */
  continueWith<T>(work: Work<T>, options: TurnOptions): Promise<AtLsn<T>> {
    return new Promise((resolve, reject) => {
      const { caller = NODE, ids } = options;
      const queuedMs = performance.now();
      const write: PendingWrite<T> = { work, options, caller, queuedMs, ids, resolve, reject };
      this.pending.add(caller);
      this.unanswered++;
      this.queue.push(write);
      this.serving ??= this.serveQueue();
    });
  }

  /** Call in a turn. Until `unlock`, a write that would change what the lock covers waits. */
  lock(lock: ReadLock): void {
    this.readLock = lock;
  }

  unlock(): void {
    this.readLock = undefined;
    for (const write of this.blocked.splice(0)) this.queue.putBack(write);
    this.serving ??= this.serveQueue();
  }

  /** Throws unless this node can take writes. */
  currentTip(): SpeculativeState {
    const { failure, store } = this.storage;
    if (failure) throw new GraphDbError('Unavailable', failure.message);
    if (this.closed) throw closed();
    const term = this.log.leaderTerm;
    if (term === undefined || !this.log.acceptsWrites) throw new NotLeaderError();
    if (this.tip?.term !== term) this.tip = new SpeculativeState(store, term);
    return this.tip;
  }

  /** Refuses new writes, and resolves when those under way are answered. */
  async close(): Promise<void> {
    this.isClosing = true;
    // A long write comes back for further turns.
    while (this.serving ?? this.long > 0) {
      await (this.serving ?? this.answered.until(() => this.long === 0));
    }
    this.closed = true;
    if (this.log.leaderTerm === undefined) this.inFlight.abandon();
    await this.answered.until(() => this.unanswered === 0);
  }

  private async serveQueue(): Promise<void> {
    const pacer = new Pacer();
    await endOfTick();
    for (let write; (write = this.queue.shift());) {
      try {
        await this.takeTurn(write);
      } catch (error) {
        this.answer(write, { error }, 0);
      }
      if (pacer.dueNow()) await pacer.pause();
    }
    this.serving = undefined;
  }

  /** Runs and appends a transaction. It is answered later, when its commit is decided. */
  private async takeTurn<T>(write: PendingWrite<T>): Promise<void> {
    const { work, options, caller } = write;
    const tip = this.admit(write);
    const ids = (write.ids = tip.ids.lease(write.ids));
    const transaction = new Transaction(tip, ids);
    const pacer = options.isPreemptible
      ? new PreemptingPacer(options, transaction, this)
      : new Pacer(options);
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
    const isBlocked = logged !== undefined && this.isLockedOut(logged, options.lock);
    if (!logged || isBlocked) ids.rewind();
    ids.releaseUnused();
    if (isBlocked) return void this.blocked.push(write);
    if ('error' in outcome && outcome.error instanceof Preempted) {
      return void this.longWrites.run({ work, options, caller, ids }).then(
        ({ result, lsn }) => this.answer(write, { result }, lsn),
        (error: unknown) => this.answer(write, { error }, 0),
      );
    }
    if (logged) await tip.add(logged.changes);
    // If the term has ended, what the transaction read may have mixed two leaders' states.
    if (this.log.leaderTerm !== tip.term) throw new NotLeaderError();
    if (!logged) return void this.answerUnlogged(write, outcome, tip);

    const { stats } = transaction;
    const lsn = this.log.append(logged.operations, options.kind);
    tip.noteAppended(lsn, logged.changes);
    const appendedMs = performance.now();
    const deadlineMs = this.commitDeadlineMs(appendedMs, logged);
    this.inFlight.add(lsn, tip, caller, logged, deadlineMs, (commit) => {
      if (commit !== 'committed') return this.answer(write, { error: this.errorOf(commit) }, lsn);
      this.metrics.recordCommit(stats, performance.now() - appendedMs);
      this.answer(write, outcome, lsn);
    });
    if (this.storage.failure) this.inFlight.abandon();
  }

  /** Gives the tip to write on, or says why there is to be no write. */
  private admit({ queuedMs, caller }: PendingWrite<unknown>): SpeculativeState {
    const tip = this.currentTip();
    if (performance.now() - queuedMs > LIMITS.writeQueueMs) {
      throw overloaded(`the write waited more than ${LIMITS.writeQueueMs / 1000} s for its turn`);
    }
    const { shares } = this.inFlight;
    if (!shares.hasRoom(caller)) throw shares.refusal();
    return tip;
  }

  private isLockedOut({ changes }: FinishedTransaction, own: ReadLock | undefined): boolean {
    const { readLock } = this;
    if (!readLock || readLock === own) return false;
    for (const key of changes.keys())
      if (readLock.some((reads) => reads.dependsOn(key))) return true;
    return false;
  }

  private commitDeadlineMs(nowMs: number, { weightBytes }: FinishedTransaction): number {
    const extraMs = Math.floor((this.inFlight.bytes + weightBytes) / MIB) * COMMIT_MS_PER_MIB;
    return nowMs + (this.log.commitTimeoutMs ?? Infinity) + extraMs;
  }

  private errorOf(commit: Exclude<CommitOutcome, 'committed'>): GraphDbError {
    if (commit === 'superseded') return new NotLeaderError('The leader changed during the write.');
    return outcomeUnknown(
      this.storage.failure ? 'the node failed' : 'it was not seen to commit in time',
    );
  }

  /**
   * Answers a write that logged nothing. Even "not found" is a claim about the newest state, so it
   * waits until the tip that it read has committed and a majority has confirmed this leader.
   * Otherwise a deposed leader could answer from stale or uncommitted data.
   */
  private async answerUnlogged<T>(
    write: PendingWrite<T>,
    outcome: Outcome<T>,
    { term, lsn }: SpeculativeState,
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
    this.answer(write, answer, storage.appliedLsn);
  }

  private answer<T>(write: PendingWrite<T>, outcome: Outcome<T>, lsn: number): void {
    if ('error' in outcome) write.reject(outcome.error);
    else write.resolve({ result: outcome.result, lsn });
    this.pending.release(write.caller);
    this.unanswered--;
    if (this.isClosing) this.answered.notify();
  }
}
