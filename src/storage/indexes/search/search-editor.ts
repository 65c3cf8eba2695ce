import { chargeSteps } from '../../../base/pacer.js';
import { order } from '../../../values/compare.js';
import type { Edge, Node } from '../../../values/value.js';
import { packed } from '../../../values/vectors.js';
import type { WriteBuffer } from '../../cells/changes.js';
import * as keys from '../../cells/keys.js';
import type { SearchIndex } from '../../graph/schema.js';
import { SetCursor } from '../../graph/set-cursor.js';
import { addEntry, removeEntry } from '../../graph/set-editing.js';
import { covers, entriesOf, isOfType, setOf, spaceOf, vectorOf } from './entries.js';
import type { IndexOf } from './entries.js';
import { HnswEditor } from './hnsw-editor.js';

/** The members of a vector index that one operation removes. */
const CLEARED_AT_ONCE = 1000;

/** Keeps the search indexes in step with their records. */
export class SearchEditor {
  private readonly graphs = new Map<string, HnswEditor>();

  constructor(private readonly buffer: WriteBuffer) {}

  replace(index: SearchIndex, old: Node | Edge | undefined, record: Node | Edge | undefined): void {
    const [before, after] = [old, record].map((each) =>
      each && covers(index, each) ? each : undefined,
    );
    const isSame = (key: string): boolean =>
      order(before?.props.get(key) ?? null, after?.props.get(key) ?? null) === 0;
    if (index.properties.every(isSame)) return;
    if (isOfType(index, 'VECTOR')) {
      const vector = after && vectorOf(index, after);
      if (before) this.graphWith(index, before.id)?.remove(before.id);
      if (vector) this.graphFor(index, vector).add(after.id, packed(index.form.similarity, vector));
    } else {
      this.link(index, before, -1);
      this.link(index, after, 1);
    }
  }

  clear(index: IndexOf<'VECTOR'>): void {
    const members = new SetCursor(this.buffer, setOf(index), []);
    for (let i = 0; i < CLEARED_AT_ONCE && members.next(); i++) {
      const id = members.part(1) as number;
      // A member whose vector was lost to damage must go too, or the index could never be dropped.
      removeEntry(this.buffer, setOf(index), [members.part(0), id]);
      this.graphFor(index, this.storedVector(index, id) ?? []).forget(id);
    }
  }

  private link(index: SearchIndex, record: Node | Edge | undefined, sign: 1 | -1): void {
    const { buffer } = this;
    const [entries, set] = [entriesOf(index, record), setOf(index)];
    for (const entry of entries) (sign > 0 ? addEntry : removeEntry)(buffer, set, entry);
    chargeSteps(8 * entries.length);
    if (index.form.type !== 'FULLTEXT' || entries.length === 0) return;
    buffer.count(keys.distinctTallyKey(index.id), sign);
    buffer.count(keys.wordTallyKey(index.id), sign * (entries[0]![3] as number));
  }

  private storedVector(index: SearchIndex, id: number): Float32Array | undefined {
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
