import type { Changes } from '../storage/cell.js';
import type { EntryId } from '../wal/segment.js';
import type { Tip } from './tip.js';

/** `superseded` is certain: the entry has not committed and never will. */
export type Fate = 'committed' | 'superseded' | 'unknown';

interface Flight {
  readonly tip: Tip;
  readonly changes: Changes;
  readonly bytes: number;
  readonly settle: (fate: Fate) => void;
}

/**
 * The entries that this node appended and has not yet seen applied. They outlive its leadership:
 * the next leader's log shows whether each one committed.
 */
export class InFlight {
  bytes = 0;
  /** In rising order of LSN. */
  private readonly flights = new Map<number, Flight>();

  /** Gives the entry's fate, or `unknown` if that is not known within the time. */
  add(
    lsn: number,
    { tip, changes, bytes }: Omit<Flight, 'settle'>,
    timeoutMs: number | undefined,
  ): Promise<Fate> {
    return new Promise((resolve) => {
      const timer = timeoutMs === undefined ? undefined : setTimeout(resolve, timeoutMs, 'unknown');
      const settle = (fate: Fate): void => {
        clearTimeout(timer);
        this.flights.delete(lsn);
        this.bytes -= bytes;
        resolve(fate);
      };
      this.bytes += bytes;
      this.flights.set(lsn, { tip, changes, bytes, settle });
    });
  }

  changesOf({ lsn, term }: EntryId): Changes | undefined {
    const flight = this.flights.get(lsn);
    return flight?.tip.term === term ? flight.changes : undefined;
  }

  applied({ lsn, term }: EntryId): void {
    for (const [ownLsn, { tip, changes, settle }] of this.flights) {
      if (ownLsn < lsn) {
        // A snapshot has passed over it.
        settle('unknown');
      } else if (ownLsn === lsn && tip.term === term) {
        void tip.retire(changes);
        settle('committed');
      } else if (ownLsn === lsn || tip.term < term) {
        settle('superseded');
      } else {
        return;
      }
    }
  }

  abandon(): void {
    for (const { settle } of this.flights.values()) settle('unknown');
  }
}
