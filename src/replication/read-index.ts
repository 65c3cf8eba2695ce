import { randomUUID } from 'node:crypto';
import type { Condition } from '../base/condition.js';

/** A request to the leader that has had no answer for this long is sent again. */
const RETRY_MS = 100;

/**
 * Raft's ReadIndex, for linearizable reads: asks the leader for its commit LSN. Readers share one
 * request, but only one that is sent after they arrive, since the answer to an earlier request
 * could miss a write that was acknowledged in between.
 */
export class ReadIndex {
  /**
   * Makes request IDs unique to this process, so that an answer meant for one before a restart is
   * ignored.
   */
  private readonly prefix = `${randomUUID()}/`;
  private asked = 0;
  private askedAtMs = 0;
  private wanted = 0;
  private waiting = 0;
  private answer = { question: 0, lsn: 0 };

  constructor(
    private readonly ask: (id: string) => void,
    private readonly changed: Condition,
  ) {}

  /**
   * An LSN that covers every write acknowledged before the call, or undefined if no leader confirms
   * one within the time, or before `giveUp` holds.
   */
  async request(timeoutMs: number, giveUp: () => boolean): Promise<number | undefined> {
    const question = (this.wanted = this.asked + 1);
    const isAnswered = (): boolean => this.answer.question >= question;
    this.waiting++;
    this.askIfDue();
    await this.changed.until(() => isAnswered() || giveUp(), { timeoutMs });
    this.waiting--;
    return isAnswered() ? this.answer.lsn : undefined;
  }

  /** The owner notifies `changed` and calls `askIfDue` afterwards. */
  answered(id: string, lsn: number): void {
    const question = id.startsWith(this.prefix) ? Number(id.slice(this.prefix.length)) : 0;
    if (question > this.answer.question) this.answer = { question, lsn };
  }

  askIfDue(): void {
    if (this.waiting === 0 || this.answer.question >= this.wanted) return;
    const isOutstanding = this.answer.question < this.asked;
    if (isOutstanding && performance.now() - this.askedAtMs < RETRY_MS) return;
    this.askedAtMs = performance.now();
    this.ask(this.prefix + String(++this.asked));
  }
}
