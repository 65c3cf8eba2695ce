import { chargeSteps } from '../../base/pacer.js';
import type { Task } from '../../base/task.js';
import type { Edge, Node, Value } from '../../values/value.js';
import type { WriteBuffer } from '../cells/changes.js';
import * as keys from '../cells/keys.js';
import type { GraphReader } from '../graph/graph-reader.js';
import {
  awaitsBuild,
  isOnEdges,
  isSearchIndex,
  isTypedConstraint,
  recordKindOf,
  Schema,
} from '../graph/schema.js';
import type { IndexDefinition, IndexSpec, SearchIndex } from '../graph/schema.js';
import { SetCursor } from '../graph/set-cursor.js';
import { addEntry, removeEntry, removeSet } from '../graph/set-editing.js';
import { indexedValues, indexKey } from './index-key.js';
import { isOfType, setOf } from './search/entries.js';
import { SearchEditor } from './search/search-editor.js';

/** So many entries are sorted at a time, without a pause. */
const SORTED_ENTRIES = 32_768;

type IndexEntry = [key: string, id: number];

/** Keeps the schema, and keeps every index in step with the records. `graph` must read from `buffer`. */
export class IndexEditor {
  private searchEditor: SearchEditor | undefined;

  constructor(
    private readonly buffer: WriteBuffer,
    private readonly graph: GraphReader,
  ) {}

  create({ name, label, properties, unique, form }: IndexSpec): void {
    const { graph, buffer } = this;
    const id = graph.lastUsed('index') + 1;
    const buildEnd = form?.type === 'LOOKUP' ? 0 : graph.lastUsed(recordKindOf({ form }));
    const index = { id, name, label, properties, unique, form, builtTo: 0, buildEnd };
    buffer.set(keys.COUNTER_KEYS.index, id);
    buffer.set(keys.SCHEMA_KEY, new Schema([...graph.schema.all, index]));
  }

  *build(index: IndexDefinition, throughId: number): Task {
    const built = { ...index, builtTo: throughId };
    if (!isTypedConstraint(index)) yield* this.addRecords(built, index.builtTo, throughId);
    const all = this.graph.schema.all.map((other) => (other.id === index.id ? built : other));
    this.buffer.set(keys.SCHEMA_KEY, new Schema(all));
  }

  clear(index: IndexDefinition): void {
    if (isOfType(index, 'VECTOR')) this.search.clear(index);
  }

  drop(index: IndexDefinition): void {
    const { buffer } = this;
    const { id } = index;
    removeSet(buffer, setOf(index));
    buffer.set(keys.distinctTallyKey(id), null);
    buffer.set(keys.wordTallyKey(id), null);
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
        this.replaceInSearch(index, old, record);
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

  private get search(): SearchEditor {
    return (this.searchEditor ??= new SearchEditor(this.buffer));
  }

  /** A record that the index's build has yet to reach is left to the build, or it would be counted twice. */
  private replaceInSearch(index: SearchIndex, old?: Node | Edge, record?: Node | Edge): void {
    if (!awaitsBuild(index, (old ?? record)!.id)) this.search.replace(index, old, record);
  }

  private *addRecords(index: IndexDefinition, afterId: number, throughId: number): Task {
    const { graph } = this;
    const entries: IndexEntry[] = [];
    const read = isOnEdges(index) ? 'edgeProperty' : 'nodeProperty';
    for (const ids = graph.coveredIds(index, afterId); ids.next();) {
      const { id } = ids;
      if (id > throughId) break;
      if (isSearchIndex(index)) {
        this.replaceInSearch(index, undefined, graph.coveredRecord(index, id));
      } else {
        const values = index.properties.map((key): Value => graph[read](id, key) ?? null);
        if (!values.includes(null)) entries.push([indexKey(values), id]);
      }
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
