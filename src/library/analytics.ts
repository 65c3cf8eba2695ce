/** The library's calls that analyse a whole graph: their options, and their results as plain lists. */
import { NATURAL, TEXT } from '../base/options.js';
import type { Rule } from '../base/options.js';
import { checkBuffers } from '../base/memory-budget.js';
import type { Pacer } from '../base/pacer.js';
import type { Task } from '../base/task.js';
import type { Communities } from '../graph/algorithms/analytics/communities.js';
import type { Scores } from '../graph/algorithms/analytics/projection.js';
import type { Triangles } from '../graph/algorithms/analytics/triangles.js';
import { COMPONENT_RULES, WALK_RULES } from './rules.js';
import type { NodeScore, NodeTriangles } from './types.js';

/** About what a node takes in a result. */
const ITEM_BYTES = 80;

export const UNDIRECTED_RULES = { ...COMPONENT_RULES, nodeLabel: TEXT };
export const DIRECTED_RULES = { ...WALK_RULES, nodeLabel: TEXT };
export const SOURCE_IDS: Rule<readonly number[]> = [
  'a list of one or more IDs',
  (value): value is number[] =>
    Array.isArray(value) && value.length > 0 && [...(value as unknown[])].every(NATURAL[1]),
];

export function plainScores({ ids, scores }: Scores, pacer: Pacer): Task<NodeScore[]> {
  return listOf(ids, pacer, (node, i) => ({ node, score: scores[i]! }));
}

export function plainTriangles(found: Triangles, pacer: Pacer): Task<NodeTriangles[]> {
  const { ids, triangles, coefficients } = found;
  return listOf(ids, pacer, (node, i) => ({
    node,
    triangles: triangles[i]!,
    coefficient: coefficients[i]!,
  }));
}

export function* plainCommunities(found: Communities, pacer: Pacer): Task<number[][]> {
  const { ids, memberships } = found;
  const communities: number[][] = [];
  checkBuffers(0, ITEM_BYTES * ids.length);
  for (let i = 0; i < ids.length; i++) {
    if (!communities[memberships[i]!]?.push(ids[i]!)) communities.push([ids[i]!]);
    if (pacer.due()) yield;
  }
  return communities;
}

function* listOf<Item>(
  ids: Float64Array,
  pacer: Pacer,
  itemOf: (id: number, position: number) => Item,
): Task<Item[]> {
  const items: Item[] = [];
  checkBuffers(0, ITEM_BYTES * ids.length);
  for (let i = 0; i < ids.length; i++) {
    items.push(itemOf(ids[i]!, i));
    if (pacer.due()) yield;
  }
  return items;
}
