import type { NodeStorage } from '../../storage/node-storage.js';
import { Entry } from '../../wal/entry.js';
import type { EntryKind } from '../../wal/entry.js';
import type { CommitLog } from './commit-log.js';

/** The log of a database that stands alone: an entry is committed once it is synced. */
export class LocalLog implements CommitLog {
  readonly acceptsWrites = true;
  readonly commitTimeoutMs = undefined;

  private constructor(
    private readonly storage: NodeStorage,
    readonly leaderTerm: number,
  ) {}

  /** Resolves once everything in the WAL is applied. */
  static async open(storage: NodeStorage): Promise<LocalLog> {
    const { last } = storage.openedLog;
    storage.commit(Infinity);
    await storage.progress.until(() => !!storage.failure || storage.appliedLsn >= last.lsn);
    if (storage.failure) throw storage.failure;
    return new LocalLog(storage, Math.max(last.term, 1));
  }

  append(operations: readonly Buffer[], kind?: EntryKind): number {
    const { wal } = this.storage;
    const lsn = wal.lastLsn + 1;
    wal.append([
      Entry.create({ lsn, term: this.leaderTerm, timestampMs: Date.now(), kind, operations }),
    ]);
    return lsn;
  }

  confirmLeadership(): Promise<boolean> {
    return Promise.resolve(true);
  }
}
