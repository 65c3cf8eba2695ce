import { GraphDbError } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import { UserMemory } from '../../base/memory-budget.js';
import { Pacer } from '../../base/pacer.js';
import type { PacerOptions } from '../../base/pacer.js';
import type { WriteStats } from '../../base/reports.js';
import { QueryEngine } from '../../cypher/index.js';
import type { BatchHost, CacheStats, QueryRun, Statement } from '../../cypher/index.js';
import { noWrites, Transaction } from '../../graph/transaction.js';
import type { CellReader } from '../../storage/cells/cell.js';
import { StoreView } from '../../storage/cells/layers.js';
import { GraphReader } from '../../storage/graph/graph-reader.js';
import type { NodeStorage } from '../../storage/node-storage.js';
import type { ValueList, ValueMap } from '../../values/value.js';
import { nameOf, NODE } from '../accounts.js';
import type { Caller } from '../accounts.js';
import type { Activity } from './activity.js';
import type { CsvFiles } from './csv-files.js';
import { FairPool } from '../fair-pool.js';
import type { Metrics } from '../metrics.js';
import { Preempted } from '../write/preemption.js';
import { PreparedStatements } from './prepared-statements.js';
import type { QueryLog } from './query-log.js';
import type { ServerFacts } from './server-facts.js';
import { collectRows, collectStream } from './query-result.js';
import type { QueryResult, RowStream } from './query-result.js';
import { Handover, HandoverPacer } from './workers/handover.js';
import { MovedRead } from './workers/moved-read.js';
import type { WorkerPool } from './workers/pool.js';
import { ReadHistory } from './workers/read-history.js';
import type { AtLsn } from '../write/work.js';

export const DEFAULT_QUERY_TIMEOUT_MS = 60_000;

export interface QueryOptions extends PacerOptions, Runner {}

/** On whose behalf a statement runs. */
interface Runner {
  readonly caller: Caller;
  /** The node that forwarded the statement, if one did. */
  readonly origin?: string | undefined;
  /** A write that runs again keeps its number in SHOW TRANSACTIONS. */
  readonly number?: number;
  readonly batches?: BatchHost;
}

/** Neo4j's tools look for the words "in an implicit transaction". */
export const BATCHES_IN_TRANSACTION =
  'A statement that commits in batches can only run in an implicit transaction, as a request of its own.';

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
  private readonly history = new ReadHistory();

  constructor(
    private readonly storage: NodeStorage,
    private readonly metrics: Metrics,
    readonly log: QueryLog,
    private readonly pool: WorkerPool,
    /** The statements that are running, which SHOW and TERMINATE TRANSACTIONS act on. */
    readonly activity: Activity,
    readonly files: CsvFiles,
    readonly facts: ServerFacts,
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

  /** Runs a statement that does not write, on one snapshot. `given` is that of a session. */
  async read(
    statement: Statement,
    params: ValueMap,
    options: QueryOptions,
    given?: StoreView,
  ): Promise<AtLsn<QueryResult>> {
    const { caller } = options;
    const pacer = this.pacerFor(statement, options, given);
    const admitted = this.admit(statement, params, pacer, options);
    let answer: AtLsn<QueryResult> | undefined;
    try {
      return (answer = await this.readHere(statement, admitted, pacer.rows, given));
    } catch (error) {
      if (!(error instanceof Handover)) throw error;
      const read = new MovedRead(error.reservation, this.storage, pacer, this.memoryOf(caller));
      const collected = await collectStream(this.streamMoved(read, statement, params));
      return (answer = { result: { columns: statement.columns, ...collected }, lsn: read.lsn });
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
    const { caller } = options;
    const pacer = this.pacerFor(statement, options, given?.cells);
    const admitted = this.admit(statement, params, pacer, options);
    const tally = { rows: 0 };
    let read: MovedRead | undefined;
    let failed = false;
    try {
      try {
        return yield* this.streamHere(statement, admitted, pacer, tally, given);
      } catch (error) {
        if (!(error instanceof Handover)) throw error;
        read = new MovedRead(error.reservation, this.storage, pacer, this.memoryOf(caller));
        return yield* this.streamMoved(read, statement, params);
      }
    } catch (error) {
      failed = true;
      throw error;
    } finally {
      admitted.end(read?.rowCount ?? tally.rows, failed);
    }
  }

  /** Like `stream`, for a read that is part of another statement, and shares its pacer. */
  async *streamWith(
    pacer: Pacer,
    graph: GraphReader,
    statement: Statement,
    params: ValueMap,
    caller: Caller,
  ): RowStream {
    const admitted = this.admit(statement, params, pacer, { caller });
    try {
      yield* admitted.run(graph).batches();
      return undefined;
    } finally {
      admitted.leave();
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
    runner: Runner,
  ): Promise<QueryResult> {
    if (statement.batches && !runner.batches)
      throw new GraphDbError('BadRequest', BATCHES_IN_TRANSACTION);
    const admitted = this.admit(statement, params, pacer, runner);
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

  /** `cells` are those that the read must see. A transaction's own are only on this thread. */
  private pacerFor(statement: Statement, options: QueryOptions, cells?: CellReader): HandoverPacer {
    const { history, pool } = this;
    const view = cells instanceof StoreView ? cells : undefined;
    const pacer = new HandoverPacer(
      this.limited(options),
      () => pool.reserve(options.caller, history.isWorthSplitting(statement), view),
      history.lastMs(statement),
    );
    const needsHost = [statement.isTransactionCommand, statement.loadsCsv, statement.asksServer];
    if (needsHost.includes(true) || cells !== view) pacer.stay();
    return pacer;
  }

  private async readHere(
    statement: Statement,
    admitted: Admitted,
    into: ValueList[],
    given: StoreView | undefined,
  ): Promise<AtLsn<QueryResult>> {
    const view = given ?? this.storage.store.openView();
    try {
      const result = await this.collect(statement, admitted, new GraphReader(view), into);
      return { result, lsn: view.position.lsn };
    } finally {
      if (!given) view.release();
    }
  }

  /** A stream may move only until its first row, since it would give that row again. */
  private async *streamHere(
    statement: Statement,
    admitted: Admitted,
    pacer: HandoverPacer,
    tally: { rows: number },
    given: GraphReader | undefined,
  ): RowStream {
    const view = given ? undefined : this.storage.store.openView();
    const graph = given ?? new GraphReader(view!);
    const { indexLookups } = graph;
    let waitedMs = 0;
    try {
      const run = admitted.run(graph);
      for await (const batch of run.batches()) {
        pacer.stay();
        tally.rows += batch.length;
        const givenMs = pacer.elapsedMs;
        try {
          yield batch;
        } finally {
          waitedMs += pacer.elapsedMs - givenMs;
        }
      }
      return run.plan();
    } finally {
      view?.release();
      this.metrics.indexLookups += graph.indexLookups - indexLookups;
      if (tally.rows > 0)
        this.history.recordStayed(statement, pacer.elapsedMs - waitedMs, tally.rows);
    }
  }

  private async *streamMoved(read: MovedRead, statement: Statement, params: ValueMap): RowStream {
    const { metrics } = this;
    metrics.workerQueries++;
    try {
      return yield* read.rows(statement.text, params);
    } finally {
      metrics.indexLookups += read.indexLookups;
      if (read.partsMs !== undefined) metrics.splitQueries++;
      this.history.recordMoved(statement, read);
    }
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
    { caller, origin, number, batches }: Runner,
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
    const readCsv = statement.loadsCsv ? this.files.readerFor(origin) : undefined;
    const server = statement.asksServer ? this.facts.hostFor(caller) : undefined;
    return {
      run: (graph) =>
        statement.run(graph, params, pacer, {
          registry,
          memory,
          spill: this.pool.spill,
          readCsv,
          batches,
          server,
        }),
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
