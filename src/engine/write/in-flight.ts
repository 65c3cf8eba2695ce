import { LIMITS, MIB } from '../../base/limits.js';
import { TransitMap } from '../../base/transit-map.js';
import type { FinishedTransaction } from '../../graph/transaction.js';
import type { Changes } from '../../storage/cells/changes.js';
import type { EntryId } from '../../wal/segment.js';
import type { Caller } from '../accounts.js';
import { FairPool } from '../fair-pool.js';
import type { SpeculativeState } from './speculative-state.js';

/** `superseded` is certain: the entry has not committed and never will. */
export type CommitOutcome = 'committed' | 'superseded' | 'unknown';

/** How often the deadlines are looked at. A timer for each entry would cost more than its transaction. */
const SWEEP_MS = 100;

interface InFlightEntry {
  readonly tip: SpeculativeState;
  readonly caller: Caller;
  readonly changes: Changes;
  readonly bytes: number;
  readonly deadlineMs: number;
  /** Cleared once the deadline has passed and `unknown` has been reported. */
  onOutcome: ((outcome: CommitOutcome) => void) | undefined;
  decided?: Promise<void>;
}

/**
 * The entries that this node appended and has not yet seen applied. They outlive its leadership:
 * the next leader's log shows whether each one committed.
 */
export class InFlight {
  bytes = 0;
  /** The same bytes, by who wrote them. */
  readonly shares = new FairPool({
    limit: LIMITS.uncommittedBytes,
    refusal: `this client has its share of ${LIMITS.uncommittedBytes / MIB} MiB of writes that wait to commit`,
  });
  /** In rising order of LSN. */
  private readonly entries = new TransitMap<number, InFlightEntry>();
  private sweeper: NodeJS.Timeout | undefined;

  /** `onOutcome` is called once: with the entry's outcome, or with `unknown` at the deadline. */
  add(
    lsn: number,
    tip: SpeculativeState,
    caller: Caller,
    { changes, weightBytes: bytes }: FinishedTransaction,
    deadlineMs: number,
    onOutcome: (outcome: CommitOutcome) => void,
  ): void {
    this.bytes += bytes;
    this.shares.add(caller, bytes);
    this.entries.set(lsn, { tip, caller, changes, bytes, deadlineMs, onOutcome });
    if (deadlineMs < Infinity) this.sweeper ??= setInterval(() => this.sweep(), SWEEP_MS);
  }

  /** Resolves once the entry's writer has been told its outcome. */
  decided(lsn: number): Promise<void> | undefined {
    const entry = this.entries.get(lsn);
    const onOutcome = entry?.onOutcome;
    if (!onOutcome) return undefined;
    return (entry.decided ??= new Promise((resolve) => {
      entry.onOutcome = (outcome) => {
        onOutcome(outcome);
        resolve();
      };
    }));
  }

  changesOf({ lsn, term }: EntryId): Changes | undefined {
    const entry = this.entries.get(lsn);
    return entry?.tip.term === term ? entry.changes : undefined;
  }

  /**
   * Settles the entries whose outcome follows from this one being applied. The same LSN and term
   * mean the same entry (Raft paper, 5.3), so ours has committed. Another term at its LSN means
   * that it was replaced. Terms never fall along the log, so our later entries of an older term are
   * lost too.
   */
  applied({ lsn, term }: EntryId): void {
    for (const [ownLsn, entry] of this.entries) {
      if (ownLsn < lsn) {
        // An installed snapshot skipped this LSN, so we never saw which entry committed there.
        this.settle(ownLsn, entry, 'unknown');
      } else if (ownLsn === lsn && entry.tip.term === term) {
        void entry.tip.retire(entry.changes);
        this.settle(ownLsn, entry, 'committed');
      } else if (ownLsn === lsn || entry.tip.term < term) {
        this.settle(ownLsn, entry, 'superseded');
      } else {
        return;
      }
    }
  }

  abandon(): void {
    for (const [lsn, entry] of this.entries) this.settle(lsn, entry, 'unknown');
  }

  private settle(lsn: number, entry: InFlightEntry, outcome: CommitOutcome): void {
    this.entries.delete(lsn);
    this.bytes -= entry.bytes;
    this.shares.release(entry.caller, entry.bytes);
    entry.onOutcome?.(outcome);
  }

  private sweep(): void {
    const nowMs = performance.now();
    let isAnyLeft = false;
    for (const [, entry] of this.entries) {
      if (nowMs >= entry.deadlineMs) {
        entry.onOutcome?.('unknown');
        entry.onOutcome = undefined;
      }
      isAnyLeft ||= entry.onOutcome !== undefined;
    }
    if (isAnyLeft) return;
    clearInterval(this.sweeper);
    this.sweeper = undefined;
  }
}
