import { Pacer } from '../base/pacer.js';
import type { Entry } from '../wal/entry.js';
import type { Wal } from '../wal/wal.js';
import { WalReader } from '../wal/wal-reader.js';
import type { Changes } from './cell.js';
import { GraphEditor } from './graph-editor.js';
import { decodeOperations } from './operations.js';
import type { Store } from './store.js';

export interface ApplierHooks {
  /** The entry's changes, if this node made the entry and so has worked them out already. */
  readonly preparedChanges: (entry: Entry) => Changes | undefined;
  /** Called after each entry. The next waits for the promise, if there is one. */
  readonly onApplied: (entry: Entry) => Promise<void> | undefined;
  /** Nothing is applied after this. */
  readonly onFailure: (error: unknown) => void;
}

/**
 * Applies committed entries to the store, one after another and each exactly once: it always goes
 * on from the LSN that the store itself records. It applies nothing that this node has not synced,
 * so the store can never be flushed past the WAL.
 */
export class Applier {
  private commitLsn = 0;
  private running: Promise<void> | undefined;
  private stopped = false;

  constructor(
    private readonly wal: Wal,
    private readonly store: Store,
    private readonly hooks: ApplierHooks,
  ) {}

  /** Call when the commit point or the synced LSN has moved. */
  advance(commitLsn = 0): void {
    this.commitLsn = Math.max(this.commitLsn, commitLsn);
    if (!this.hasWork) return;
    this.running ??= this.run().catch((error: unknown) => {
      this.stopped = true;
      this.hooks.onFailure(error);
    });
  }

  /** Resolves once the entry in hand is applied. */
  async stop(): Promise<void> {
    this.stopped = true;
    await this.running;
  }

  private get goalLsn(): number {
    return Math.min(this.commitLsn, this.wal.syncedLsn);
  }

  private get hasWork(): boolean {
    return !this.stopped && this.store.applied.lsn < this.goalLsn;
  }

  private async run(): Promise<void> {
    const pacer = new Pacer();
    const reader = new WalReader(this.wal, this.store.applied.lsn);
    while (this.hasWork) {
      for (const entry of await reader.next(this.goalLsn)) {
        if (this.stopped) break;
        const changes =
          this.hooks.preparedChanges(entry) ?? (await replay(entry, this.store, pacer));
        const { lsn, term, timestampMs } = entry;
        await this.store.commit({ lsn, term, timestampMs }, changes, entry.frame.length);
        await this.hooks.onApplied(entry);
        if (pacer.due(8)) await pacer.pause();
      }
    }
    this.running = undefined;
  }
}

/** What an entry changes in a store that holds all the entries before it. */
export async function replay(entry: Entry, store: Store, pacer: Pacer): Promise<Changes> {
  const editor = new GraphEditor(store);
  for (const operation of decodeOperations(entry.operations)) {
    editor.apply(operation);
    if (pacer.dueNow()) await pacer.pause();
  }
  return editor.changes;
}
