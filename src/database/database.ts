import { GraphDbError } from '../base/errors.js';
import { SILENT } from '../base/logger.js';
import { Pacer } from '../base/pacer.js';
import type { PlanDescription } from '../cypher/index.js';
import type { WriteStats } from '../graph/transaction.js';
import { NodeStorage } from '../storage/node-storage.js';
import { Fields } from '../values/fields.js';
import { fromProps, toPlainEdge, toPlainNode, toProps } from '../values/plain.js';
import type { PlainEdge, PlainNode, Props } from '../values/plain.js';
import { stepsOf } from '../values/slicing.js';
import type { Value, ValueList } from '../values/value.js';
import { Engine } from './engine.js';
import { createAll } from './graph-commands.js';
import { LocalLog } from './local-log.js';
import { resultFromValue } from './query-result.js';

export interface DatabaseOptions {
  /** The memory for decoded records and pages, in bytes. 128 MiB by default. */
  readonly cacheBudget?: number;
}

export interface CypherOptions {
  /** None by default. */
  readonly timeoutMs?: number;
  readonly signal?: AbortSignal;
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

/** A database inside this process. A write is synced to disk when its promise resolves. */
export class Database {
  #engine: Engine;
  #closing: Promise<void> | undefined;

  private constructor(engine: Engine) {
    this.#engine = engine;
  }

  /** Opens a data directory, or makes one. Only one process at a time can have it open. */
  static async open(directory: string, options: DatabaseOptions = {}): Promise<Database> {
    const { cacheBudget: cacheBytes } = options;
    if (cacheBytes !== undefined && !(Number.isSafeInteger(cacheBytes) && cacheBytes >= 0)) {
      throw new GraphDbError('BadRequest', 'cacheBudget must be a whole number of bytes.');
    }
    const storage = await NodeStorage.open(directory, { cacheBytes, logger: SILENT });
    try {
      const log = await LocalLog.open(storage);
      const engine = new Engine(storage, log, { logger: SILENT, queryTimeoutMs: 0 });
      engine.resumeIndexBuilds();
      return new Database(engine);
    } catch (error) {
      await storage.close();
      throw error;
    }
  }

  /** Gives the new node's ID. */
  async addNode(props: Props = {}): Promise<number> {
    return (await this.#write({ op: 'AddNode' }, props)) as number;
  }

  /** Adds all of the nodes or none, and gives their IDs in order. */
  async addNodeBatch(nodes: Iterable<Props>): Promise<number[]> {
    const list = Array.from(nodes, (props) => fromProps(props));
    const work = createAll(
      list,
      'nodes',
      (transaction, props) => transaction.createNode([], props).id,
    );
    return (await this.#open().transact(work)).result;
  }

  /** Gives the new edge's ID. */
  async addEdge(from: number, to: number, label: string, props: Props = {}): Promise<number> {
    return (await this.#write({ op: 'AddEdge', from, to, label }, props)) as number;
  }

  async getNode(id: number): Promise<PlainNode | undefined> {
    const { result } = await this.#open().read((graph) => graph.node(id));
    return result && toPlainNode(result);
  }

  async getEdge(id: number): Promise<PlainEdge | undefined> {
    const { result } = await this.#open().read((graph) => graph.edge(id));
    return result && toPlainEdge(result);
  }

  /** Runs one statement, atomically. */
  async cypher<Row = Props>(
    query: string,
    params: Props = {},
    options: CypherOptions = {},
  ): Promise<CypherResult<Row>> {
    const engine = this.#open();
    const values = fromProps(params);
    const statement = await engine.queries.prepare(query, options);
    const command = statement.writes && engine.queryCommand(statement, values, options.timeoutMs);
    const { columns, rows, stats, plan } = command
      ? resultFromValue((await command.run({ signal: options.signal })).result)
      : (await engine.queries.read(statement, values, options)).result;
    return {
      columns: [...columns],
      rows: (await plainRows(columns, rows)) as Row[],
      ...(stats && { stats }),
      ...(plan && { plan }),
    };
  }

  /** Waits for the writes under way, and releases the directory. */
  close(): Promise<void> {
    const { storage } = this.#engine;
    return (this.#closing ??= (async () => {
      // Writes that were asked for just before this call are still on their way to the queue.
      await new Promise(setImmediate);
      await this.#engine.finishWrites();
      await storage.close();
      if (storage.failure) throw storage.failure;
    })());
  }

  #open(): Engine {
    if (this.#closing) throw new GraphDbError('Unavailable', 'The database is closed.');
    return this.#engine;
  }

  async #write(fields: Props, props: Props): Promise<Value> {
    const body = new Map(fromProps(fields)).set('props', fromProps(props));
    const command = await this.#open().command(new Fields(body));
    return (await command.run({})).result;
  }
}

async function plainRows(columns: readonly string[], rows: readonly ValueList[]): Promise<Props[]> {
  const pacer = new Pacer();
  const plain: Props[] = [];
  for (const row of rows) {
    plain.push(toProps(columns.map((name, i) => [name, row[i]!])));
    if (pacer.due(stepsOf(row))) await pacer.pause();
  }
  return plain;
}
