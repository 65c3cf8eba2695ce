import type { ChangeOptions, Commit } from './change-types.js';
import type * as plain from './plain-types.js';

/**
 * The calls that `Database` and `Client` share, so that a program can swap one for the other. Each
 * may accept more options. They are properties because TypeScript checks a method's parameters
 * loosely, and would let one side narrow them.
 */
export interface GraphApi extends AsyncDisposable {
  cypher: <Row = plain.Props>(...call: CypherCall) => Promise<plain.CypherResult<Row>>;
  cypherStream: <Row = plain.Props>(...call: CypherCall) => AsyncGenerator<Row, void>;
  changes: (options?: ChangeOptions) => AsyncGenerator<Commit, void>;
  addNode: (props?: object) => Promise<number>;
  addNodeWithLabels: (labels: readonly string[], props?: object) => Promise<number>;
  addNodeBatch: (nodes: Iterable<object>, options?: plain.BatchOptions) => Promise<number[]>;
  getNode: <P = plain.Props>(id: number) => Promise<plain.PlainNode<P> | undefined>;
  updateNode: (id: number, props: object) => Promise<void>;
  deleteNode: (id: number) => Promise<void>;
  listNodes: <P = plain.Props>(options?: plain.PageOptions) => Promise<plain.NodePage<P>>;
  addEdge: (from: number, to: number, label: string, props?: object) => Promise<number>;
  addEdgeBatch: (edges: Iterable<plain.NewEdge>, options?: plain.CallOptions) => Promise<number[]>;
  getEdge: <P = plain.Props>(id: number) => Promise<plain.PlainEdge<P> | undefined>;
  updateEdge: (id: number, props: object) => Promise<void>;
  deleteEdge: (id: number) => Promise<void>;
  listEdges: <P = plain.Props>(options?: plain.PageOptions) => Promise<plain.EdgePage<P>>;
  stats: () => Promise<plain.Stats>;
  close: () => Promise<void>;
}

type CypherCall = [query: string, params?: object, options?: plain.CallOptions];
