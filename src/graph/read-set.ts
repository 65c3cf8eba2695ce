import { GraphDbError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import type { Pacer } from '../base/pacer.js';
import type { Task } from '../base/task.js';
import type { CellReader, EdgeRange, SetRange } from '../storage/cells/cell.js';
import { encodeCell } from '../storage/cells/cell-codec.js';
import { adjacencyKey, SCHEMA_KEY } from '../storage/cells/keys.js';
import type { CellKey, SetAddress } from '../storage/cells/keys.js';
import { AdjacencyCursor } from '../storage/graph/adjacency.js';
import { readRecord } from '../storage/graph/records.js';
import { SetCursor, setSize } from '../storage/graph/set-cursor.js';
import { EdgeReads } from './edge-reads.js';

/**
 * Everything that a transaction on a snapshot has read: cells by key, whether or not they existed,
 * ranges of a node's edges, and the ranges and sizes of paged sets. Recording absences and ranges is what catches phantoms,
 * such as a node that was inserted into a range which the transaction scanned. The pages of a set
 * are not recorded, or any two changes to one set would conflict.
 */
export class ReadSet {
  /** Set once a read was refused because of the limit. */
  isFull = false;
  /** The schema always counts as read, because a plan's choice of index depends on it. */
  private readonly keys = new Set<CellKey>([SCHEMA_KEY]);
  private readonly sizes = new Map<CellKey, SetAddress>();
  private readonly ranges = new Map<string, SetRange>();
  private readonly edges = new EdgeReads();
  /** The keys that change with what `ranges` and `edges` cover. For a set, that is its root. */
  private readonly roots = new Set<CellKey>();

  /** Wraps a reader so that each read through it is recorded here. */
  watch(cells: CellReader): CellReader {
    return {
      get: (key) => {
        this.checkSize(this.keys.add(key));
        return cells.get(key);
      },
      adjacency: (group) => cells.adjacency(group),
      reportDamage: (error) => cells.reportDamage?.(error),
      watcher: {
        unwatched: cells,
        sawSize: (set) => this.checkSize(this.sizes.set(set.root, set)),
        sawRange: (range) => {
          const { set, prefix, from, below } = range;
          const name = JSON.stringify([set.root, prefix.length, from, below]);
          this.roots.add(set.root);
          this.checkSize(this.ranges.set(name, range));
        },
        sawEdges: (range) => {
          if (this.edges.add(range)) this.roots.add(adjacencyKey(range.node, range.direction));
          this.checkSize(this.edges);
        },
      },
    };
  }

  /** Whether a change of this cell may change a read. */
  dependsOn(key: CellKey): boolean {
    return this.keys.has(key) || this.roots.has(key) || this.sizes.has(key);
  }

  /**
   * Whether every recorded read gives the same result in both states. `changed` must include every
   * key in which they differ, and limits the comparison to those. Without it, all reads are
   * compared.
   */
  *isUnchanged(
    before: CellReader,
    after: CellReader,
    changed: Iterable<CellKey> | undefined,
    pacer: Pacer,
  ): Task<boolean> {
    const suspects = changed && (yield* this.dependenciesAmong(changed, pacer));
    if (suspects?.size === 0) return true;
    for (const key of suspects ?? this.keys) {
      if (this.keys.has(key) && !isSameCell(key, before, after)) return false;
      if (pacer.due(2)) yield;
    }
    for (const root of suspects ?? this.sizes.keys()) {
      const set = this.sizes.get(root);
      if (set && setSize(before, set) !== setSize(after, set)) return false;
      if (pacer.due(2)) yield;
    }
    for (const { set, prefix, from, below } of this.ranges.values()) {
      if (pacer.due(0.25)) yield;
      if (suspects && !suspects.has(set.root)) continue;
      const [old, now] = [before, after].map((cells) => new SetCursor(cells, set, prefix, from));
      for (let hasMore = true; hasMore;) {
        hasMore = old!.nextBelow(below);
        if (hasMore !== now!.nextBelow(below) || (hasMore && !old!.isAt(now!))) return false;
        if (pacer.due()) yield;
      }
    }
    for (const range of this.edges.ranges()) {
      if (pacer.due(0.25)) yield;
      if (suspects && !suspects.has(adjacencyKey(range.node, range.direction))) continue;
      if (!(yield* areSameEdges(range, before, after, pacer))) return false;
    }
    return true;
  }

  private *dependenciesAmong(keys: Iterable<CellKey>, pacer: Pacer): Task<Set<CellKey>> {
    const found = new Set<CellKey>();
    for (const key of keys) {
      if (this.dependsOn(key)) found.add(key);
      if (pacer.due(0.25)) yield;
    }
    return found;
  }

  private checkSize({ size }: { size: number }): void {
    if (size <= LIMITS.transactionReads) return;
    this.isFull = true;
    const limit = LIMITS.transactionReads.toLocaleString('en-US');
    throw new GraphDbError(
      'LimitExceeded',
      `A transaction can read ${limit} records. Use a snapshot.`,
    );
  }
}

/** Compares by content, because a flush or an eviction gives a cell a new object. */
function isSameCell(key: CellKey, before: CellReader, after: CellReader): boolean {
  let [a, b] = [before.get(key), after.get(key)];
  if (a === b || a === undefined || b === undefined) return a === b;
  if (typeof key === 'number') [a, b] = [readRecord(before, key)!, readRecord(after, key)!];
  return encodeCell(a).equals(encodeCell(b));
}

function* areSameEdges(
  { node, direction, onlyToken, onlyNeighbour }: EdgeRange,
  before: CellReader,
  after: CellReader,
  pacer: Pacer,
): Task<boolean> {
  const old = new AdjacencyCursor(before, node, direction, onlyToken, onlyNeighbour);
  const now = new AdjacencyCursor(after, node, direction, onlyToken, onlyNeighbour);
  while (old.next()) {
    if (!now.next() || old.id !== now.id) return false;
    if (pacer.due(0.1)) yield;
  }
  return !now.next();
}
