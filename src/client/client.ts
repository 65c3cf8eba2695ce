/// <reference lib="esnext.disposable" preserve="true" />
import { codeOf, GraphDbError, messageOf } from '../base/errors.js';
import {
  CALL_RULES,
  CHANGE_RULES,
  checkArgument,
  checkId,
  checkOptions,
  MILLISECONDS,
  NAME,
  NATURAL,
  OBJECT,
  oneOf,
  PAGE_RULES,
  SWITCH,
  TEXT,
  TEXT_OR_TEXTS,
  TEXTS,
} from '../base/options.js';
import { Bytes } from '../values/bytes.js';
import type { Commit } from '../values/change-types.js';
import type { GraphApi } from '../values/graph-api.js';
import type { Json } from '../values/json/writer.js';
import { fromNewEdge, fromProps, mapItems, toProps } from '../values/plain.js';
import type {
  BatchOptions,
  CypherResult,
  EdgePage,
  NewEdge,
  NodePage,
  PageOptions,
  PlainEdge,
  PlainNode,
  Props,
  Stats,
} from '../values/plain-types.js';
import { isList, isMap } from '../values/value.js';
import type { Value, ValueMap } from '../values/value.js';
import { Bookmark } from './bookmark.js';
import { commitsFrom } from './changes.js';
import { headersFor } from './connections.js';
import { Requester } from './requester.js';
import type { ApiRequest } from './requester.js';
import { Transport } from './transport.js';
import type { ClientOptions, FeedOptions, ReadOptions, WriteOptions } from './types.js';
import { parseUrls } from './urls.js';

const DEFAULT_RETRY_MS = 15_000;
const READ_RULES = {
  ...CALL_RULES,
  readFrom: oneOf('leader', 'any'),
  consistency: oneOf('local', 'linearizable'),
};
const CLIENT_RULES = {
  readFrom: READ_RULES.readFrom,
  retryForMs: MILLISECONDS,
  user: NAME,
  password: NAME,
  token: NAME,
  ca: NAME,
  headers: OBJECT,
  minLsn: NATURAL,
  history: NAME,
};
const WRITE_RULES = { ...CALL_RULES, idempotencyKey: NAME };
const CYPHER_RULES = { ...READ_RULES, ...WRITE_RULES };

/** A client of a cluster or of one node. It connects when it is first used, and never reads older data than it has seen. */
export class Client implements GraphApi {
  readonly #requester: Requester;

  constructor(urls: string | readonly string[], options: ClientOptions = {}) {
    const {
      readFrom = 'leader',
      retryForMs = DEFAULT_RETRY_MS,
      minLsn = 0,
      history,
      ca,
      ...given
    } = checkOptions(options, CLIENT_RULES);
    const list = parseUrls([checkArgument('The URLs', urls, TEXT_OR_TEXTS)].flat().join());
    const credentials =
      (given.user ?? given.token) === undefined ? { ...given, ...list.login } : given;
    const headers = { ...headersFor(credentials), ...options.headers };
    const transport = new Transport(list.urls, { retryMs: retryForMs, headers, ca });
    this.#requester = new Requester(transport, readFrom, new Bookmark(minLsn, history));
  }

  /** The newest position in the log that this client has seen. */
  get lsn(): number {
    return this.#requester.bookmark.lsn;
  }

  /** The ID of the history that `lsn` belongs to, once a node has named it. */
  get history(): string | undefined {
    return this.#requester.bookmark.history;
  }

  /** Runs one statement, atomically. */
  async cypher<Row = Props>(
    query: string,
    params: object = {},
    options: ReadOptions & WriteOptions = {},
  ): Promise<CypherResult<Row>> {
    const reply = await this.#requester.query(...checkedQuery(query, params, options));
    const wanted = [...reply].filter(([key]) => ['columns', 'rows', 'stats', 'plan'].includes(key));
    return toProps(wanted) as unknown as CypherResult<Row>;
  }

  /** Gives a statement's rows as they are asked for. Once they have begun to come, a failure is not retried. */
  async *cypherStream<Row = Props>(
    query: string,
    params: object = {},
    options: ReadOptions & WriteOptions = {},
  ): AsyncGenerator<Row, void> {
    for await (const row of this.#requester.rows(...checkedQuery(query, params, options)))
      yield toProps(row) as Row;
  }

  /** Committed transactions in order. If a node fails, it goes on at another without gap or repeat. */
  async *changes(options: FeedOptions = {}): AsyncGenerator<Commit, void> {
    checkOptions(options, { ...CHANGE_RULES, tagged: SWITCH });
    for await (const commit of commitsFrom(this.#requester, options))
      yield toProps(commit) as unknown as Commit;
  }

  async addNode(props: object = {}, options: WriteOptions = {}): Promise<number> {
    return this.addNodeWithLabels([], props, options);
  }

  async addNodeWithLabels(
    labels: readonly string[],
    props: object = {},
    options: WriteOptions = {},
  ): Promise<number> {
    const body = {
      labels: checkArgument('The labels', labels, TEXTS),
      props: sendable(fromProps(props)),
    };
    return (await this.#write('POST', '/api/nodes', body, options)).get('id') as number;
  }

  /** Adds all of the nodes or none, and gives their IDs in order. */
  async addNodeBatch(
    nodes: Iterable<object>,
    options: BatchOptions & WriteOptions = {},
  ): Promise<number[]> {
    const { labels, ...rest } = checkOptions(options, { ...WRITE_RULES, labels: TEXTS });
    const body = {
      nodes: mapItems('nodes', nodes, (props) => ({ labels, props: sendable(fromProps(props)) })),
    };
    return (await this.#write('POST', '/api/nodes/batch', body, rest)).get('ids') as number[];
  }

  async getNode<P = Props>(
    id: number,
    options: ReadOptions = {},
  ): Promise<PlainNode<P> | undefined> {
    return (await this.#find(`/api/nodes/${checkId(id)}`, options)) as PlainNode<P> | undefined;
  }

  /** Merges `props` into the node's. A null removes its key. */
  async updateNode(id: number, props: object, options: WriteOptions = {}): Promise<void> {
    await this.#write('PUT', `/api/nodes/${checkId(id)}`, propsJson(props), options);
  }

  /** Deletes a node and its edges. */
  async deleteNode(id: number, options: WriteOptions = {}): Promise<void> {
    await this.#write('DELETE', `/api/nodes/${checkId(id)}`, undefined, options);
  }

  async listNodes<P = Props>(options: PageOptions & ReadOptions = {}): Promise<NodePage<P>> {
    return (await this.#page('nodes', options)) as NodePage<P>;
  }

  async addEdge(
    from: number,
    to: number,
    label: string,
    props: object = {},
    options: WriteOptions = {},
  ): Promise<number> {
    return (
      await this.#write('POST', '/api/edges', edgeJson({ from, to, label, props }), options)
    ).get('id') as number;
  }

  /** Adds all of the edges or none, and gives their IDs in order. */
  async addEdgeBatch(edges: Iterable<NewEdge>, options: WriteOptions = {}): Promise<number[]> {
    const body = { edges: mapItems('edges', edges, edgeJson) };
    return (await this.#write('POST', '/api/edges/batch', body, options)).get('ids') as number[];
  }

  async getEdge<P = Props>(
    id: number,
    options: ReadOptions = {},
  ): Promise<PlainEdge<P> | undefined> {
    return (await this.#find(`/api/edges/${checkId(id)}`, options)) as PlainEdge<P> | undefined;
  }

  async updateEdge(id: number, props: object, options: WriteOptions = {}): Promise<void> {
    await this.#write('PUT', `/api/edges/${checkId(id)}`, propsJson(props), options);
  }

  async deleteEdge(id: number, options: WriteOptions = {}): Promise<void> {
    await this.#write('DELETE', `/api/edges/${checkId(id)}`, undefined, options);
  }

  async listEdges<P = Props>(options: PageOptions & ReadOptions = {}): Promise<EdgePage<P>> {
    return (await this.#page('edges', options)) as EdgePage<P>;
  }

  async stats(options: ReadOptions = {}): Promise<Stats> {
    const reply = await this.#read('/api/stats', options);
    const count = (name: string): number => reply[name] as number;
    return {
      nodeCount: count('node_count'),
      edgeCount: count('edge_count'),
      shardCount: count('shard_count'),
      diskSizeBytes: count('disk_size_bytes'),
    };
  }

  /** Closes its connections. Calls that are under way fail. */
  close(): Promise<void> {
    return this.#requester.transport.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #write(
    method: ApiRequest['method'],
    path: string,
    body: Json | undefined,
    options: WriteOptions,
  ): Promise<ValueMap> {
    return this.#requester.object({
      method,
      path,
      body,
      mayWrite: true,
      options: checkOptions(options, WRITE_RULES),
    });
  }

  async #read(path: string, options: ReadOptions): Promise<Props> {
    return toProps(
      await this.#requester.object({
        method: 'GET',
        path,
        mayWrite: false,
        options: checkOptions(options, READ_RULES),
      }),
    );
  }

  async #find(path: string, options: ReadOptions): Promise<unknown> {
    try {
      return await this.#read(path, options);
    } catch (error) {
      if (codeOf(error) === 'NotFound' && !messageOf(error).startsWith('There is no route'))
        return undefined;
      throw error;
    }
  }

  async #page(kind: 'nodes' | 'edges', options: PageOptions & ReadOptions): Promise<unknown> {
    const {
      cursor = 0,
      limit = 0,
      label = '',
      ...rest
    } = checkOptions(options, { ...PAGE_RULES, ...READ_RULES });
    const query = new URLSearchParams({ cursor: String(cursor), limit: String(limit), label });
    const page = await this.#read(`/api/${kind}/cursor?${query.toString()}`, rest);
    return { [kind]: page[kind], nextCursor: page.next_cursor, hasMore: page.has_more };
  }
}

function checkedQuery(
  query: string,
  params: object,
  options: ReadOptions & WriteOptions,
): Parameters<Requester['rows']> {
  return [
    checkArgument('The query', query, TEXT),
    sendable(fromProps(params)),
    checkOptions(options, CYPHER_RULES),
  ];
}

function propsJson(props: object): Json {
  return { props: sendable(fromProps(props)) };
}

function edgeJson(edge: NewEdge): Json {
  const { from, to, label, props } = fromNewEdge(edge);
  return { from, to, label, props: sendable(props) };
}

/** In JSON, bytes or a number that is not finite would arrive as a string. */
function sendable<T extends Value>(value: T): T {
  if (value instanceof Bytes) throw new GraphDbError('TypeError', 'Bytes cannot be sent as JSON.');
  if (typeof value === 'number' && !Number.isFinite(value)) {
    throw new GraphDbError(
      'TypeError',
      `${value} cannot be sent as JSON. In Cypher, write toFloat('${value}').`,
    );
  }
  for (const item of isList(value) ? value : isMap(value) ? value.values() : []) sendable(item);
  return value;
}
