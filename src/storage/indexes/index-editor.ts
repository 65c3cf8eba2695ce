import { chargeSteps } from '../../base/pacer.js';
import type { Task } from '../../base/task.js';
import type { Edge, Node, Value } from '../../values/value.js';
import type { WriteBuffer } from '../cells/changes.js';
import * as keys from '../cells/keys.js';
import type { GraphReader } from '../graph/graph-reader.js';
import {
  isOnEdges,
  isReady,
  isSearchIndex,
  isTypedConstraint,
  recordKindOf,
  Schema,
  successorOf,
} from '../graph/schema.js';
import type { IndexDefinition, IndexSpec } from '../graph/schema.js';
import { SetCursor } from '../graph/set-cursor.js';
import { addEntry, removeEntry, removeSet } from '../graph/set-editing.js';
import { indexedValues, indexKey } from './index-key.js';
import { SearchEditor } from './search/search-editor.js';

/** So many entries are sorted at a time, without a pause. */
const SORTED_ENTRIES = 32_768;

type IndexEntry = [key: string, id: number];

/** Keeps the schema, and keeps every index in step with the records. `graph` must read from `buffer`. */
export class IndexEditor {
  private readonly search: SearchEditor;

  constructor(
    private readonly buffer: WriteBuffer,
    private readonly graph: GraphReader,
    outer?: IndexEditor,
  ) {
    this.search = new SearchEditor(buffer, graph, outer?.search);
  }

  get isStale(): boolean {
    return this.search.isStale;
  }

  create({ name, label, properties, unique, form }: IndexSpec, isSegmented: boolean): void {
    const { graph, buffer } = this;
    const id = graph.lastUsed('index') + 1;
    const buildEnd = form?.type === 'LOOKUP' ? 0 : graph.lastUsed(recordKindOf({ form }));
    const index = { id, name, label, properties, unique, form, builtTo: 0, buildEnd, isSegmented };
    buffer.set(keys.COUNTER_KEYS.index, id);
    buffer.set(keys.SCHEMA_KEY, new Schema([...graph.schema.all, index]));
  }

  *build(index: IndexDefinition, throughId: number): Task {
    const built = { ...index, builtTo: throughId };
    if (!isTypedConstraint(index)) yield* this.addRecords(built, index.builtTo, throughId);
    this.redefine(built);
  }

  /** Builds the successor of an index of format 1 further. The old one serves until that is complete. */
  *rebuild(index: IndexDefinition, throughId: number): Task {
    const [builtTo, buildEnd] = index.successor ?? [0, this.graph.lastUsed(recordKindOf(index))];
    const extended = { ...index, successor: [throughId, buildEnd] as const };
    const successor = successorOf(extended)!;
    yield* this.addRecords(successor, builtTo, throughId);
    if (isReady(successor)) yield* this.search.drop(index);
    this.redefine(isReady(successor) ? successor : extended);
  }

  refresh(): Task {
    return this.search.refresh();
  }

  clear(index: IndexDefinition): void {
    this.search.clearSome(index);
  }

  *drop(index: IndexDefinition): Task {
    const { buffer } = this;
    const { id } = index;
    if (isSearchIndex(index)) {
      for (const each of [index, successorOf(index)]) if (each) yield* this.search.drop(each);
    } else {
      removeSet(buffer, keys.indexEntries(id));
      buffer.set(keys.distinctTallyKey(id), null);
    }
    buffer.set(keys.SCHEMA_KEY, new Schema(this.graph.schema.all.filter((each) => each.id !== id)));
  }

  /** One of the two may be undefined. */
  replace(
    kind: 'node' | 'edge',
    old: Node | Edge | undefined,
    record: Node | Edge | undefined,
  ): void {
    const { id } = (old ?? record)!;
    for (const index of this.graph.schema.maintained[kind]) {
      if (isSearchIndex(index)) {
        this.search.replace(index, old, record);
        continue;
      }
      const oldKey = keyIn(index, old);
      const newKey = keyIn(index, record);
      if (oldKey === newKey) continue;
      if (oldKey) this.removeKey(index, [oldKey, id]);
      if (newKey) this.addKey(index, [newKey, id]);
    }
  }

  *addNewRecords(kind: 'node' | 'edge', firstId: number, lastId: number): Task {
    for (const index of this.graph.schema.maintained[kind])
      yield* this.addRecords(index, firstId - 1, lastId);
  }

  private redefine(index: IndexDefinition): void {
    this.buffer.set(keys.SCHEMA_KEY, this.graph.schema.with(index));
  }

  private addRecords(index: IndexDefinition, afterId: number, throughId: number): Task {
    return isSearchIndex(index)
      ? this.search.addRecords(index, afterId, throughId)
      : this.addKeys(index, afterId, throughId);
  }

  private *addKeys(index: IndexDefinition, afterId: number, throughId: number): Task {
    const { graph } = this;
    const entries: IndexEntry[] = [];
    const read = isOnEdges(index) ? 'edgeProperty' : 'nodeProperty';
    for (const ids = graph.coveredIds(index, afterId); ids.next() && ids.id <= throughId;) {
      const { id } = ids;
      const values = index.properties.map((key): Value => graph[read](id, key) ?? null);
      if (!values.includes(null)) entries.push([indexKey(values), id]);
      if (entries.length === SORTED_ENTRIES) yield* this.addSorted(index, entries.splice(0));
      yield;
    }
    yield* this.addSorted(index, entries);
  }

  /** In order of key, the entries of one page come together, and those past the last fill their pages. */
  private *addSorted(index: IndexDefinition, entries: IndexEntry[]): Task {
    // The sort is stable, so equal keys stay in order of ID.
    entries.sort((a, b) => (a[0] < b[0] ? -1 : Number(a[0] > b[0])));
    chargeSteps(entries.length);
    for (const entry of entries) {
      this.addKey(index, entry);
      yield;
    }
  }

  private addKey(index: IndexDefinition, entry: IndexEntry): void {
    if (!this.hasKey(index, entry[0])) this.buffer.count(keys.distinctTallyKey(index.id), 1);
    addEntry(this.buffer, keys.indexEntries(index.id), entry);
  }

  private removeKey(index: IndexDefinition, entry: IndexEntry): void {
    if (!removeEntry(this.buffer, keys.indexEntries(index.id), entry)) return;
    if (!this.hasKey(index, entry[0])) this.buffer.count(keys.distinctTallyKey(index.id), -1);
  }

  private hasKey({ id }: IndexDefinition, key: string): boolean {
    return new SetCursor(this.buffer, keys.indexEntries(id), [key]).next();
  }
}

function keyIn(index: IndexSpec, record: Node | Edge | undefined): string | undefined {
  const values = record && indexedValues(index, record);
  return values && indexKey(values);
}
