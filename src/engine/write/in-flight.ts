import { LIMITS, MIB } from '../../base/limits.js';
import { TransitMap } from '../../base/transit-map.js';
import type { FinishedTransaction } from '../../graph/transaction.js';
import type { Changes } from '../../storage/cells/cell.js';
import type { EntryId } from '../../wal/segment.js';
import type { Caller } from '../accounts.js';
import { FairPool } from '../fair-pool.js';
import type { SpeculativeState } from './speculative-state.js';

/** `superseded` is certain: the entry has not committed and never will. */
export type CommitOutcome = 'committed' | 'superseded' | 'unknown';

/** How often the deadlines are looked at. A timer for each entry would cost more than its transaction. */
const SWEEP_MS = 100;

interface Flight {
  readonly tip: SpeculativeState;
  readonly caller: Caller;
  readonly changes: Changes;
  readonly bytes: number;
  readonly deadlineMs: number;
  /** Absent once it has been told. */
  tell: ((outcome: CommitOutcome) => void) | undefined;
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
  private readonly flights = new TransitMap<number, Flight>();
  private sweeper: NodeJS.Timeout | undefined;

  /** `tell` is called once: with the entry's outcome, or `unknown` if that is not known by the deadline. */
  add(
    lsn: number,
    tip: SpeculativeState,
    caller: Caller,
    { changes, weightBytes: bytes }: FinishedTransaction,
    deadlineMs: number,
    tell: (outcome: CommitOutcome) => void,
  ): void {
    this.bytes += bytes;
    this.shares.add(caller, bytes);
    this.flights.set(lsn, { tip, caller, changes, bytes, deadlineMs, tell });
    if (deadlineMs < Infinity) this.sweeper ??= setInterval(() => this.sweep(), SWEEP_MS);
  }

  /** Resolves once the entry's writer has been told its outcome. */
  decided(lsn: number): Promise<void> | undefined {
    const flight = this.flights.get(lsn);
    const tell = flight?.tell;
    if (!tell) return undefined;
    return (flight.decided ??= new Promise((resolve) => {
      flight.tell = (outcome) => {
        tell(outcome);
        resolve();
      };
    }));
  }

  changesOf({ lsn, term }: EntryId): Changes | undefined {
    const flight = this.flights.get(lsn);
    return flight?.tip.term === term ? flight.changes : undefined;
  }

  applied({ lsn, term }: EntryId): void {
    for (const [ownLsn, flight] of this.flights) {
      if (ownLsn < lsn) {
        // A snapshot has passed over it.
        this.settle(ownLsn, flight, 'unknown');
      } else if (ownLsn === lsn && flight.tip.term === term) {
        void flight.tip.retire(flight.changes);
        this.settle(ownLsn, flight, 'committed');
      } else if (ownLsn === lsn || flight.tip.term < term) {
        this.settle(ownLsn, flight, 'superseded');
      } else {
        return;
      }
    }
  }

  abandon(): void {
    for (const [lsn, flight] of this.flights) this.settle(lsn, flight, 'unknown');
  }

  private settle(lsn: number, flight: Flight, outcome: CommitOutcome): void {
    this.flights.delete(lsn);
    this.bytes -= flight.bytes;
    this.shares.release(flight.caller, flight.bytes);
    flight.tell?.(outcome);
  }

  private sweep(): void {
    const nowMs = performance.now();
    let isAnyLeft = false;
    for (const [, flight] of this.flights) {
      if (nowMs >= flight.deadlineMs) {
        flight.tell?.('unknown');
        flight.tell = undefined;
      }
      isAnyLeft ||= flight.tell !== undefined;
    }
    if (isAnyLeft) return;
    clearInterval(this.sweeper);
    this.sweeper = undefined;
  }
}
