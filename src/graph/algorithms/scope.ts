/**
 * Graph algorithms, for the library and for Cypher's procedures alike. Each is a task or a series over
 * one reader, and keeps its own stack, so no graph is too deep. This file has what they share,
 * and `search-space.ts` introduces the searches that Cypher's patterns use too.
 * `analytics/workspace.ts` introduces those that score or group every node.
 */
import { GraphDbError } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import type { Pacer } from '../../base/pacer.js';
import type { GraphReader } from '../../storage/graph/graph-reader.js';
import type { IdCursor } from '../../storage/graph/id-set.js';
import { NodeRef, Path } from '../../values/value.js';
import type { EdgeRef } from '../../values/value.js';
import type { ExpandSpec } from '../incident-edges.js';
import { EdgeSource } from './edge-source.js';
import type { NeighbourCursor } from './edge-source.js';
import type { SearchSpace } from './search-space.js';

/** The store's tables cost more than they save until this many nodes have been opened. */
const BULK_NODES = 48;

export interface ScopeOptions extends ExpandSpec {
  /** Only nodes with this label are reached. */
  readonly nodeLabel?: string | undefined;
  readonly crosses?: ((edge: EdgeRef) => boolean) | undefined;
}

/** The part of a graph that an algorithm sees. */
export class Scope {
  private readonly edges: EdgeSource;

  constructor(
    readonly graph: GraphReader,
    readonly pacer: Pacer,
    readonly options: ScopeOptions,
  ) {
    let opened = 0;
    this.edges = new EdgeSource(graph, options, () => ++opened >= BULK_NODES);
  }

  /** The scope as a search sees it. */
  space(): SearchSpace {
    const { edges, pacer, options } = this;
    const isNarrowed = options.nodeLabel !== undefined || options.crosses !== undefined;
    let size = 0;
    return {
      edges,
      pacer,
      allows: isNarrowed ? (edge) => this.allows(edge) : undefined,
      mayCross: undefined,
      mayPass: undefined,
      hold: (entries) => checkNodeCount({ size: (size += entries) }),
    };
  }

  nodes(): IdCursor {
    return this.graph.nodeIds(this.options.nodeLabel);
  }

  has(node: number): boolean {
    const { nodeLabel } = this.options;
    return nodeLabel === undefined || (this.graph.labelsOf(node)?.includes(nodeLabel) ?? false);
  }

  /**
   * A node's edges, not yet filtered by label or `crosses`. Check each with `allows` before
   * following it.
   */
  edgesAt(node: number): NeighbourCursor {
    this.pacer.due(2);
    return this.edges.cursor().open(node);
  }

  allows(edge: NeighbourCursor): boolean {
    return this.has(edge.neighbour) && (this.options.crosses?.(edge.ref()) ?? true);
  }

  /** The same scope, with the edges followed another way. */
  withDirection(direction: ExpandSpec['direction']): Scope {
    return new Scope(this.graph, this.pacer, { ...this.options, direction });
  }
}

/** Call with what an algorithm keeps for each node, after adding to it. */
export function checkNodeCount({ size }: { readonly size: number }): void {
  if (size <= LIMITS.algorithmNodes) return;
  const limit = LIMITS.algorithmNodes.toLocaleString('en-US');
  throw new GraphDbError('LimitExceeded', `An algorithm can reach at most ${limit} nodes.`);
}

export function otherEnd({ from, to }: EdgeRef, node: number): number {
  return from === node ? to : from;
}

export function pathAlong(start: number, edges: readonly EdgeRef[]): Path {
  const nodes = [new NodeRef(start)];
  for (const edge of edges) nodes.push(new NodeRef(otherEnd(edge, nodes.at(-1)!.id)));
  return new Path(nodes, edges);
}
