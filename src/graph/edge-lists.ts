import type { ColumnSource } from '../storage/cells/cell.js';
import { SIDES } from '../storage/cells/keys.js';
import { EdgeList } from '../storage/graph/edge-list.js';
import type { GraphReader } from '../storage/graph/graph-reader.js';
import type { ExpandSpec } from './incident-edges.js';

/** A hop of any type reads each type's table if the graph has no more types, and names, than these. */
const FEW = { types: 8, names: 256 } as const;

/** The tokens of the lists that a hop reads. Undefined stands for every type. */
export function tokensOf(
  graph: GraphReader,
  { types }: ExpandSpec,
  wantsTables: boolean,
): (number | undefined)[] {
  if (types.length === 0) {
    if (!wantsTables || graph.lastUsed('token') > FEW.names) return [undefined];
    types = [...graph.tokenNames()].filter((name) => graph.edgeCount(name) > 0);
    if (types.length > FEW.types) return [undefined];
  }
  return types.map((type) => graph.tokenOf(type)).filter((token) => token !== undefined);
}

/** The lists that together hold the edges of a hop: one for each of its directions and types. */
export function edgeListsOf(
  graph: GraphReader,
  direction: ExpandSpec['direction'],
  tokens: readonly (number | undefined)[],
  columns: ColumnSource | undefined,
  readsIds: boolean,
): EdgeList[] {
  const lists: EdgeList[] = [];
  for (const side of SIDES[direction]) {
    for (const token of tokens) lists.push(new EdgeList(graph, side, token, columns, readsIds));
  }
  return lists;
}
