/**
 * Node-link JSON, as NetworkX and D3 have it: `{"nodes": [{"id": …}], "links": [{"source": …, "target": …}]}`,
 * where every other key of a node or a link is a property.
 */
import { parseJson } from '../../../values/json/parser.js';
import { isMap } from '../../../values/value.js';
import type { ValueMap } from '../../../values/value.js';
import { ASSUMED, DEFAULT_TYPE } from '../assumptions.js';
import type { FileFlags } from '../file-flags.js';
import type { SourceFile } from '../source-file.js';
import { DocumentCutter } from './document.js';
import { isStructured, KNOWN_KEYS } from './record.js';

/** The keys at the top that NetworkX adds. */
export const GRAPH_KEYS = ['directed', 'multigraph', 'graph'];

export interface NodeLink {
  readonly flags: FileFlags;
  /** Links name their ends by position in the list of nodes, as in early D3. */
  readonly isPositional: boolean;
}

/** Undefined for a document that our own form can hold, in which `label` is a label and no caption. */
export async function findNodeLink(
  source: SourceFile,
  signal: AbortSignal,
): Promise<NodeLink | undefined> {
  const { flags } = source;
  if ((['id', 'from', 'to'] as const).some((name) => flags.one(name))) return undefined;
  const cutter = new DocumentCutter(source.path);
  const firsts = new Map<string, ValueMap>();
  let isPlain = false;
  for await (const piece of source.text()) {
    signal.throwIfAborted();
    for (const { text, section, isKeyed } of cutter.push(piece)) {
      if (!section || section === 'indexes' || isKeyed) return undefined;
      if (isPlain && firsts.has(section)) continue;
      const item = objectIn(text);
      if (!item) continue;
      const isOfNetworkX = cutter.ignored.includes('multigraph');
      if (!isOfNetworkX && isStructured(item)) return undefined;
      if (!firsts.has(section)) firsts.set(section, item);
      const lacksType =
        section === 'edges' && !item.has('label') && !item.has('type') && !flags.one('type');
      isPlain ||=
        isOfNetworkX ||
        lacksType ||
        [...item.keys()].some((key) => !KNOWN_KEYS.has(key.toLowerCase()));
    }
    if (isPlain && firsts.size === 2) break;
  }
  return isPlain ? nodeLinkOf(source, firsts.get('nodes'), firsts.get('edges')) : undefined;
}

function nodeLinkOf(source: SourceFile, node?: ValueMap, link?: ValueMap): NodeLink | undefined {
  const keyIn = (item: ValueMap | undefined, ...names: string[]): string | undefined =>
    [...(item?.keys() ?? [])].find((key) => names.includes(key.toLowerCase()));
  const [from, to] = [keyIn(link, 'source', 'from'), keyIn(link, 'target', 'to')];
  if (link ? !from || !to : source.flags.describeRecords) return undefined;
  const byName = typeof link?.get(from!) === 'string' ? keyIn(node, 'name') : undefined;
  const id = keyIn(node, 'id') ?? byName;
  if (id !== undefined) source.tell(`each node's ID stays as its property "${id}".`);
  if (link && !source.flags.one('type') && !source.flags.one('type-column'))
    source.tell(ASSUMED.type);
  if (link && !/"directed"\s*:\s*true/.test(source.head)) source.tell(ASSUMED.undirected);
  return {
    flags: source.flags.assuming({ id, from, to, type: DEFAULT_TYPE }),
    isPositional: id === undefined,
  };
}

function objectIn(text: string): ValueMap | undefined {
  try {
    const item = parseJson(text);
    return isMap(item) ? item : undefined;
  } catch {
    // The fault is reported, with its line, when the records are read.
    return undefined;
  }
}
