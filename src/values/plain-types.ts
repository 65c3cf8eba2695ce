/** The types that the library and the client share with the programs that use them. */
import type { PlanDescription, WriteStats } from '../base/reports.js';
import type { Point } from './point.js';
import type { Duration } from './temporal/duration.js';
import type { Moment } from './temporal/moment.js';

/**
 * A whole number is an integer. Integers beyond 2^53 are bigints. A `Date` is taken as a DateTime in
 * UTC, and comes back as a `Moment`, which loses neither nanoseconds nor zones.
 */
export type PlainValue =
  | null
  | boolean
  | number
  | bigint
  | string
  | Moment
  | Duration
  | Date
  | Point
  | Uint8Array
  | readonly PlainValue[]
  | Props
  | PlainNode
  | PlainEdge
  | PlainPath;

export interface Props {
  readonly [key: string]: PlainValue | undefined;
}

export interface PlainNode<P = Props> {
  readonly id: number;
  readonly labels: readonly string[];
  readonly props: P;
}

export interface PlainEdge<P = Props> {
  readonly id: number;
  readonly from: number;
  readonly to: number;
  readonly label: string;
  readonly props: P;
}

export interface PlainPath {
  readonly nodes: readonly PlainNode[];
  readonly edges: readonly PlainEdge[];
}

export interface NewEdge {
  readonly from: number;
  readonly to: number;
  readonly label: string;
  readonly props?: object | undefined;
}

export interface CallOptions {
  /** 0 means no limit of its own. */
  readonly timeoutMs?: number | undefined;
  readonly signal?: AbortSignal | undefined;
}

export interface BatchOptions extends CallOptions {
  /** For every node of the batch. */
  readonly labels?: readonly string[] | undefined;
}

export interface PageOptions extends CallOptions {
  /** The `nextCursor` of the page before. */
  readonly cursor?: number | undefined;
  /** 50 by default, and at most 1,000. */
  readonly limit?: number | undefined;
  readonly label?: string | undefined;
}

export interface NodePage<P = Props> {
  readonly nodes: PlainNode<P>[];
  readonly nextCursor: number;
  readonly hasMore: boolean;
}

export interface EdgePage<P = Props> {
  readonly edges: PlainEdge<P>[];
  readonly nextCursor: number;
  readonly hasMore: boolean;
}

export interface CypherResult<Row = Props> {
  readonly columns: readonly string[];
  /** Each row is an object by column. */
  readonly rows: Row[];
  /** For a statement that writes. */
  readonly stats?: WriteStats;
  /** For EXPLAIN and PROFILE. */
  readonly plan?: PlanDescription;
}

export interface Stats {
  readonly nodeCount: number;
  readonly edgeCount: number;
  readonly shardCount: number;
  readonly diskSizeBytes: number;
}
