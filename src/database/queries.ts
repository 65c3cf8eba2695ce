import { overloaded } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { Pacer } from '../base/pacer.js';
import type { PacerOptions } from '../base/pacer.js';
import type { WriteStats } from '../base/reports.js';
import { QueryEngine } from '../cypher/index.js';
import type { CacheStats, Statement } from '../cypher/index.js';
import { noWrites, Transaction } from '../graph/transaction.js';
import type { CellReader } from '../storage/cell.js';
import { GraphReader } from '../storage/graph-reader.js';
import type { NodeStorage } from '../storage/node-storage.js';
import type { ValueList, ValueMap } from '../values/value.js';
import type { Metrics } from './metrics.js';
import { PreparedStatements } from './prepared-statements.js';
import type { QueryLog } from './query-log.js';
import { collectRows } from './query-result.js';
import type { QueryResult } from './query-result.js';
import { Handover, HandoverPacer, MANY_ROWS } from './workers/handover.js';
import type { WorkerPool } from './workers/pool.js';
import type { AtLsn } from './writer.js';

export const DEFAULT_QUERY_TIMEOUT_MS = 60_000;

/** Runs Cypher statements within the node's limits, and accounts for each. */
export class Queries {
  readonly prepared = new PreparedStatements();
  /** Each holds a snapshot or a transaction. */
  running = 0;
  /** Ends every statement and traversal, once it has an error. */
  readonly stop: { error?: Error } = {};
  private readonly engine = new QueryEngine();
  /** What each statement took when it last ran on a worker. */
  private readonly workerMs = new WeakMap<Statement, number>();

  constructor(
    private readonly storage: NodeStorage,
    private readonly metrics: Metrics,
    readonly log: QueryLog,
    private readonly pool: WorkerPool,
    /** 0 means none. */
    private readonly maxTimeoutMs = DEFAULT_QUERY_TIMEOUT_MS,
  ) {}

  cacheStats(): CacheStats {
    return this.engine.cacheStats();
  }

  /** A request may ask for less time than the node allows, but not for more. 0 means none. */
  timeoutMs(wantedMs: number | undefined): number {
    const { maxTimeoutMs } = this;
    return wantedMs && maxTimeoutMs
      ? Math.min(wantedMs, maxTimeoutMs)
      : (wantedMs ?? 0) + maxTimeoutMs;
  }

  async prepare(text: string, options: PacerOptions): Promise<Statement> {
    const startMs = performance.now();
    try {
      return await this.engine.prepare(text, new Pacer(this.limited(options)));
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
    const account = this.admit(statement);
    const pacer = new HandoverPacer(this.limited(options), this.pool, this.workerMs.get(statement));
    let answer: AtLsn<QueryResult> | undefined;
    try {
      return (answer = await this.readHere(statement, params, pacer));
    } catch (error) {
      if (!(error instanceof Handover)) throw error;
      return (answer = await this.readOn(error, statement, params, pacer));
    } finally {
      account(answer?.result.rows.length ?? 0, !answer);
    }
  }

  /** Like `read`, but makes rows only as they are asked for. It must be run to its end or returned. `cells` are a session's. */
  async *stream(
    statement: Statement,
    params: ValueMap,
    options: PacerOptions,
    cells?: CellReader,
  ): AsyncGenerator<readonly ValueList[], void> {
    const account = this.admit(statement);
    const view = this.storage.store.openView();
    const graph = new GraphReader(cells ?? view);
    let rows = 0;
    let failed = false;
    try {
      for await (const batch of statement
        .run(graph, params, new Pacer(this.limited(options)))
        .batches()) {
        rows += batch.length;
        yield batch;
      }
    } catch (error) {
      failed = true;
      throw error;
    } finally {
      view.release();
      this.metrics.indexLookups += graph.indexLookups;
      account(rows, failed);
    }
  }

  /** Runs a statement in a transaction, which it must be if the statement writes, or on a session's snapshot. */
  async runOn(
    graph: GraphReader,
    statement: Statement,
    params: ValueMap,
    pacer: Pacer,
  ): Promise<QueryResult> {
    const account = this.admit(statement);
    const total = statement.writes && graph instanceof Transaction ? graph.stats : undefined;
    const before = total && { ...total };
    let result: QueryResult | undefined;
    try {
      result = await this.collect(statement, graph, params, pacer);
      const { columns, rows, plan } = result;
      return { columns, rows, plan, stats: before && statsSince(before, total) };
    } finally {
      account(result?.rows.length ?? 0, !result);
    }
  }

  private async readHere(
    statement: Statement,
    params: ValueMap,
    pacer: HandoverPacer,
  ): Promise<AtLsn<QueryResult>> {
    const view = this.storage.store.openView();
    try {
      const graph = new GraphReader(view);
      const result = await this.collect(statement, graph, params, pacer, pacer.rows);
      return { result, lsn: view.position.lsn };
    } finally {
      view.release();
    }
  }

  private async readOn(
    { worker }: Handover,
    statement: Statement,
    params: ValueMap,
    pacer: Pacer,
  ): Promise<AtLsn<QueryResult>> {
    this.metrics.workerQueries++;
    const startMs = performance.now();
    const answer = await this.pool.run(worker, statement.text, params, pacer);
    this.metrics.indexLookups += answer.indexLookups;
    if (answer.result.rows.length > MANY_ROWS) this.workerMs.delete(statement);
    else this.workerMs.set(statement, performance.now() - startMs);
    return answer;
  }

  private async collect(
    statement: Statement,
    graph: GraphReader,
    params: ValueMap,
    pacer: Pacer,
    into?: ValueList[],
  ): Promise<QueryResult> {
    const { indexLookups } = graph;
    try {
      const run = statement.run(graph, params, pacer);
      return { columns: statement.columns, rows: await collectRows(run, into), plan: run.plan() };
    } finally {
      this.metrics.indexLookups += graph.indexLookups - indexLookups;
    }
  }

  /** Takes a place among the running queries, and gives the function that frees it. */
  private admit(statement: Statement): (rows: number, failed: boolean) => void {
    if (this.running >= LIMITS.runningQueries) {
      throw overloaded(`${LIMITS.runningQueries} queries are already running`);
    }
    this.running++;
    const startMs = performance.now();
    return (rows, failed) => {
      this.running--;
      this.log.record(statement.text, performance.now() - startMs, rows, failed);
    };
  }

  /** A call's options within the node's own limits. */
  limited({ timeoutMs, signal }: PacerOptions): PacerOptions {
    return { timeoutMs: this.timeoutMs(timeoutMs), signal, stop: this.stop };
  }
}

function statsSince(before: WriteStats, stats: WriteStats): WriteStats {
  const since = noWrites();
  for (const name of Object.keys(since) as (keyof WriteStats)[])
    since[name] = stats[name] - before[name];
  return since;
}
