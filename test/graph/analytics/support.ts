import Graphology from 'graphology';
import type { Direction } from '../../../src/index.js';
import { openDatabase } from '../../library/support.js';
import { SHARDS } from '../../support/graph.js';
import type { Random } from '../../support/random.js';

export type Link = { from: number; to: number; weight: number };

/** The nodes have the IDs from 1 on, and the edges the type `R`. */
export async function databaseOf(nodes: number, links: Link[]) {
  const db = await openDatabase({ shards: SHARDS, noSync: true });
  await db.addNodeBatch(Array(nodes).fill({}));
  await db.addEdgeBatch(
    links.map(({ from, to, weight }) => ({ from, to, label: 'R', props: { weight } })),
  );
  return db;
}

/** They include hubs, self-loops and parallel edges, and leave the last node alone. */
export function randomLinks(random: Random, nodes: number, count: number): Link[] {
  const end = () => 1 + Math.floor((nodes - 1) * random.next() ** 2);
  return Array.from({ length: count }, () => ({
    from: end(),
    to: end(),
    weight: random.int(1, 4),
  }));
}

/** The links as they are followed. Both ways, a self-loop still comes once. */
export function followed(links: Link[], direction: Direction) {
  const back = links.map(({ from, to, weight }) => ({ from: to, to: from, weight }));
  if (direction === 'both') return [...links, ...back.filter(({ from, to }) => from !== to)];
  return direction === 'out' ? links : back;
}

/** It has no self-loops, and one edge for parallel ones. */
export function simpleGraph(
  type: 'directed' | 'undirected',
  nodes: number,
  links: Link[],
  combine: (one: number, other: number) => number = Math.min,
) {
  const graph = new Graphology({ type });
  for (let id = 1; id <= nodes; id++) graph.addNode(id);
  for (const { from, to, weight } of links.filter(({ from, to }) => from !== to)) {
    graph.updateEdge(from, to, (old) => ({
      weight: old.weight === undefined ? weight : combine(old.weight, weight),
    }));
  }
  return graph;
}
