/** The options and results of the library's calls. */
import type { CallOptions, PlainEdge, PlainNode, PlainPath } from '../values/plain-types.js';

export type Direction = 'out' | 'in' | 'both';

/** `console` and pino both fit. */
export interface Logger {
  debug(fields: object, message: string): void;
  info(fields: object, message: string): void;
  warn(fields: object, message: string): void;
  error(fields: object, message: string): void;
}

/** What a database that stands alone and a cluster's member have in common. */
export interface EngineOptions {
  /** The number of stores in a new directory. One that exists must have this many. */
  readonly shards?: number | undefined;
  /** The memory for decoded records and pages, in bytes. 128 MiB by default. */
  readonly cacheBudget?: number | undefined;
  /** The most threads for long Cypher reads. By default one for each core, up to 4. */
  readonly workers?: number | undefined;
  /** Statements that take this long are logged. 100 by default, and 0 for none. */
  readonly slowQueryMs?: number | undefined;
  /** The longest that a statement or a traversal may run. 0 means no limit. */
  readonly queryTimeoutMs?: number | undefined;
  /** A transaction or snapshot that is not used for this long ends. 30 s by default, and 0 for never. */
  readonly idleTimeoutMs?: number | undefined;
  /** The only folder whose files LOAD CSV may read. By default there is none. */
  readonly importDir?: string | undefined;
  /** The hosts that LOAD CSV may read from: `host`, `*.domain` or `host:port`. By default none. */
  readonly importHosts?: readonly string[] | undefined;
  /** Nothing is logged by default. */
  readonly logger?: Logger | undefined;
}

export interface DatabaseOptions extends EngineOptions {
  /** The bytes of WAL that are kept for `changes`. 16 MiB by default. */
  readonly walRetention?: number | undefined;
  /** Answers a write before it is synced. A power cut can then lose the newest writes. */
  readonly noSync?: boolean | undefined;
  /** Refuses every write, and a directory that holds no database. */
  readonly readOnly?: boolean | undefined;
}

export interface SessionOptions {
  readonly idleTimeoutMs?: number | undefined;
}

export interface TransactionOptions extends SessionOptions {
  /** How long it goes on trying after a conflict. 30 s by default. */
  readonly retryForMs?: number | undefined;
  /** Rolls the transaction back, unless it has begun to commit. */
  readonly signal?: AbortSignal | undefined;
}

export interface LabelOption {
  readonly label?: string | undefined;
}

export interface ScanOptions extends CallOptions, LabelOption {}

export interface HopOptions extends CallOptions {
  /** `out` by default. */
  readonly direction?: Direction | undefined;
  /** Follows only edges with this label, or with one of these. */
  readonly label?: string | readonly string[] | undefined;
}

export interface WalkOptions extends HopOptions {
  /** Follows only the edges that this accepts. */
  readonly edgeFilter?: ((edge: PlainEdge) => boolean) | undefined;
}

export interface PathOptions extends WalkOptions {
  /** The most edges. No limit by default. */
  readonly maxDepth?: number | undefined;
}

export interface TraversalOptions extends PathOptions {
  /** Gives only the nodes that this accepts. The traversal goes on through the others. */
  readonly nodeFilter?: ((node: PlainNode) => boolean) | undefined;
}

export interface WeightOptions extends WalkOptions {
  /** The edges' property, `weight` by default. */
  readonly weight?: string | undefined;
  /** The weight of an edge that lacks the property, 1 by default. */
  readonly defaultWeight?: number | undefined;
}

export interface Visit {
  readonly node: PlainNode;
  readonly depth: number;
  /** The edge by which the node was reached. The start has none. */
  readonly edge: PlainEdge | undefined;
}

export interface WeightedPath extends PlainPath {
  readonly cost: number;
}

export interface AnalyticsOptions extends WalkOptions {
  /** Takes only the nodes with this label, and the edges between them. */
  readonly nodeLabel?: string | undefined;
}

export interface WeightedAnalyticsOptions extends AnalyticsOptions {
  /** The edges' property. Without it, every edge weighs 1. */
  readonly weight?: string | undefined;
  /** The weight of an edge that lacks the property, 1 by default. */
  readonly defaultWeight?: number | undefined;
}

export interface PageRankOptions extends WeightedAnalyticsOptions {
  /** The chance of following an edge, and not jumping. 0.85 by default. */
  readonly damping?: number | undefined;
  /** 100 by default. */
  readonly maxIterations?: number | undefined;
  /** It stops when the scores together change by less than this. 1e-7 by default. */
  readonly tolerance?: number | undefined;
  /** Every jump leads to one of these nodes, which makes the ranks personalised. */
  readonly sourceNodes?: readonly number[] | undefined;
}

export interface LabelPropagationOptions extends Omit<WeightedAnalyticsOptions, 'direction'> {
  /** The most visits to a node, on average. 50 by default. */
  readonly maxIterations?: number | undefined;
}

export interface LouvainOptions extends LabelPropagationOptions {
  /** A higher one gives smaller communities. 1 by default. */
  readonly resolution?: number | undefined;
  /** 20 by default. */
  readonly maxLevels?: number | undefined;
}

export interface BetweennessOptions extends WeightedAnalyticsOptions {
  /** Estimates the scores from the paths that start at this many nodes. */
  readonly samplingSize?: number | undefined;
  /** Chooses those nodes. 0 by default. */
  readonly samplingSeed?: number | undefined;
}

export interface SimilarityOptions extends AnalyticsOptions {
  /** `jaccard` by default. */
  readonly similarityMetric?: 'jaccard' | 'overlap' | 'cosine' | undefined;
  /** The least similarity of a pair. */
  readonly similarityCutoff?: number | undefined;
  /** Nodes with fewer neighbours are not compared. */
  readonly degreeCutoff?: number | undefined;
  /** The most pairs for each node. 10 by default. */
  readonly topK?: number | undefined;
}

export interface NodeScore {
  readonly node: number;
  readonly score: number;
}

export interface NodeTriangles {
  readonly node: number;
  readonly triangles: number;
  /** The local clustering coefficient. */
  readonly coefficient: number;
}

export interface SimilarPair {
  readonly node1: number;
  readonly node2: number;
  readonly similarity: number;
}

export interface LouvainResult {
  /** The IDs in each community. */
  readonly communities: number[][];
  readonly modularity: number;
}

export interface IndexInfo {
  readonly name: string;
  /** Null covers every node. */
  readonly label: string | null;
  readonly properties: string[];
}

export interface IntegrityReport {
  readonly ok: boolean;
  readonly nodesChecked: number;
  readonly edgesChecked: number;
  /** Up to ten faults of each kind. */
  readonly errors: string[];
}

export interface QueryCacheStats {
  readonly entries: number;
  readonly capacity: number;
  readonly hits: number;
  readonly misses: number;
}

export interface SlowQuery {
  readonly query: string;
  readonly durationMs: number;
  readonly rows: number;
  readonly timestamp: Date;
}
