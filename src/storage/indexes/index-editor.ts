import { chargeSteps } from '../../base/pacer.js';
import type { Task } from '../../base/task.js';
import type { Node, Value } from '../../values/value.js';
import type { WriteBuffer } from '../cells/changes.js';
import * as keys from '../cells/keys.js';
import type { GraphReader } from '../graph/graph-reader.js';
import { awaitsBuild, isOnEdges, isTypedConstraint, Schema } from '../graph/schema.js';
import type { IndexDefinition, IndexSpec } from '../graph/schema.js';
import { SetCursor } from '../graph/set-cursor.js';
import { addEntry, removeEntry, removeSet } from '../graph/set-editing.js';
import { indexedValues, indexKey } from './index-key.js';
import { setOf } from './search/entries.js';
import type { SearchIndex } from './search/entries.js';
import { SearchEditor } from './search/search-editor.js';

/** So many entries are sorted at a time, without a pause. */
const SORTED_ENTRIES = 32_768;

type IndexEntry = [key: string, id: number];

/** Keeps the schema, and keeps every index in step with the nodes. `graph` must read from `buffer`. */
export class IndexEditor {
  private searchEditor: SearchEditor | undefined;

  constructor(
    private readonly buffer: WriteBuffer,
    private readonly graph: GraphReader,
  ) {}

  create({ name, label, properties, unique, form }: IndexSpec): void {
    const { graph, buffer } = this;
    const id = graph.lastUsed('index') + 1;
    const buildEnd = graph.lastUsed(isOnEdges({ form }) ? 'edge' : 'node');
    const index = { id, name, label, properties, unique, form, builtTo: 0, buildEnd };
    buffer.set(keys.COUNTER_KEYS.index, id);
    buffer.set(keys.SCHEMA_KEY, new Schema([...graph.schema.all, index]));
  }

  *build(index: IndexDefinition, throughId: number): Task {
    const built = { ...index, builtTo: throughId };
    if (!isTypedConstraint(index)) yield* this.addNodes(built, index.builtTo, throughId);
    const all = this.graph.schema.all.map((other) => (other.id === index.id ? built : other));
    this.buffer.set(keys.SCHEMA_KEY, new Schema(all));
  }

  clear({ id }: IndexDefinition): void {
    this.search.clear(id);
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
  replace(old: Node | undefined, node: Node | undefined): void {
    const { id } = (old ?? node)!;
    for (const index of this.graph.schema.indexes) {
      if (index.form) {
        this.replaceInSearch(index, old, node);
        continue;
      }
      const oldKey = keyIn(index, old);
      const newKey = keyIn(index, node);
      if (oldKey === newKey) continue;
      if (oldKey) this.removeKey(index, [oldKey, id]);
      if (newKey) this.addKey(index, [newKey, id]);
    }
  }

  *addNewNodes(firstId: number, lastId: number): Task {
    for (const index of this.graph.schema.indexes) yield* this.addNodes(index, firstId - 1, lastId);
  }

  private get search(): SearchEditor {
    return (this.searchEditor ??= new SearchEditor(this.buffer));
  }

  /** A node that the index's build has yet to reach is left to the build, or it would be counted twice. */
  private replaceInSearch(index: IndexDefinition, old?: Node, node?: Node): void {
    if (!awaitsBuild(index, (old ?? node)!.id))
      this.search.replace(index as SearchIndex, old, node);
  }

  private *addNodes(index: IndexDefinition, afterId: number, throughId: number): Task {
    const { graph } = this;
    const entries: IndexEntry[] = [];
    for (const ids = graph.nodeIds(index.label ?? undefined, afterId); ids.next();) {
      const { id } = ids;
      if (id > throughId) break;
      if (index.form) {
        this.replaceInSearch(index, undefined, graph.storedNode(id));
      } else {
        const values = index.properties.map((key): Value => graph.nodeProperty(id, key) ?? null);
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

function keyIn(index: IndexSpec, node: Node | undefined): string | undefined {
  const values = node && indexedValues(index, node);
  return values && indexKey(values);
}
