import { ChunkBuilder } from '../../src/storage/columns/chunk-builder.js';
import type { Value } from '../../src/values/value.js';

interface Row {
  labels?: string[];
  props?: Record<string, unknown> | Map<string, unknown>;
  from?: number;
  to?: number;
}

/** The body of a bulk request. Rows with ends are edges. */
export function columnsOf(rows: Row[]) {
  const builder = new ChunkBuilder(rows[0].from === undefined ? 'node' : 'edge');
  for (const [id, { labels = [], props = {}, from, to }] of rows.entries()) {
    const map = props instanceof Map ? props : new Map(Object.entries(props));
    const values = [...map.values()] as Value[];
    builder.add(id, { labels, keys: [...map.keys()], state: 'whole' }, values, from, to);
  }
  return builder.finish();
}
