import { LIMITS } from '../../base/limits.js';
import { UserMemory } from '../../base/memory-budget.js';
import { Pacer } from '../../base/pacer.js';
import type { PacerOptions } from '../../base/pacer.js';
import type { PlanDescription, WriteStats } from '../../base/reports.js';
import { QueryEngine } from '../../cypher/index.js';
import type { CacheStats, QueryRun, Statement } from '../../cypher/index.js';
import { noWrites, Transaction } from '../../graph/transaction.js';
import { GraphReader } from '../../storage/graph/graph-reader.js';
import type { NodeStorage } from '../../storage/node-storage.js';
import type { ValueList, ValueMap } from '../../values/value.js';
import { nameOf, NODE } from '../accounts.js';
import type { Caller } from '../accounts.js';
import type { Activity } from './activity.js';
import { FairPool } from '../fair-pool.js';
import type { Metrics } from '../metrics.js';
import { Preempted } from '../write/preemption.js';
import { PreparedStatements } from './prepared-statements.js';
import type { QueryLog } from './query-log.js';
import { collectRows } from './query-result.js';
import type { QueryResult } from './query-result.js';
import { Handover, HandoverPacer, MANY_ROWS } from './workers/handover.js';
import type { WorkerPool } from './workers/pool.js';
import type { AtLsn } from '../write/work.js';

export const DEFAULT_QUERY_TIMEOUT_MS = 60_000;

export interface QueryOptions extends PacerOptions {
  readonly caller: Caller;
}

/** Batches of rows, and at the end the plan of EXPLAIN or PROFILE. */
export type RowStream = AsyncGenerator<readonly ValueList[], PlanDescription | undefined>;

/**
 * A statement that has passed admission control, and holds one of the slots for running statements.
 */
interface Admitted {
  readonly run: (graph: GraphReader) => QueryRun;
  /** Frees the slot, and records the run in the metrics and the slow-query log. */
  readonly end: (rows: number, failed: boolean) => void;
  /** Frees the slot without recording anything, for a preempted write that will run again. */
  readonly leave: () => void;
}

/** Runs Cypher statements within the node's limits, and accounts for each. */
export class Queries {
  readonly prepared = new PreparedStatements();
  /** Setting `error` ends every running statement and traversal with it. */
  readonly stop: { error?: Error } = {};
  private readonly engine = new QueryEngine();
  private readonly slots = new FairPool({
    limit: LIMITS.runningQueries,
    refusal: `this client has its share of ${LIMITS.runningQueries} running queries`,
  });
  private readonly memoryByUser = new Map<string, UserMemory>();
  /** What each statement took when it last ran on a worker. */
  private readonly workerMs = new WeakMap<Statement, number>();

  constructor(
    private readonly storage: NodeStorage,
    private readonly metrics: Metrics,
    readonly log: QueryLog,
    private readonly pool: WorkerPool,
    /** The statements that are running, which SHOW and TERMINATE TRANSACTIONS act on. */
    readonly activity: Activity,
    /** 0 means none. */
    private readonly maxTimeoutMs = DEFAULT_QUERY_TIMEOUT_MS,
  ) {}

  /**
   * A user's share of the memory. The node itself and anonymous callers have no share of their own.
   */
  memoryOf(caller: Caller): UserMemory | undefined {
    if (!('hash' in caller)) return undefined;
    const { memoryByUser } = this;
    const name = nameOf(caller);
    // Accounts come and go, so the idle ones are dropped once there are too many.
    if (memoryByUser.size > LIMITS.accounts) {
      for (const [other, { bytes }] of memoryByUser) if (bytes === 0) memoryByUser.delete(other);
    }
    if (!memoryByUser.has(name)) memoryByUser.set(name, new UserMemory());
    return memoryByUser.get(name);
  }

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

  async prepare(text: string, options: Partial<QueryOptions>): Promise<Statement> {
    const startMs = performance.now();
    try {
      return await this.engine.prepare(text, new Pacer(this.limited(options)));
    } catch (error) {
      this.log.record(text, options.caller ?? NODE, performance.now() - startMs, 0, true);
      throw error;
    }
  }

  /** Runs a statement that does not write, on one snapshot. */
  async read(
    statement: Statement,
    params: ValueMap,
    options: QueryOptions,
  ): Promise<AtLsn<QueryResult>> {
    const { caller } = options;
    const pacer = new HandoverPacer(
      this.limited(options),
      () => this.pool.reserve(caller),
      this.workerMs.get(statement),
    );
    if (statement.isTransactionCommand) pacer.stay();
    const admitted = this.admit(statement, params, pacer, caller);
    let answer: AtLsn<QueryResult> | undefined;
    try {
      return (answer = await this.readHere(statement, admitted, pacer.rows));
    } catch (error) {
      if (!(error instanceof Handover)) throw error;
      return (answer = await this.readOn(error, statement, params, pacer, caller));
    } finally {
      admitted.end(answer?.result.rows.length ?? 0, !answer);
    }
  }

  /** Like `read`, but makes rows only as they are asked for. It must be run to its end or returned. `given` is a session's graph. */
  async *stream(
    statement: Statement,
    params: ValueMap,
    options: QueryOptions,
    given?: GraphReader,
  ): RowStream {
    const admitted = this.admit(
      statement,
      params,
      new Pacer(this.limited(options)),
      options.caller,
    );
    const view = given ? undefined : this.storage.store.openView();
    const graph = given ?? new GraphReader(view!);
    const { indexLookups } = graph;
    let rows = 0;
    let failed = false;
    try {
      const run = admitted.run(graph);
      for await (const batch of run.batches()) {
        rows += batch.length;
        yield batch;
      }
      return run.plan();
    } catch (error) {
      failed = true;
      throw error;
    } finally {
      view?.release();
      this.metrics.indexLookups += graph.indexLookups - indexLookups;
      admitted.end(rows, failed);
    }
  }

  /**
   * Runs a statement on a session's snapshot or in a transaction. If the statement writes, `graph`
   * must be a `Transaction`.
   */
  async runOn(
    graph: GraphReader,
    statement: Statement,
    params: ValueMap,
    pacer: Pacer,
    caller: Caller,
    number?: number,
  ): Promise<QueryResult> {
    const admitted = this.admit(statement, params, pacer, caller, number);
    const total = statement.writes && graph instanceof Transaction ? graph.stats : undefined;
    const before = total && { ...total };
    try {
      const { columns, rows, plan } = await this.collect(statement, admitted, graph);
      // A write that was told to end since its last pause must not go on to commit.
      if (total) pacer.check();
      admitted.end(rows.length, false);
      return { columns, rows, plan, stats: before && statsSince(before, total) };
    } catch (error) {
      if (error instanceof Preempted) admitted.leave();
      else admitted.end(0, true);
      throw error;
    }
  }

  private async readHere(
    statement: Statement,
    admitted: Admitted,
    into: ValueList[],
  ): Promise<AtLsn<QueryResult>> {
    const view = this.storage.store.openView();
    try {
      const result = await this.collect(statement, admitted, new GraphReader(view), into);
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
    caller: Caller,
  ): Promise<AtLsn<QueryResult>> {
    this.metrics.workerQueries++;
    const startMs = performance.now();
    const answer = await this.pool.run(worker, statement.text, params, pacer, caller);
    this.metrics.indexLookups += answer.indexLookups;
    if (answer.result.rows.length > MANY_ROWS) this.workerMs.delete(statement);
    else this.workerMs.set(statement, performance.now() - startMs);
    return answer;
  }

  private async collect(
    statement: Statement,
    admitted: Admitted,
    graph: GraphReader,
    into?: ValueList[],
  ): Promise<QueryResult> {
    const { indexLookups } = graph;
    try {
      const run = admitted.run(graph);
      return { columns: statement.columns, rows: await collectRows(run, into), plan: run.plan() };
    } finally {
      this.metrics.indexLookups += graph.indexLookups - indexLookups;
    }
  }

  /** SHOW and TERMINATE TRANSACTIONS take no slot, so that a full node can still be relieved. */
  private admit(
    statement: Statement,
    params: ValueMap,
    pacer: Pacer,
    caller: Caller,
    number?: number,
  ): Admitted {
    const { activity, slots } = this;
    const slotCount = statement.isTransactionCommand ? 0 : 1;
    if (slotCount > 0) slots.take(caller);
    const unlist = activity.begin(statement.text, caller, pacer, number);
    const leave = (): void => {
      unlist();
      slots.release(caller, slotCount);
    };
    const registry = statement.isTransactionCommand ? activity.registryFor(caller) : undefined;
    const memory = statement.isTransactionCommand ? undefined : this.memoryOf(caller);
    return {
      run: (graph) =>
        statement.run(graph, params, pacer, { registry, memory, spill: this.pool.spill }),
      end: (rows, failed) => {
        leave();
        this.log.record(statement.text, caller, pacer.elapsedMs, rows, failed);
      },
      leave,
    };
  }

  /** A call's options within the node's own limits. */
  limited({ timeoutMs, signal }: PacerOptions): PacerOptions {
    return { timeoutMs: this.timeoutMs(timeoutMs), signal, stop: this.stop };
  }
}

export function statsSince(before: WriteStats, stats: WriteStats): WriteStats {
  const since = noWrites();
  for (const name of Object.keys(since) as (keyof WriteStats)[])
    since[name] = stats[name] - before[name];
  return since;
}
