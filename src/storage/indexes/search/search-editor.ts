import { chargeSteps } from '../../../base/pacer.js';
import { order } from '../../../values/compare.js';
import type { Node } from '../../../values/value.js';
import { packed } from '../../../values/vectors.js';
import type { WriteBuffer } from '../../cells/changes.js';
import * as keys from '../../cells/keys.js';
import { addEntry, removeEntry } from '../../graph/set-editing.js';
import { covers, entriesOf, isOfType, setOf, vectorOf } from './entries.js';
import type { SearchIndex } from './entries.js';
import { HnswEditor } from './hnsw-editor.js';

/** The members of a vector index that one operation removes. */
const CLEARED_AT_ONCE = 1000;

/** Keeps the search indexes in step with their nodes. */
export class SearchEditor {
  private readonly graphs = new Map<number, HnswEditor>();

  constructor(private readonly buffer: WriteBuffer) {}

  replace(index: SearchIndex, old: Node | undefined, node: Node | undefined): void {
    const [before, after] = [old, node].map((each) =>
      each && covers(index, each) ? each : undefined,
    );
    const isSame = (key: string): boolean =>
      order(before?.props.get(key) ?? null, after?.props.get(key) ?? null) === 0;
    if (index.properties.every(isSame)) return;
    if (isOfType(index, 'VECTOR')) {
      const graph = this.graphOf(index.id);
      const vector = after && vectorOf(index, after);
      if (before && graph.vectorOf(before.id)) graph.remove(before.id);
      if (vector) graph.add(after.id, packed(index.form.similarity, vector));
    } else {
      this.link(index, before, -1);
      this.link(index, after, 1);
    }
  }

  clear(indexId: number): void {
    const graph = this.graphOf(indexId);
    const members = graph.members();
    for (let i = 0; i < CLEARED_AT_ONCE && members.next(); i++)
      graph.forget(members.part(1) as number);
  }

  private link(index: SearchIndex, node: Node | undefined, sign: 1 | -1): void {
    const { buffer } = this;
    const [entries, set] = [entriesOf(index, node), setOf(index)];
    for (const entry of entries) (sign > 0 ? addEntry : removeEntry)(buffer, set, entry);
    chargeSteps(8 * entries.length);
    if (index.form.type !== 'FULLTEXT' || entries.length === 0) return;
    buffer.count(keys.distinctTallyKey(index.id), sign);
    buffer.count(keys.wordTallyKey(index.id), sign * (entries[0]![3] as number));
  }

  private graphOf(indexId: number): HnswEditor {
    if (!this.graphs.has(indexId)) this.graphs.set(indexId, new HnswEditor(this.buffer, indexId));
    return this.graphs.get(indexId)!;
  }
}
