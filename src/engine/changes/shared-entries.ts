import type { Entry } from '../../wal/entry.js';
import type { Wal } from '../../wal/wal.js';

/**
 * Reads committed entries for all change feeds. A large entry is shared, so that many slow
 * consumers do not each hold a copy of it.
 */
export class SharedEntries {
  private readonly large = new Map<number, WeakRef<Entry>>();
  private last: Promise<unknown> = Promise.resolve();

  /** A read gives about `maxBytes`, and an entry larger than that is shared. */
  constructor(private readonly maxBytes: number) {}

  /** One read at a time, so that each finds what the one before has read. */
  read(wal: Wal, fromLsn: number, throughLsn: number): Promise<Entry[]> {
    const entries = this.last.then(async () => {
      const held = this.large.get(fromLsn)?.deref();
      if (held) return [held];
      const found = await wal.read(fromLsn, throughLsn, this.maxBytes);
      return found.map((entry) =>
        entry.frame.length > this.maxBytes ? this.shared(entry) : entry,
      );
    });
    this.last = entries.then(ignore, ignore);
    return entries;
  }

  private shared(entry: Entry): Entry {
    for (const [lsn, held] of this.large) if (!held.deref()) this.large.delete(lsn);
    if (!this.large.has(entry.lsn)) this.large.set(entry.lsn, new WeakRef(entry));
    return this.large.get(entry.lsn)!.deref()!;
  }
}

function ignore(): void {
  // The next read needs only to know that this one is over.
}
