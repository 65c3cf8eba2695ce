import { EdgePatch } from '../columns/edge-patch.js';
import { ENTRY_WIDTH } from '../columns/edge-run.js';
import type { RecordChunk } from '../columns/record-chunk.js';
import { withPatch } from './cell.js';
import type { Adjacency, Cell, CellReader, Page, Part } from './cell.js';
import { adjacencyKey, groupKeyOf, groupOf, idOf, keyIn, kindOf, recordKey } from './keys.js';
import type { CellKey, Direction, GroupKey } from './keys.js';

/** All that a flush needs to know of what has changed. */
export interface ChangeSet {
  /** New contents by key. Null removes the cell. */
  readonly cells: Iterable<[CellKey, Cell | null]>;
  readonly patches: Iterable<[GroupKey, EdgePatch]>;
  /** The records that bulk operations have added. A cell for one of them is newer. */
  readonly chunks: readonly RecordChunk[];
}

const NO_PATCHES: ReadonlyMap<GroupKey, EdgePatch> = new Map();
const NO_CHUNKS: readonly RecordChunk[] = [];

/** What some operations change. It does not depend on how a replica has laid out its store. */
export class Changes implements ChangeSet {
  readonly cells = new Map<CellKey, Cell | null>();
  chunks = NO_CHUNKS;
  private ownPatches: Map<GroupKey, EdgePatch> | undefined = undefined;

  get patches(): ReadonlyMap<GroupKey, EdgePatch> {
    return this.ownPatches ?? NO_PATCHES;
  }

  get size(): number {
    return this.cells.size + this.patches.size;
  }

  /** The patch to add to. */
  patchOf(group: GroupKey): EdgePatch {
    let patch = this.ownPatches?.get(group);
    if (!patch) (this.ownPatches ??= new Map()).set(group, (patch = new EdgePatch()));
    return patch;
  }

  /** Adds the changes that follow these. Those stay as they are. */
  append(later: Changes): void {
    for (const [key, cell] of later.cells) this.cells.set(key, cell);
    for (const [group, patch] of later.patches) {
      const sum = this.patchOf(group).plus(patch);
      this.ownPatches!.set(group, sum);
    }
    if (later.chunks.length > 0) this.chunks = [...this.chunks, ...later.chunks];
  }

  /** The key of each cell, record and list of edges that is changed. Some may come twice. */
  *keys(): Generator<CellKey, void> {
    yield* this.cells.keys();
    for (const [group, { runs, tail }] of this.patches) {
      for (let at = 0; at < tail.length; at += ENTRY_WIDTH) yield keyIn(group, tail[at]!);
      for (const { nodes } of runs) for (const node of nodes) yield keyIn(group, node);
    }
    for (const { kind, ids } of this.chunks) for (const id of ids) yield recordKey(kind, id);
  }
}

export function chunkWith(chunks: readonly RecordChunk[], key: CellKey): RecordChunk | undefined {
  if (chunks.length === 0 || typeof key === 'string') return undefined;
  return chunks.find((chunk) => chunk.kind === kindOf(key) && chunk.rowOf(idOf(key)) >= 0);
}

/** The groups that the IDs of a bulk operation's chunk lie in. */
export function* groupsOf({ kind, ids }: RecordChunk): Generator<GroupKey, void> {
  const first = groupKeyOf(recordKey(kind, ids[0]!));
  for (let i = 0; i <= groupOf(ids.at(-1)!) - groupOf(ids[0]!); i++) yield first + 4 * i;
}

/** Changes that lie over another reader and are seen by nobody else. */
export class WriteBuffer implements CellReader {
  readonly changes = new Changes();
  /** By the key of its root: each set whose root and last leaf were made here, and so can grow in place. */
  readonly growing = new Map<CellKey, { readonly root: Page; readonly lastLeaf: Part[] }>();

  constructor(private readonly base: CellReader) {}

  get(key: CellKey): Cell | undefined {
    const { cells, chunks } = this.changes;
    const cell = cells.get(key);
    if (cell !== undefined) return cell ?? undefined;
    return chunkWith(chunks, key) ?? this.base.get(key);
  }

  adjacency(group: GroupKey): Adjacency {
    return withPatch(this.base.adjacency(group), this.changes.patches.get(group));
  }

  reportDamage(error: Error): void {
    this.base.reportDamage?.(error);
  }

  set(key: CellKey, cell: Cell | null): void {
    this.changes.cells.set(key, cell);
  }

  /** The patch that takes the changes to a node's edges. */
  patchOf(node: number, direction: Direction): EdgePatch {
    return this.changes.patchOf(groupKeyOf(adjacencyKey(node, direction)));
  }

  /** Changes a tally, which is absent at 0. */
  count(key: CellKey, change: number): void {
    if (change !== 0) this.set(key, ((this.get(key) as number | undefined) ?? 0) + change || null);
  }
}
