/** Which nodes and edges are drawn. More than this cannot be read, and would take long to lay out. */
import { counted } from '../../base/text.js';
import { captionOf } from '../api/graph.js';
import type { GraphEdge, GraphNode, Neighbourhood, Subgraph } from '../api/graph.js';
import { whole } from '../ui/format.js';

export const MAX_NODES = 2000;
export const MAX_EDGES = 4000;
const NEIGHBOURS_AT_ONCE = 40;

export interface Scene extends Subgraph {
  /** A sentence that tells the user what the scene leaves out. */
  readonly remark: string | undefined;
  /** The nodes that were expanded, and have more neighbours than are drawn. */
  readonly partial?: readonly GraphNode[];
}

export function sceneOf({ nodes, edges }: Subgraph): Scene {
  const drawn = nodes.slice(0, MAX_NODES);
  const between = joiningFirst(edgesAmong(drawn, edges)).slice(0, MAX_EDGES);
  const isWhole = drawn.length === nodes.length && between.length === edges.length;
  const shown = `Showing ${whole(drawn.length)} of ${counted(nodes.length, 'node')} and ${whole(between.length)} of ${counted(edges.length, 'edge')}.`;
  const why =
    drawn.length < nodes.length || between.length === MAX_EDGES
      ? 'The table has them all.'
      : 'An edge is drawn only if both its nodes are in the result.';
  return { nodes: drawn, edges: between, remark: isWhole ? undefined : `${shown} ${why}` };
}

/** Gives the scene with more of one node's neighbours added. */
export function expanded(
  scene: Scene,
  { center, nodes, edges, isTruncated }: Neighbourhood,
): Scene {
  const known = new Set(scene.nodes.map(({ id }) => id));
  const missing = nodes.filter(({ id }) => !known.has(id));
  const room = scene.edges.length < MAX_EDGES ? MAX_NODES - scene.nodes.length : 0;
  const added = missing.slice(0, Math.min(NEIGHBOURS_AT_ONCE, room));
  const allNodes = [...scene.nodes, ...added];
  const { edges: allEdges, leftOut } = withEdges(scene.edges, edgesAmong(allNodes, edges));

  const hidden = missing.length - added.length;
  const isFull = allNodes.length >= MAX_NODES || allEdges.length >= MAX_EDGES;
  const total = `${isTruncated ? 'at least ' : ''}${counted(nodes.length, 'neighbour')}`;
  let remark: string | undefined;
  if (hidden > 0 || leftOut > 0 || isTruncated) {
    const edgesLeft = leftOut > 0 ? `, without ${counted(leftOut, 'edge')}` : '';
    const next = isFull ? 'The picture is full.' : hidden > 0 ? 'Expand it for more.' : '';
    remark = `Showing ${whole(nodes.length - hidden)} of ${total} of ${captionOf(center)}${edgesLeft}. ${next}`;
  } else if (allEdges.length === scene.edges.length && scene.nodes.length > 1) {
    remark = `All the neighbours of ${captionOf(center)} are shown.`;
  }
  const others = scene.partial?.filter(({ id }) => id !== center.id) ?? [];
  if (others.length > 0)
    remark = `${remark ?? ''} Not all neighbours are shown of ${others.map(captionOf).join(', ')}.`;
  return {
    nodes: allNodes,
    edges: allEdges,
    remark,
    partial: hidden > 0 ? [...others, center] : others,
  };
}

/** Gives the scene with the edges between its nodes added, as far as the limit on edges allows. */
export function connected(scene: Scene, found: readonly GraphEdge[]): Scene {
  const { edges, leftOut } = withEdges(scene.edges, found);
  const cut =
    leftOut > 0
      ? `Only ${whole(MAX_EDGES)} of the edges between these nodes are drawn.`
      : undefined;
  return {
    ...scene,
    edges,
    remark:
      cut ??
      (edges.length > scene.edges.length
        ? scene.remark
        : 'These nodes have no other edges between them.'),
  };
}

function withEdges(
  drawn: readonly GraphEdge[],
  offered: readonly GraphEdge[],
): { edges: GraphEdge[]; leftOut: number } {
  const known = new Set(drawn.map(({ id }) => id));
  const all = [...drawn, ...offered.filter(({ id }) => !known.has(id))];
  return { edges: all.slice(0, MAX_EDGES), leftOut: Math.max(all.length - MAX_EDGES, 0) };
}

/**
 * Edges that connect separate parts come first, so that cutting the list short isolates no node
 * that has an edge.
 */
function joiningFirst(edges: readonly GraphEdge[]): GraphEdge[] {
  const leaders = new Map<number, number>();
  const leaderOf = (id: number): number => {
    if (!leaders.has(id)) return id;
    // This is union-find with path compression, without which a long chain takes quadratic time.
    leaders.set(id, leaderOf(leaders.get(id)!));
    return leaders.get(id)!;
  };
  const [joining, rest]: [GraphEdge[], GraphEdge[]] = [[], []];
  for (const edge of edges) {
    const [a, b] = [leaderOf(edge.from), leaderOf(edge.to)];
    if (a !== b) leaders.set(b, a);
    (a === b ? rest : joining).push(edge);
  }
  return [...joining, ...rest];
}

function edgesAmong(nodes: readonly GraphNode[], edges: readonly GraphEdge[]): GraphEdge[] {
  const ids = new Set(nodes.map(({ id }) => id));
  return edges.filter(({ from, to }) => ids.has(from) && ids.has(to));
}
