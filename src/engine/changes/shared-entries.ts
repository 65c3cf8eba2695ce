import type { Entry } from '../../wal/entry.js';
import type { Wal } from '../../wal/wal.js';

/** Reads committed entries for many consumers, so that those who stall at a large one hold one copy between them. */
export class SharedEntries {
  private readonly large = new Map<number, WeakRef<Entry>>();
  private last: Promise<unknown> = Promise.resolve();

  /** It gives about `maxBytes` at a time, and an entry over that is large. */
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
