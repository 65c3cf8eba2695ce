import { KIB } from '../base/limits.js';
import { Pacer } from '../base/pacer.js';
import { paced, runTask } from '../base/task.js';
import type { Entry } from '../wal/entry.js';
import type { Wal } from '../wal/wal.js';
import { WalReader } from '../wal/wal-reader.js';
import { Changes } from './cells/changes.js';
import { GraphEditor, isLong } from './graph/graph-editor.js';
import { decodeOperations } from './graph/operations.js';
import type { Store } from './cells/store.js';

/** A run of several entries stays below both of these. */
const RUN_BYTES = 64 * KIB;
const RUN_CELLS = 2048;

interface Run {
  readonly entries: readonly Entry[];
  /** Absent if they are still to be worked out. */
  readonly changes: Changes | undefined;
  readonly bytes: number;
}

export interface ApplierHooks {
  /** The entry's changes, if this node made the entry and so has worked them out already. */
  readonly preparedChanges: (entry: Entry) => Changes | undefined;
  /**
   * Called after each run of entries. A checkpoint or a change of members always ends its run. The next
   * run waits for the promise.
   */
  readonly onApplied: (entries: readonly Entry[]) => Promise<void> | undefined;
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
  private limitLsn = Infinity;
  private running: Promise<void> | undefined;
  private stopped = false;
  private readonly pacer = new Pacer();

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

  /** Lets it go no further than an LSN, whatever commits. */
  stopAt(lsn: number): void {
    this.limitLsn = lsn;
  }

  /** Resolves once the entries in hand are applied. */
  async stop(): Promise<void> {
    this.stopped = true;
    await this.running;
  }

  private get goalLsn(): number {
    return Math.min(this.commitLsn, this.wal.syncedLsn, this.limitLsn);
  }

  private get hasWork(): boolean {
    return !this.stopped && this.store.applied.lsn < this.goalLsn;
  }

  private async run(): Promise<void> {
    const { store, hooks, pacer } = this;
    const reader = new WalReader(this.wal, store.applied.lsn);
    while (this.hasWork) {
      const entries = await reader.next(this.goalLsn);
      for (let start = 0; start < entries.length && !this.stopped;) {
        const run = this.runAt(entries, start);
        const { lsn, term, timestampMs } = run.entries.at(-1)!;
        const changes = run.changes ?? (await replay(run.entries, store, pacer));
        await store.commit({ lsn, term, timestampMs }, changes, run.bytes);
        await hooks.onApplied(run.entries);
        start += run.entries.length;
        if (pacer.dueNow()) await pacer.pause();
      }
    }
    this.running = undefined;
  }

  /** The entries from `start` that are applied as one: they share the pages that they all change. */
  private runAt(entries: readonly Entry[], start: number): Run {
    const first = entries[start]!;
    const prepared = this.hooks.preparedChanges(first);
    let merged: Changes | undefined;
    let bytes = first.frame.length;
    let end = start + 1;
    for (; end < entries.length && entries[end - 1]!.kind === 'transaction'; end++) {
      const entry = entries[end]!;
      const changes = this.hooks.preparedChanges(entry);
      if (bytes + entry.frame.length > RUN_BYTES || !changes !== !prepared) break;
      if (prepared && changes) {
        if ((merged ?? prepared).size + changes.size > RUN_CELLS) break;
        if (!merged) (merged = new Changes()).append(prepared);
        merged.append(changes);
      }
      bytes += entry.frame.length;
    }
    return { entries: entries.slice(start, end), changes: merged ?? prepared, bytes };
  }
}

/** What some entries change in a store that holds all the entries before them. */
export async function replay(
  entries: readonly Entry[],
  store: Store,
  pacer: Pacer,
): Promise<Changes> {
  const editor = new GraphEditor(store);
  const pieces = entries.map((entry) => entry.operations);
  for (const operation of decodeOperations(
    pieces.length === 1 ? pieces[0]! : Buffer.concat(pieces),
  )) {
    if (isLong(operation)) await runTask(paced(editor.applyInSteps(operation), pacer), pacer);
    else editor.apply(operation);
    if (pacer.dueNow()) await pacer.pause();
  }
  return editor.changes;
}
