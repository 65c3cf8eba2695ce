import type { Task } from '../../../base/task.js';
import { order } from '../../../values/compare.js';
import type { Edge, Node } from '../../../values/value.js';
import type { WriteBuffer } from '../../cells/changes.js';
import * as keys from '../../cells/keys.js';
import type { GraphReader } from '../../graph/graph-reader.js';
import { awaitsBuild } from '../../graph/schema.js';
import type { IndexDefinition } from '../../graph/schema.js';
import { addEntry, removeEntry, removeSet } from '../../graph/set-editing.js';
import { Format1Editor } from '../format1/editor.js';
import { SegmentEditor } from '../segments/segment-editor.js';
import { codecOf } from './codecs.js';
import { covers, isOfType, pointEntryOf } from './coverage.js';

/**
 * Keeps the search indexes in step with their records. A write to a record only makes it _stale_ in an
 * index of segments, and a _refresh_ then takes in all stale records at once. Every log entry that leaves
 * any ends with a refresh, so no committed state has a stale record.
 */
export class SearchEditor {
  private readonly format1: Format1Editor;
  /** The IDs of the stale records, by the ID of their index. */
  private readonly stale = new Map<number, Set<number>>();

  /** `outer` is the editor whose buffer lies under this one's. Its stale records are stale here too. */
  constructor(
    private readonly buffer: WriteBuffer,
    private readonly graph: GraphReader,
    private outer?: SearchEditor,
  ) {
    this.format1 = new Format1Editor(buffer);
  }

  get isStale(): boolean {
    return this.stale.size > 0 || this.outer?.isStale === true;
  }

  /** A record that the index's build has yet to reach is left to the build, or it would be counted twice. */
  replace(index: IndexDefinition, old?: Node | Edge, record?: Node | Edge): void {
    const { id } = (old ?? record)!;
    if (awaitsBuild(index, id)) return;
    const before = old && covers(index, old) ? old : undefined;
    const after = record && covers(index, record) ? record : undefined;
    if (index.properties.every((key) => isSame(key, before, after))) return;
    if (isOfType(index, 'POINT')) return this.replacePoint(index, before, after);
    if (!index.isSegmented) return this.format1.replace(index, before, after);
    // A value that the index cannot take must fail the write that sets it.
    if (after) codecOf(index).documentOf(after);
    if (!this.stale.get(index.id)?.add(id)) this.stale.set(index.id, new Set([id]));
  }

  /** Adds the records in a range of IDs, of which the index has none. */
  *addRecords(index: IndexDefinition, afterId: number, throughId: number): Task {
    const { graph } = this;
    const added: number[] = [];
    for (const ids = graph.coveredIds(index, afterId); ids.next() && ids.id <= throughId;) {
      if (!index.isSegmented) this.replace(index, undefined, graph.coveredRecord(index, ids.id));
      else if (!awaitsBuild(index, ids.id)) added.push(ids.id);
      yield;
    }
    if (added.length > 0) yield* this.segmentsOf(index).update(added);
  }

  *refresh(): Task {
    for (const index of this.graph.schema.segmented) {
      const ids = new Float64Array(new Set(this.staleIn(index))).sort();
      if (ids.length > 0) yield* this.segmentsOf(index).update(Array.from(ids));
    }
    this.stale.clear();
    this.outer = undefined;
  }

  clearSome(index: IndexDefinition): void {
    if (isOfType(index, 'VECTOR') && !index.isSegmented) this.format1.clearSome(index);
  }

  /** Removes all of an index's cells. */
  *drop(index: IndexDefinition): Task {
    if (isOfType(index, 'POINT')) removeSet(this.buffer, keys.wideEntries(index.id));
    else if (index.isSegmented) this.segmentsOf(index).drop();
    else yield* this.format1.drop(index);
  }

  private *staleIn(index: IndexDefinition): Generator<number, void> {
    yield* this.stale.get(index.id) ?? [];
    if (this.outer) yield* this.outer.staleIn(index);
  }

  private segmentsOf(index: IndexDefinition): SegmentEditor {
    return new SegmentEditor(this.buffer, index, codecOf(index));
  }

  private replacePoint(index: IndexDefinition, before?: Node | Edge, after?: Node | Edge): void {
    const [old, entry] = [before, after].map((record) => record && pointEntryOf(index, record));
    if (old) removeEntry(this.buffer, keys.wideEntries(index.id), old);
    if (entry) addEntry(this.buffer, keys.wideEntries(index.id), entry);
  }
}

function isSame(key: string, before?: Node | Edge, after?: Node | Edge): boolean {
  const [old, value] = [before?.props.get(key) ?? null, after?.props.get(key) ?? null];
  return old === value || order(old, value) === 0;
}
