import { chargeSteps } from '../../../base/pacer.js';
import type { Task } from '../../../base/task.js';
import type { Edge, Node } from '../../../values/value.js';
import type { WriteBuffer } from '../../cells/changes.js';
import * as keys from '../../cells/keys.js';
import type { IndexDefinition } from '../../graph/schema.js';
import { SetCursor, setSize } from '../../graph/set-cursor.js';
import { addEntry, removeEntry, removeSet } from '../../graph/set-editing.js';
import { isOfType, vectorOf } from '../search/coverage.js';
import type { IndexOf } from '../search/coverage.js';
import { entriesOf, setOf, spaceOf } from './entries.js';
import { packed } from './floats.js';
import { HnswEditor } from './hnsw-editor.js';

/** The members of a vector index that one operation removes. */
const CLEARED_AT_ONCE = 1000;

/** Keeps the full-text and vector indexes of format 1 in step with their records. */
export class Format1Editor {
  private readonly graphs = new Map<string, HnswEditor>();

  constructor(private readonly buffer: WriteBuffer) {}

  /** The index must cover each record that is given. */
  replace(index: IndexDefinition, before?: Node | Edge, after?: Node | Edge): void {
    if (isOfType(index, 'VECTOR')) {
      const vector = after && vectorOf(index, after);
      if (before) this.graphWith(index, before.id)?.remove(before.id);
      if (vector) this.graphFor(index, vector).add(after.id, packed(index.form.similarity, vector));
    } else {
      if (before) this.link(index, before, -1);
      if (after) this.link(index, after, 1);
    }
  }

  clearSome(index: IndexOf<'VECTOR'>): void {
    const members = new SetCursor(this.buffer, setOf(index), []);
    for (let i = 0; i < CLEARED_AT_ONCE && members.next(); i++) {
      const id = members.part(1) as number;
      // A member whose vector was lost to damage must go too, or the index could never be dropped.
      removeEntry(this.buffer, setOf(index), [members.part(0), id]);
      this.graphFor(index, this.storedVector(index, id) ?? []).forget(id);
    }
  }

  /** Removes all of an index's cells. */
  *drop(index: IndexDefinition): Task {
    const { buffer } = this;
    while (isOfType(index, 'VECTOR') && setSize(buffer, setOf(index)) > 0) {
      this.clearSome(index);
      chargeSteps(CLEARED_AT_ONCE);
      yield;
    }
    removeSet(buffer, setOf(index));
    buffer.set(keys.distinctTallyKey(index.id), null);
    buffer.set(keys.wordTallyKey(index.id), null);
  }

  private link(index: IndexDefinition, record: Node | Edge, sign: 1 | -1): void {
    const { buffer } = this;
    const [entries, set] = [entriesOf(index, record), setOf(index)];
    for (const entry of entries) (sign > 0 ? addEntry : removeEntry)(buffer, set, entry);
    chargeSteps(8 * entries.length);
    if (entries.length === 0) return;
    buffer.count(keys.distinctTallyKey(index.id), sign);
    buffer.count(keys.wordTallyKey(index.id), sign * (entries[0]![3] as number));
  }

  private storedVector(index: IndexDefinition, id: number): Float32Array | undefined {
    return this.buffer.get(keys.vectorKey(index.id, id)) as Float32Array | undefined;
  }

  private graphWith(index: IndexOf<'VECTOR'>, id: number): HnswEditor | undefined {
    const vector = this.storedVector(index, id);
    return vector && this.graphFor(index, vector);
  }

  private graphFor(index: IndexOf<'VECTOR'>, vector: { length: number }): HnswEditor {
    const space = spaceOf(index, vector);
    const name = `${space.indexId} ${space.length}`;
    if (!this.graphs.has(name)) this.graphs.set(name, new HnswEditor(this.buffer, space));
    return this.graphs.get(name)!;
  }
}
