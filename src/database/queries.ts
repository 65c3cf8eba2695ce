import { GraphDbError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { Pacer } from '../base/pacer.js';
import type { PacerOptions } from '../base/pacer.js';
import { QueryEngine } from '../cypher/index.js';
import type { CacheStats, Statement } from '../cypher/index.js';
import type { Transaction } from '../graph/transaction.js';
import { GraphReader } from '../storage/graph-reader.js';
import type { NodeStorage } from '../storage/node-storage.js';
import type { ValueList, ValueMap } from '../values/value.js';
import type { Metrics } from './metrics.js';
import { PreparedStatements } from './prepared-statements.js';
import type { QueryLog } from './query-log.js';
import { collectRows } from './query-result.js';
import type { QueryResult } from './query-result.js';
import type { AtLsn } from './writer.js';

export const DEFAULT_QUERY_TIMEOUT_MS = 60_000;

/** Runs Cypher statements within the node's limits, and accounts for each. */
export class Queries {
  readonly prepared = new PreparedStatements();
  /** Each holds a snapshot or a transaction. */
  running = 0;
  private readonly engine = new QueryEngine();

  constructor(
    private readonly storage: NodeStorage,
    private readonly metrics: Metrics,
    readonly log: QueryLog,
    /** 0 means none. */
    private readonly maxTimeoutMs = DEFAULT_QUERY_TIMEOUT_MS,
  ) {}

  cacheStats(): CacheStats {
    return this.engine.cacheStats();
  }

  /** A request may ask for less time than the node allows, but not for more. 0 means none. */
  timeoutMs(wantedMs: number | undefined): number {
    const limits = [wantedMs ?? 0, this.maxTimeoutMs].filter((ms) => ms > 0);
    return limits.length > 0 ? Math.min(...limits) : 0;
  }

  async prepare(text: string, options: PacerOptions): Promise<Statement> {
    const startMs = performance.now();
    try {
      return await this.engine.prepare(text, this.pacer(options));
    } catch (error) {
      this.log.record(text, performance.now() - startMs, 0, true);
      throw error;
    }
  }

  /** Runs a statement that does not write, on one snapshot. */
  async read(
    statement: Statement,
    params: ValueMap,
    options: PacerOptions,
  ): Promise<AtLsn<QueryResult>> {
    const view = this.storage.store.openView();
    try {
      const result = await this.collect(
        statement,
        new GraphReader(view),
        params,
        this.pacer(options),
      );
      return { result, lsn: view.position.lsn };
    } finally {
      view.release();
    }
  }

  /** Like `read`, but makes rows only as they are asked for. It must be run to its end or returned. */
  async *stream(
    statement: Statement,
    params: ValueMap,
    options: PacerOptions,
  ): AsyncGenerator<readonly ValueList[], void> {
    const account = this.admit(statement);
    const view = this.storage.store.openView();
    const graph = new GraphReader(view);
    let rows = 0;
    let failed = false;
    try {
      for await (const batch of statement.run(graph, params, this.pacer(options)).batches()) {
        rows += batch.length;
        yield batch;
      }
    } catch (error) {
      failed = true;
      throw error;
    } finally {
      view.release();
      account(graph, rows, failed);
    }
  }

  async write(
    statement: Statement,
    params: ValueMap,
    transaction: Transaction,
    pacer: Pacer,
  ): Promise<QueryResult> {
    const result = await this.collect(statement, transaction, params, pacer);
    return { ...result, stats: transaction.stats };
  }

  private async collect(
    statement: Statement,
    graph: GraphReader,
    params: ValueMap,
    pacer: Pacer,
  ): Promise<QueryResult> {
    const account = this.admit(statement);
    let rows: ValueList[] | undefined;
    try {
      const run = statement.run(graph, params, pacer);
      rows = await collectRows(run);
      return { columns: statement.columns, rows, plan: run.plan() };
    } finally {
      account(graph, rows?.length ?? 0, rows === undefined);
    }
  }

  /** Takes a place among the running queries, and gives the function that frees it. */
  private admit(statement: Statement): (graph: GraphReader, rows: number, failed: boolean) => void {
    if (this.running >= LIMITS.runningQueries) {
      const reason = `${LIMITS.runningQueries} queries are already running`;
      throw new GraphDbError('Overloaded', `The node is overloaded: ${reason}.`);
    }
    this.running++;
    const startMs = performance.now();
    return (graph, rows, failed) => {
      this.running--;
      this.metrics.indexLookups += graph.indexLookups;
      this.log.record(statement.text, performance.now() - startMs, rows, failed);
    };
  }

  private pacer({ timeoutMs, signal }: PacerOptions): Pacer {
    return new Pacer({ timeoutMs: this.timeoutMs(timeoutMs), signal });
  }
}
