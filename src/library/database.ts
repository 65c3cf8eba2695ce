/// <reference lib="esnext.disposable" preserve="true" />
/**
 * The library is the API for a program that embeds the engine. It checks arguments, converts
 * between plain JavaScript and values, and holds no graph logic.
 *
 * Its classes build on one another: `Records` and `GraphView` read, `Graph` also writes, and
 * `Database`, in this file, adds what belongs to the whole. `Transaction` and `Snapshot` inherit
 * the same methods, and differ in their `Source`, so read `source.ts` next. Each call sees one
 * state of the graph, and each write on a `Database` is a transaction of its own.
 */
import { resolve } from 'node:path';
import { codeOf, GraphDbError } from '../base/errors.js';
import {
  CALL_RULES,
  CALLBACK,
  checkArgument,
  checkOptions,
  MILLISECONDS,
  NAME,
  NATURAL,
  SIGNAL,
  SWITCH,
  wholeNumber,
} from '../base/options.js';
import { Pacer } from '../base/pacer.js';
import { ENGINE_METRICS, METRIC_PREFIX } from '../engine/metric-table.js';
import { RetryQueue } from '../engine/transactions/retry-queue.js';
import type { Session } from '../engine/transactions/session.js';
import { notFound } from '../graph/transaction.js';
import { Faults } from '../storage/fsck/faults.js';
import { checkCells } from '../storage/fsck/store.js';
import type { ChangeOptions, Commit } from '../values/change-types.js';
import { Fields } from '../values/fields.js';
import type { GraphApi } from '../values/graph-api.js';
import { fromProps } from '../values/plain.js';
import type { CallOptions, Stats } from '../values/plain-types.js';
import { followChanges } from './changes.js';
import { runConcurrently } from './concurrent.js';
import type { ConcurrentOptions, ConcurrentTask, ResultsOf } from './concurrent.js';
import { Graph } from './graph.js';
import { openOwnHost } from './own-host.js';
import { withGraph } from './reading.js';
import { checkLabel, checkPropertyNames, ENGINE_RULES, LABEL_RULES } from './rules.js';
import { Snapshot, Transaction } from './sessions.js';
import { LiveSource } from './source.js';
import type { Host } from './source.js';
import type {
  DatabaseOptions,
  IntegrityReport,
  LabelOption,
  QueryCacheStats,
  SessionOptions,
  SlowQuery,
  TransactionOptions,
} from './types.js';

const DEFAULT_RETRY_MS = 30_000;
const SESSION_RULES = { idleTimeoutMs: MILLISECONDS };

type Properties = string | readonly string[];

/** A database inside this process. A write is synced to disk when its promise resolves. */
export class Database extends Graph implements GraphApi {
  readonly #live: LiveSource;
  readonly #retries = new RetryQueue();
  #closing: Promise<void> | undefined;

  private constructor(source: LiveSource) {
    super(source);
    this.#live = source;
  }

  /** Opens a data directory, or makes one. Only one process at a time can have it open. */
  static async open(directory: string, options: DatabaseOptions = {}): Promise<Database> {
    checkArgument('The directory', directory, NAME);
    checkOptions(options, {
      ...ENGINE_RULES,
      walRetention: NATURAL,
      noSync: SWITCH,
      readOnly: SWITCH,
    });
    return Database.on(await openOwnHost(resolve(directory), options));
  }

  /** @internal */
  static on(host: Host): Database {
    return new Database(new LiveSource(host));
  }

  /** Begins a transaction, which must be committed or rolled back. */
  async begin(options: SessionOptions = {}): Promise<Transaction> {
    return new Transaction(
      this.#live.host,
      await this.#begin(checkOptions(options, SESSION_RULES)),
    );
  }

  /**
   * Runs `work` in a transaction and commits it, or rolls it back if `work` throws. After a conflict
   * it runs `work` again, which should therefore have no other effects.
   */
  async transaction<T>(
    work: (transaction: Transaction) => T | Promise<T>,
    options: TransactionOptions = {},
  ): Promise<T> {
    checkArgument('The transaction', work, CALLBACK);
    const rules = { ...SESSION_RULES, retryForMs: MILLISECONDS, signal: SIGNAL };
    const { retryForMs = DEFAULT_RETRY_MS } = checkOptions(options, rules);
    const deadlineMs = performance.now() + retryForMs;
    let endTurn: (() => void) | undefined;
    try {
      for (;;) {
        try {
          return await this.#attempt(work, options);
        } catch (error) {
          if (codeOf(error) !== 'Conflict' || performance.now() >= deadlineMs) throw error;
          endTurn ??= await this.#retries.join(options.signal);
        }
      }
    } finally {
      endTurn?.();
    }
  }

  /** The graph as it is now, for as many reads as needed. It must be closed. */
  // eslint-disable-next-line @typescript-eslint/require-await -- every call rejects rather than throws
  async snapshot(options: SessionOptions = {}): Promise<Snapshot> {
    const { host } = this.#live;
    const { idleTimeoutMs = host.idleTimeoutMs } = checkOptions(options, SESSION_RULES);
    return new Snapshot(host, this.#live.readable().openSession(false, idleTimeoutMs));
  }

  /** Committed transactions in order, from the WAL. Unless `follow` is false, it waits for more. */
  changes(options: ChangeOptions = {}): AsyncGenerator<Commit, void> {
    return followChanges(this.#live.readable(), options);
  }

  /** Runs queries and functions side by side, and gives their results in order. The first failure cancels the rest. */
  async concurrently<const Tasks extends readonly ConcurrentTask[]>(
    tasks: Tasks,
    options: ConcurrentOptions = {},
  ): Promise<ResultsOf<Tasks>> {
    checkOptions(options, { ...CALL_RULES, concurrency: wholeNumber(1, 1000) });
    return (await runConcurrently(tasks, options)) as ResultsOf<Tasks>;
  }

  /** Indexes a property, or several together, of all nodes or those with a label. It is ready on return. */
  async createIndex(properties: Properties, options: LabelOption = {}): Promise<void> {
    const { label } = checkOptions(options, LABEL_RULES);
    await this.#command({ op: 'CreateIndex', label, properties: checkPropertyNames(properties) });
  }

  async dropIndex(properties: Properties, options: LabelOption = {}): Promise<void> {
    await this.#command({ op: 'DropIndex', property: await this.#indexName(properties, options) });
  }

  /** Builds an index anew. No write makes that necessary. */
  async reIndex(properties: Properties, options: LabelOption = {}): Promise<void> {
    await this.#command({ op: 'ReIndex', property: await this.#indexName(properties, options) });
  }

  /** Fails if two nodes with the label already share the values. */
  async createUniqueConstraint(label: string, properties: Properties): Promise<void> {
    await this.#changeConstraint('CreateUniqueConstraint', label, properties);
  }

  async dropUniqueConstraint(label: string, properties: Properties): Promise<void> {
    await this.#changeConstraint('DropUniqueConstraint', label, properties);
  }

  async stats(): Promise<Stats> {
    const { directory } = this.#live.engine.storage;
    return withGraph(this.source, async (graph) => ({
      nodeCount: graph.nodeCount(),
      edgeCount: graph.edgeCount(),
      shardCount: directory.manifest.shards,
      diskSizeBytes: await directory.sizeBytes(),
    }));
  }

  /** Every counter and gauge, by the name that it has in Prometheus. */
  metrics(): Record<string, number> {
    const { engine } = this.#live;
    return Object.fromEntries(
      Object.entries(ENGINE_METRICS).map(([name, [, read]]) => [
        METRIC_PREFIX + name,
        read(engine),
      ]),
    );
  }

  /** The same in Prometheus's text format. */
  prometheusMetrics(): string {
    const values = this.metrics();
    const series = Object.entries(ENGINE_METRICS).map(([suffix, [help]]) => {
      const name = METRIC_PREFIX + suffix;
      const type = name.endsWith('_total') ? 'counter' : 'gauge';
      return `# HELP ${name} ${help}\n# TYPE ${name} ${type}\n${name} ${values[name]!}\n`;
    });
    return series.join('');
  }

  queryCacheStats(): QueryCacheStats {
    return this.#live.engine.queries.cacheStats();
  }

  /** The last thousand at most, newest first. */
  slowQueries(): SlowQuery[] {
    return structuredClone(this.#live.engine.queries.log.slowQueries(Infinity));
  }

  /** Reads all of the store from disk, and checks its checksums, adjacency, indexes and counts. */
  async verifyIntegrity(options: CallOptions = {}): Promise<IntegrityReport> {
    const pacer = new Pacer(checkOptions(options, CALL_RULES));
    pacer.check();
    const snapshot = await this.#live.readable().storage.store.snapshot();
    const faults = new Faults();
    const counts = await checkCells(snapshot, faults, pacer).finally(() => snapshot.release());
    const errors = faults
      .list()
      .flatMap(({ kind, examples }) => examples.map((fault) => `${kind}: ${fault}`));
    return {
      ok: errors.length === 0,
      nodesChecked: counts?.nodes ?? 0,
      edgesChecked: counts?.edges ?? 0,
      errors,
    };
  }

  /** Gives back the disk space of what has been deleted or replaced. Reads and writes go on meanwhile. */
  async compact(): Promise<void> {
    this.#live.readable();
    await this.#live.host.compact();
  }

  /** Waits for the writes under way, ends all else, and releases the directory. */
  close(): Promise<void> {
    return (this.#closing ??= this.#live.close());
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #begin(options: SessionOptions): Promise<Session> {
    const { host, engine } = this.#live;
    return host.writing(() =>
      engine.openSession(true, options.idleTimeoutMs ?? host.idleTimeoutMs),
    );
  }

  async #attempt<T>(
    work: (transaction: Transaction) => T | Promise<T>,
    options: TransactionOptions,
  ): Promise<T> {
    const { signal } = options;
    const session = await this.#begin(options);
    const transaction = new Transaction(this.#live.host, session);
    const cancel = (): void => session.end('it was cancelled', 'Cancelled');
    signal?.addEventListener('abort', cancel);
    try {
      if (signal?.aborted) throw new GraphDbError('Cancelled', 'The transaction was cancelled.');
      const result = await work(transaction);
      await (transaction.decision ?? transaction.commit());
      return result;
    } finally {
      signal?.removeEventListener('abort', cancel);
      await session.rollback();
    }
  }

  async #indexName(properties: Properties, options: LabelOption): Promise<string> {
    const { label = null } = checkOptions(options, LABEL_RULES);
    const coverage = { label, properties: checkPropertyNames(properties), unique: false };
    const index = await withGraph(this.source, ({ schema }) => schema.matching(coverage));
    if (!index)
      throw notFound('Index', `${label === null ? '' : `${label}.`}${coverage.properties.join()}`);
    return index.name;
  }

  #changeConstraint(op: string, label: string, names: Properties): Promise<void> {
    return this.#command({ op, label: checkLabel(label), properties: checkPropertyNames(names) });
  }

  async #command(fields: object): Promise<void> {
    await this.#live.run(await this.#live.engine.command(new Fields(fromProps(fields))));
  }
}
