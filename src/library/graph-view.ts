import { BOUND, checkArgument, checkOptions, oneOf } from '../base/options.js';
import { betweenness } from '../graph/algorithms/analytics/betweenness.js';
import { labelPropagation, louvain } from '../graph/algorithms/analytics/communities.js';
import {
  BETWEENNESS_RULES,
  LABEL_PROPAGATION_RULES,
  LOUVAIN_RULES,
  PAGE_RANK_RULES,
  SIMILARITY_RULES,
} from '../graph/algorithms/analytics/options.js';
import { pageRank } from '../graph/algorithms/analytics/page-rank.js';
import { nodeSimilarity } from '../graph/algorithms/analytics/similarity.js';
import { triangleCount } from '../graph/algorithms/analytics/triangles.js';
import { allPaths, lightestPath, shortestPath } from '../graph/algorithms/paths.js';
import { connectedComponents, topologicalOrder } from '../graph/algorithms/structure.js';
import { breadthFirst, depthFirst } from '../graph/algorithms/traversal.js';
import type { CallOptions, CypherResult, PlainPath, Props } from '../values/plain-types.js';
import {
  DIRECTED_RULES,
  plainCommunities,
  plainScores,
  plainTriangles,
  SOURCE_IDS,
  UNDIRECTED_RULES,
} from './analytics.js';
import { QueryBuilder } from './query-builder.js';
import { collect, compute, iterate } from './reading.js';
import { Records } from './records.js';
import { COMPONENT_RULES, PATH_RULES, WALK_RULES, WEIGHT_RULES } from './rules.js';
import { PreparedQuery, runStatement, statementOf, streamStatement } from './statements.js';
import type {
  AnalyticsOptions,
  BetweennessOptions,
  LabelPropagationOptions,
  LouvainOptions,
  LouvainResult,
  NodeScore,
  NodeTriangles,
  PageRankOptions,
  PathOptions,
  SimilarityOptions,
  SimilarPair,
  TraversalOptions,
  Visit,
  WalkOptions,
  WeightedPath,
  WeightOptions,
} from './types.js';
import { plainPath, scopeOf, visitsOf } from './walks.js';

/** All the ways to read a graph, which a database, a transaction and a snapshot have in common. */
export abstract class GraphView extends Records {
  /** Runs one statement, atomically. */
  cypher<Row = Props>(
    query: string | PreparedQuery<Row>,
    params: object = {},
    options: CallOptions = {},
  ): Promise<CypherResult<Row>> {
    return runStatement(this.source, query, params, options);
  }

  /** Gives a statement's rows as they are asked for. It starts at the first. */
  cypherStream<Row = Props>(
    query: string | PreparedQuery<Row>,
    params: object = {},
    options: CallOptions = {},
  ): AsyncGenerator<Row, void> {
    return streamStatement(this.source, query, params, options);
  }

  async prepareCypher<Row = Props>(query: string): Promise<PreparedQuery<Row>> {
    return new PreparedQuery<Row>(this.source, await statementOf(this.source, query, {}));
  }

  newQuery(): QueryBuilder {
    return new QueryBuilder(this.source);
  }

  /** Every node in reach, once, the start first and then the nearest. */
  async *bfs(start: number, options: TraversalOptions = {}): AsyncGenerator<Visit, void> {
    yield* iterate(this.source, options, visitsOf(breadthFirst, start, options));
  }

  /** Every node in reach, once, in preorder. */
  async *dfs(start: number, options: TraversalOptions = {}): AsyncGenerator<Visit, void> {
    yield* iterate(this.source, options, visitsOf(depthFirst, start, options));
  }

  async bfsCollect(start: number, options: TraversalOptions = {}): Promise<Visit[]> {
    return collect(this.source, options, visitsOf(breadthFirst, start, options));
  }

  async dfsCollect(start: number, options: TraversalOptions = {}): Promise<Visit[]> {
    return collect(this.source, options, visitsOf(depthFirst, start, options));
  }

  /** A path with the fewest edges. */
  async shortestPath(
    from: number,
    to: number,
    options: PathOptions = {},
  ): Promise<PlainPath | undefined> {
    const { maxDepth = Infinity } = checkOptions(options, PATH_RULES);
    return compute(this.source, options, function* (graph, pacer) {
      const scope = scopeOf(graph, pacer, options, from, to);
      const path = yield* shortestPath(scope, from, to, maxDepth);
      return path && (yield* plainPath(scope, path));
    });
  }

  /** A path with the least total weight, by Dijkstra's algorithm. */
  async shortestPathWeighted(
    from: number,
    to: number,
    options: WeightOptions = {},
  ): Promise<WeightedPath | undefined> {
    const { weight, defaultWeight } = checkOptions(options, WEIGHT_RULES);
    return compute(this.source, options, function* (graph, pacer) {
      const scope = scopeOf(graph, pacer, options, from, to);
      const found = yield* lightestPath(scope, from, to, { weight, defaultWeight });
      return found && { ...(yield* plainPath(scope, found.path)), cost: found.cost };
    });
  }

  /** Every path of at most `maxDepth` edges that visits no node twice. */
  async allPaths(
    from: number,
    to: number,
    maxDepth: number,
    options: WalkOptions = {},
  ): Promise<PlainPath[]> {
    checkArgument('maxDepth', maxDepth, BOUND);
    checkOptions(options, WALK_RULES);
    return collect(this.source, options, function* (graph, pacer) {
      const scope = scopeOf(graph, pacer, options, from, to);
      for (const path of allPaths(scope, from, to, maxDepth))
        yield path && (yield* plainPath(scope, path));
    });
  }

  async hasPath(from: number, to: number, options: PathOptions = {}): Promise<boolean> {
    const { maxDepth = Infinity } = checkOptions(options, PATH_RULES);
    const path = await compute(this.source, options, (graph, pacer) =>
      shortestPath(scopeOf(graph, pacer, options, from, to), from, to, maxDepth),
    );
    return path !== undefined;
  }

  /** The IDs in each component, whatever the direction of the edges. */
  async connectedComponents(options: Omit<WalkOptions, 'direction'> = {}): Promise<number[][]> {
    checkOptions(options, COMPONENT_RULES);
    return compute(this.source, options, function* (graph, pacer) {
      const components: number[][] = [];
      for (const found of connectedComponents(scopeOf(graph, pacer, options))) {
        if (!found) yield;
        else if (found.node === found.component) components.push([found.node]);
        else components.at(-1)!.push(found.node);
      }
      return components;
    });
  }

  /** All IDs, in an order in which every edge leads forward. Throws `CycleFound` if there is none. */
  async topologicalSort(options: WalkOptions = {}): Promise<number[]> {
    checkOptions(options, { ...WALK_RULES, direction: oneOf('out', 'in') });
    return compute(this.source, options, (graph, pacer) =>
      topologicalOrder(scopeOf(graph, pacer, options)),
    );
  }

  /** Each node's PageRank, in order of ID. The scores add up to 1. */
  async pageRank(options: PageRankOptions = {}): Promise<NodeScore[]> {
    const rules = { ...DIRECTED_RULES, ...PAGE_RANK_RULES, sourceNodes: SOURCE_IDS };
    const settings = checkOptions(options, rules);
    return compute(this.source, options, function* (graph, pacer) {
      const scope = scopeOf(graph, pacer, options);
      return yield* plainScores(yield* pageRank(scope, settings, settings.sourceNodes), pacer);
    });
  }

  /** Each node's betweenness centrality, in order of ID. */
  async betweenness(options: BetweennessOptions = {}): Promise<NodeScore[]> {
    const settings = checkOptions(options, { ...DIRECTED_RULES, ...BETWEENNESS_RULES });
    return compute(this.source, options, function* (graph, pacer) {
      return yield* plainScores(
        yield* betweenness(scopeOf(graph, pacer, options), settings),
        pacer,
      );
    });
  }

  /** Communities of high modularity, whatever the direction of the edges. */
  async louvain(options: LouvainOptions = {}): Promise<LouvainResult> {
    const settings = checkOptions(options, { ...UNDIRECTED_RULES, ...LOUVAIN_RULES });
    return compute(this.source, options, function* (graph, pacer) {
      const found = yield* louvain(scopeOf(graph, pacer, options), settings);
      return { communities: yield* plainCommunities(found, pacer), modularity: found.modularity };
    });
  }

  /** The IDs in each community, where a node is in the one that weighs most among its neighbours. */
  async labelPropagation(options: LabelPropagationOptions = {}): Promise<number[][]> {
    const settings = checkOptions(options, { ...UNDIRECTED_RULES, ...LABEL_PROPAGATION_RULES });
    return compute(this.source, options, function* (graph, pacer) {
      const found = yield* labelPropagation(scopeOf(graph, pacer, options), settings);
      return yield* plainCommunities(found, pacer);
    });
  }

  /** Each node's triangles and local clustering coefficient, in order of ID. */
  async triangleCount(options: Omit<AnalyticsOptions, 'direction'> = {}): Promise<NodeTriangles[]> {
    checkOptions(options, UNDIRECTED_RULES);
    return compute(this.source, options, function* (graph, pacer) {
      return yield* plainTriangles(yield* triangleCount(scopeOf(graph, pacer, options)), pacer);
    });
  }

  /** For each node in order of ID, the nodes whose neighbours are most like its own, the best first. */
  async *nodeSimilarity(options: SimilarityOptions = {}): AsyncGenerator<SimilarPair, void> {
    const settings = checkOptions(options, { ...DIRECTED_RULES, ...SIMILARITY_RULES });
    yield* iterate(this.source, options, (graph, pacer) =>
      nodeSimilarity(scopeOf(graph, pacer, options), settings),
    );
  }
}
