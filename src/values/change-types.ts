/** The change feed, as the library and the client give it. */
import type { PlainEdge, Props } from './plain-types.js';

interface OfNode {
  readonly id: number;
  /** The labels that the node has after the change, or had when it was deleted. */
  readonly labels: readonly string[];
}

type OfEdge = Omit<PlainEdge, 'props'>;

/** An `Update` merges `props` in, where a null removes its key. The others give all properties. */
export type Change =
  | (OfNode & { readonly op: 'AddNode' | 'UpdateNode' | 'SetNodeProps'; readonly props: Props })
  | (OfNode & { readonly op: 'AddLabel' | 'RemoveLabel'; readonly label: string })
  | (OfNode & { readonly op: 'DeleteNode' })
  | (OfEdge & { readonly op: 'AddEdge' | 'UpdateEdge' | 'SetEdgeProps'; readonly props: Props })
  | (OfEdge & { readonly op: 'DeleteEdge' })
  | {
      readonly op: 'CreateIndex';
      readonly name: string;
      readonly label: string | null;
      readonly properties: readonly string[];
      readonly unique: boolean;
      /** For all but a range index or a unique constraint on nodes: its `type`, and its settings. */
      readonly form?: Props;
    }
  | { readonly op: 'DropIndex'; readonly name: string };

/** A committed transaction. One without changes only says how far a quiet feed has come. */
export interface Commit {
  readonly lsn: number;
  /** ISO 8601, by the leader's clock. */
  readonly time: string;
  readonly changes: readonly Change[];
  /** The ID of the history that `lsn` belongs to. Only a server of an earlier version leaves it out. */
  readonly history?: string;
}

export interface ChangeOptions {
  /** Only transactions above this LSN: 0 for all, or the last one seen. By default, only new ones. */
  readonly from?: number | undefined;
  /** The history that `from` belongs to. If a restore has replaced it, the feed fails with `HistoryReplaced`. */
  readonly history?: string | undefined;
  /** Changes of nodes with one of these labels. */
  readonly label?: string | readonly string[] | undefined;
  /** Changes of edges with one of these types. With neither this nor `label`, every change. */
  readonly type?: string | readonly string[] | undefined;
  /** False ends the feed once it has caught up. */
  readonly follow?: boolean | undefined;
  readonly signal?: AbortSignal | undefined;
}
