import { GraphDbError } from '../base/errors.js';
import {
  BOUND,
  CALL_RULES,
  CALLBACK,
  checkArgument,
  checkId,
  checkOptions,
  NATURAL,
  TEXTS,
} from '../base/options.js';
import { mapSeries } from '../base/task.js';
import { breadthFirst, depthFirst } from '../graph/algorithms/traversal.js';
import type { Traversal } from '../graph/algorithms/traversal.js';
import type { CallOptions, PlainEdge, PlainNode } from '../values/plain-types.js';
import { part } from './lookups.js';
import { collect } from './reading.js';
import { DIRECTION, verdictOf } from './rules.js';
import type { Source } from './source.js';
import type { Direction, Visit } from './types.js';
import { visitsOf } from './walks.js';

export interface QueryResult {
  readonly nodes: PlainNode[];
  /** For each node, the edge by which it was reached. */
  readonly edges: PlainEdge[];
}

interface TraversalSpec {
  readonly start: number | undefined;
  readonly labels: readonly string[];
  readonly direction: Direction;
  readonly depth: number;
  readonly nodeFilters: readonly ((node: PlainNode) => boolean)[];
  readonly edgeFilters: readonly ((edge: PlainEdge) => boolean)[];
  readonly offset: number;
  readonly limit: number;
  readonly traverse: Traversal;
}

const DEFAULT_SPEC: TraversalSpec = {
  start: undefined,
  labels: [],
  direction: 'out',
  depth: 1,
  nodeFilters: [],
  edgeFilters: [],
  offset: 0,
  limit: Infinity,
  traverse: breadthFirst,
};

/** A traversal that is put together call by call. Each call gives a new builder, so one can be built on twice. */
export class QueryBuilder {
  readonly #source: Source;
  readonly #steps: TraversalSpec;

  /** @internal */
  constructor(source: Source, steps = DEFAULT_SPEC) {
    this.#source = source;
    this.#steps = steps;
  }

  /** The node to start from, which is not among the results. */
  from(id: number): QueryBuilder {
    return this.#with({ start: checkId(id) });
  }

  /** Follows only edges with one of these labels, or of those given before. */
  followEdge(...labels: string[]): QueryBuilder {
    return this.#with({
      labels: [...this.#steps.labels, ...checkArgument('The labels', labels, TEXTS)],
    });
  }

  dir(direction: Direction): QueryBuilder {
    return this.#with({ direction: checkArgument('The direction', direction, DIRECTION) });
  }

  /** The most hops, 1 by default. */
  depth(hops: number): QueryBuilder {
    return this.#with({ depth: checkArgument('The depth', hops, BOUND) });
  }

  /** Gives only the nodes that this accepts. The traversal goes on through the others. */
  where(accepts: (node: PlainNode) => boolean): QueryBuilder {
    checkArgument('The filter', accepts, CALLBACK);
    return this.#with({ nodeFilters: [...this.#steps.nodeFilters, accepts] });
  }

  /** Follows only the edges that this accepts. */
  whereEdge(accepts: (edge: PlainEdge) => boolean): QueryBuilder {
    checkArgument('The filter', accepts, CALLBACK);
    return this.#with({ edgeFilters: [...this.#steps.edgeFilters, accepts] });
  }

  offset(count: number): QueryBuilder {
    return this.#with({ offset: checkArgument('The offset', count, NATURAL) });
  }

  limit(count: number): QueryBuilder {
    return this.#with({ limit: checkArgument('The limit', count, BOUND) });
  }

  /** Traverses breadth first, which is the default. */
  useBfs(): QueryBuilder {
    return this.#with({ traverse: breadthFirst });
  }

  useDfs(): QueryBuilder {
    return this.#with({ traverse: depthFirst });
  }

  async execute(options: CallOptions = {}): Promise<QueryResult> {
    checkOptions(options, CALL_RULES);
    const { start, labels, direction, depth, nodeFilters, edgeFilters, offset, limit, traverse } =
      this.#steps;
    if (start === undefined)
      throw new GraphDbError('BadRequest', 'The query has no start. Call from().');
    const edgeFilter =
      edgeFilters.length > 0 ? (edge: PlainEdge): boolean => passes(edge, edgeFilters) : undefined;
    const wanted = (visit: Visit): Visit | undefined =>
      visit.edge && passes(visit.node, nodeFilters) ? visit : undefined;
    const all = visitsOf(traverse, start, {
      direction,
      label: labels,
      edgeFilter,
      maxDepth: depth,
    });
    const visits = await collect(this.#source, options, (graph, pacer) =>
      part(mapSeries(all(graph, pacer), wanted), offset, limit),
    );
    return { nodes: visits.map(({ node }) => node), edges: visits.map(({ edge }) => edge!) };
  }

  #with(changes: Partial<TraversalSpec>): QueryBuilder {
    return new QueryBuilder(this.#source, { ...this.#steps, ...changes });
  }
}

function passes<T>(item: T, filters: readonly ((item: T) => boolean)[]): boolean {
  return filters.every((filter) => verdictOf(filter, item));
}
