/** The committed transactions, read back from the WAL. Every member has the same ones at the same LSNs. */
import { closed, GraphDbError } from '../../base/errors.js';
import { KIB, LIMITS } from '../../base/limits.js';
import { Pacer } from '../../base/pacer.js';
import type { Series } from '../../base/task.js';
import type { NodeStorage } from '../../storage/node-storage.js';
import { decodeOperations, expandOperation } from '../../storage/graph/operations.js';
import type { Operation } from '../../storage/graph/operations.js';
import type { Value } from '../../values/value.js';
import type { Entry } from '../../wal/entry.js';
import { NODE } from '../accounts.js';
import type { Caller } from '../accounts.js';
import { FairPool } from '../fair-pool.js';
import { SharedEntries } from './shared-entries.js';

/** How much of the WAL a feed holds in memory at a time, unless one transaction is larger. */
const READ_BYTES = 64 * KIB;
/** A feed that has had nothing to give for this long says where it is. */
export const QUIET_MS = 5000;

export interface FeedOptions {
  /** Only transactions above this LSN are given. */
  readonly from: number;
  /** The feed ends here. Without it, it waits for more. */
  readonly through: number | undefined;
  /** With neither, every change is given. */
  readonly labels: readonly string[];
  readonly types: readonly string[];
  readonly signal: AbortSignal | undefined;
}

/** `op` and the fields of one change, as users are given them. */
export type Change = Readonly<Record<string, Value>>;

export interface Commit {
  readonly lsn: number;
  /** The ID of the history that `lsn` belongs to. */
  readonly history: string;
  /** The leader's clock, in ISO 8601. */
  readonly time: string;
  /** Decoded as they are asked for. With none, the commit only says how far the feed has come. */
  readonly changes: Series<Change>;
}

export class ChangeFeeds {
  readonly slots = new FairPool({
    limit: LIMITS.changeFeeds,
    refusal: `this client has its share of ${LIMITS.changeFeeds} change feeds`,
  });
  private isClosed = false;
  private readonly entries = new SharedEntries(READ_BYTES);

  constructor(private readonly storage: NodeStorage) {}

  /**
   * Yields undefined once the feed is admitted, so that the caller can begin its reply, and again
   * as a keep-alive whenever there has been no entry for `QUIET_MS`.
   */
  async *open(
    options: FeedOptions,
    caller: Caller = NODE,
  ): AsyncGenerator<Commit | undefined, void> {
    this.checkKept(options.from);
    this.slots.take(caller);
    try {
      yield undefined;
      yield* this.commits(options);
    } finally {
      this.slots.release(caller);
    }
  }

  /** The next few entries. It throws if they are no longer kept. */
  async entriesAfter(lsn: number, throughLsn: number): Promise<Entry[]> {
    this.checkKept(lsn);
    try {
      return lsn < throughLsn ? await this.entries.read(this.storage.wal, lsn + 1, throughLsn) : [];
    } catch (error) {
      // The segment may have gone while it was read.
      this.checkKept(lsn);
      throw error;
    }
  }

  /** Ends every feed, and refuses new ones. */
  close(): void {
    this.isClosed = true;
    this.storage.progress.notify();
  }

  private async *commits(options: FeedOptions): AsyncGenerator<Commit | undefined, void> {
    const { storage } = this;
    const { through = Infinity, signal } = options;
    const pacer = new Pacer({ signal });
    const select = selectorFor(options);
    const history = storage.historyId;
    let lsn = options.from;
    let passedOver: Omit<Commit, 'changes'> | undefined;
    let quietUntilMs = performance.now() + QUIET_MS;
    const hasNews = (): boolean => storage.appliedLsn > lsn || this.isClosed || !!storage.failure;
    while (lsn < through) {
      await storage.progress.until(hasNews, {
        timeoutMs: quietUntilMs - performance.now(),
        signal,
      });
      pacer.check();
      for (const entry of await this.entriesAfter(lsn, Math.min(through, storage.appliedLsn))) {
        ({ lsn } = entry);
        const time = new Date(entry.timestampMs).toISOString();
        const changes = await unlessEmpty(changesIn(entry, select, pacer), pacer);
        passedOver = changes ? undefined : { lsn, time, history };
        if (changes) yield { lsn, time, history, changes };
        if (changes) quietUntilMs = performance.now() + QUIET_MS;
        if (pacer.due(8)) await pacer.pause();
      }
      if (performance.now() < quietUntilMs) continue;
      yield passedOver && { ...passedOver, changes: following([]) };
      [passedOver, quietUntilMs] = [undefined, performance.now() + QUIET_MS];
    }
  }

  private checkKept(lsn: number): void {
    const { wal, failure, isOpen } = this.storage;
    if (this.isClosed) throw closed();
    if (failure ?? !isOpen)
      throw new GraphDbError('Unavailable', failure?.message ?? 'This node is catching up.');
    if (lsn >= wal.base.lsn) return;
    throw new GraphDbError(
      'ChangesTrimmed',
      `The changes after LSN ${lsn} are no longer kept here, only those after ${wal.base.lsn}. ` +
        'Begin again with an export, and follow from its LSN.',
    );
  }
}

type Selector = (operation: Operation) => Change | undefined;

/** All of an entry's changes. */
export function changesOf(entry: Entry, pacer: Pacer): Series<Change> {
  return changesIn(entry, selectorFor({ labels: [], types: [] }), pacer);
}

function* changesIn(entry: Entry, select: Selector, pacer: Pacer): Series<Change> {
  for (const operation of decodeOperations(entry.operations)) {
    for (const each of expandOperation(operation)) {
      const change = select(each);
      if (change) yield change;
      if (pacer.due(4)) yield;
    }
  }
}

async function unlessEmpty(
  changes: Series<Change>,
  pacer: Pacer,
): Promise<Series<Change> | undefined> {
  for (let next; !(next = changes.next()).done;) {
    if (next.value) return following([next.value], changes);
    await pacer.pause();
  }
  return undefined;
}

function* following(first: readonly Change[], rest?: Series<Change>): Series<Change> {
  yield* first;
  if (rest) yield* rest;
}

/** Only the operations listed here are shown, so accounts and receipts never leak into a feed. */
function selectorFor(options: Pick<FeedOptions, 'labels' | 'types'>): Selector {
  const [labels, types] = [new Set(options.labels), new Set(options.types)];
  const wantsAll = labels.size + types.size === 0;
  return (operation) => {
    const { kind: op, ...fields } = operation;
    switch (operation.kind) {
      case 'AddNode':
      case 'UpdateNode':
      case 'SetNodeProps':
      case 'DeleteNode':
      case 'AddLabel':
      case 'RemoveLabel': {
        const touched = 'label' in operation ? [operation.label] : [];
        const isWanted = wantsAll || [...operation.labels, ...touched].some((l) => labels.has(l));
        return isWanted ? { op, ...fields } : undefined;
      }
      case 'AddEdge':
      case 'UpdateEdge':
      case 'SetEdgeProps':
      case 'DeleteEdge': {
        const { id, from, to, type: label } = operation;
        const props = 'props' in operation && { props: operation.props };
        return wantsAll || types.has(label) ? { op, id, from, to, label, ...props } : undefined;
      }
      case 'CreateIndex': {
        const { name, label, properties, unique, form } = operation;
        return wantsAll
          ? { op, name, label, properties, unique, ...(form && { form }) }
          : undefined;
      }
      case 'DropIndex':
        return wantsAll ? { op, ...fields } : undefined;
      default:
        return undefined;
    }
  };
}
