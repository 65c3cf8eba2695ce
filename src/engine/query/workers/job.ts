import { Condition } from '../../../base/condition.js';
import { GraphDbError } from '../../../base/errors.js';
import { KIB } from '../../../base/limits.js';
import { fromFailure, weightOf, WINDOW_WEIGHT } from './messages.js';
import type { Piece, Reply, Success, Task, ToWorker } from './messages.js';

let lastId = 0;

/** The main thread's end of one run on a worker. It reserves the worker until it is started or aborted. */
export class Job {
  readonly id = ++lastId;
  /** Notified when a reply comes, and when `isWorking` may have changed. */
  readonly changed = new Condition();
  /** Set once the worker has let go of the run. Pieces may still be waiting. */
  outcome: Success | Error | undefined;
  private readonly heldKib = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
  private readonly pieces: Piece[] = [];
  private unreadWeight = 0;
  private isStarted = false;
  private abortion: Error | undefined;
  private workedMs = 0;
  private workingSinceMs: number | undefined;

  constructor(private readonly send: (message: ToWorker) => void) {}

  /** False while it waits for its reader, when the worker is free for other jobs. */
  get isWorking(): boolean {
    return !this.outcome && (this.unreadWeight < WINDOW_WEIGHT || this.abortion !== undefined);
  }

  /** How long it has run, without the time that it waited for its reader. */
  get workMs(): number {
    const { workedMs, workingSinceMs } = this;
    return workedMs + (workingSinceMs === undefined ? 0 : performance.now() - workingSinceMs);
  }

  get heldBytes(): number {
    return this.unreadWeight + (this.outcome ? 0 : Atomics.load(this.heldKib, 0) * KIB);
  }

  start(task: Omit<Task, 'heldKib'>): void {
    if (this.outcome) return;
    this.isStarted = true;
    this.send({ id: this.id, kind: 'start', task: { ...task, heldKib: this.heldKib } });
    this.notify();
  }

  /** Gives the next piece, or else how the run ended. A failure is thrown after the pieces before it. */
  async next(): Promise<Piece | Success> {
    await this.changed.until(() => this.pieces.length > 0 || this.outcome !== undefined);
    const piece = this.pieces.shift();
    if (!piece) {
      if (this.outcome instanceof Error) throw this.outcome;
      return this.outcome!;
    }
    const weight = weightOf(piece);
    this.unreadWeight -= weight;
    if (!this.outcome) this.send({ id: this.id, kind: 'taken', weight });
    this.notify();
    return piece;
  }

  /** Ends a run that has not ended, with this error. It resolves once the worker has let go of it. */
  async abort(
    error: Error = new GraphDbError('Cancelled', 'The query was cancelled.'),
  ): Promise<void> {
    if (!this.outcome && !this.abortion) {
      this.abortion = error;
      this.pieces.length = this.unreadWeight = 0;
      if (this.isStarted) this.send({ id: this.id, kind: 'cancel' });
      else this.outcome = error;
      this.notify();
    }
    await this.changed.until(() => this.outcome !== undefined);
  }

  receive(reply: Reply): void {
    if (reply.kind !== 'piece') {
      this.end(reply.kind === 'success' ? reply : fromFailure(reply));
    } else if (!this.abortion) {
      this.pieces.push(reply);
      this.unreadWeight += weightOf(reply);
      this.notify();
    }
  }

  end(outcome: Success | Error): void {
    this.outcome ??= this.abortion ?? outcome;
    this.notify();
  }

  private notify(): void {
    this.workedMs = this.workMs;
    this.workingSinceMs = this.isStarted && this.isWorking ? performance.now() : undefined;
    this.changed.notify();
  }
}
