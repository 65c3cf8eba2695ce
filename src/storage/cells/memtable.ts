import { chargeSteps } from '../../base/pacer.js';
import type { EdgePatch } from '../columns/edge-patch.js';
import { ENTRY_WIDTH } from '../columns/edge-run.js';
import type { RecordChunk } from '../columns/record-chunk.js';
import { weigh } from './cell.js';
import type { Cell } from './cell.js';
import { chunkWith, groupsOf } from './changes.js';
import type { ChangeSet } from './changes.js';
import { groupKeyOf, idOf, recordKey } from './keys.js';
import type { CellKey, GroupKey } from './keys.js';
import { ChangedIds } from './unflushed-ids.js';

/** About what a version of a patch does not share with the next. */
const PATCH_VERSION_BYTES = 768;

interface Version<Item> {
  readonly lsn: number;
  readonly item: Item;
  readonly bytes: number;
  readonly older: Version<Item> | undefined;
}

/** Applied changes that are not flushed yet, with the older versions that views may still ask for. */
export class Memtable {
  /** An estimate of the memory held. */
  bytes = 0;
  readonly changedIds = new ChangedIds();
  private readonly cells = new Map<CellKey, Version<Cell | null>>();
  /** A version has all of the group's changes up to its LSN. */
  private readonly patches = new Map<GroupKey, Version<EdgePatch>>();
  private readonly chunksByGroup = new Map<GroupKey, Version<readonly RecordChunk[]>>();
  private readonly chunks: RecordChunk[] = [];
  private newestViewLsn = -1;

  /** The cell as of an LSN: null if it was removed, undefined if this table does not know. */
  get(key: CellKey, lsn: number): Cell | null | undefined {
    if (this.bytes === 0) return undefined;
    const cell = itemAt(this.cells.get(key), lsn);
    if (cell !== undefined || this.chunks.length === 0 || typeof key === 'string') return cell;
    const chunks = itemAt(this.chunksByGroup.get(groupKeyOf(key)), lsn);
    return chunks && chunkWith(chunks, key);
  }

  patch(group: GroupKey, lsn: number): EdgePatch | undefined {
    return this.bytes === 0 ? undefined : itemAt(this.patches.get(group), lsn);
  }

  set(key: CellKey, cell: Cell | null, lsn: number): void {
    const bytes = weigh(cell);
    chargeSteps(bytes >> 10);
    if (typeof key === 'number') this.changedIds.add(groupKeyOf(key), idOf(key));
    this.replace(this.cells, key, cell, bytes, lsn);
  }

  addPatch(group: GroupKey, patch: EdgePatch, lsn: number): void {
    for (const { nodes } of patch.runs) for (const node of nodes) this.changedIds.add(group, node);
    const { tail } = patch;
    for (let at = 0; at < tail.length; at += ENTRY_WIDTH) this.changedIds.add(group, tail[at]!);
    const sum = this.patches.get(group)?.item.plus(patch) ?? patch;
    this.bytes += patch.weight;
    this.replace(this.patches, group, sum, PATCH_VERSION_BYTES, lsn);
  }

  addChunk(chunk: RecordChunk, lsn: number): void {
    this.chunks.push(chunk);
    this.bytes += chunk.weight;
    for (const id of chunk.ids) this.changedIds.add(groupKeyOf(recordKey(chunk.kind, id)), id);
    for (const group of groupsOf(chunk)) {
      const chunks = [...(this.chunksByGroup.get(group)?.item ?? []), chunk];
      this.replace(this.chunksByGroup, group, chunks, 8 * chunks.length, lsn);
    }
  }

  /** Keeps the versions that are current at this LSN, which is the newest so far. */
  preserve(lsn: number): void {
    this.newestViewLsn = lsn;
  }

  latest(): ChangeSet {
    return { cells: newest(this.cells), patches: newest(this.patches), chunks: this.chunks };
  }

  private replace<Key, Item>(
    versions: Map<Key, Version<Item>>,
    key: Key,
    item: Item,
    bytes: number,
    lsn: number,
  ): void {
    let older = versions.get(key);
    if (older && older.lsn > this.newestViewLsn) {
      this.bytes -= older.bytes;
      older = older.older;
    }
    this.bytes += bytes;
    versions.set(key, { lsn, item, bytes, older });
  }
}

function itemAt<Item>(version: Version<Item> | undefined, lsn: number): Item | undefined {
  while (version && version.lsn > lsn) version = version.older;
  return version?.item;
}

function* newest<Key, Item>(versions: Map<Key, Version<Item>>): Generator<[Key, Item], void> {
  for (const [key, { item }] of versions) yield [key, item];
}
