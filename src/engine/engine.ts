/**
 * The engine joins storage, transactions and Cypher into one read path and one write path. Every
 * front end calls `Engine`, so none of them holds graph logic. Read this file, and then
 * `write/writer.ts`.
 *
 * - `commands/` parses a request for a write into a `Command`, which only the leader can run.
 * - `write/` has the `Writer`, which runs transactions and appends them to a `CommitLog`.
 * - `query/` has `Queries`, which runs statements within the node's limits.
 * - `transactions/` has `Session`, an interactive transaction or a snapshot.
 * - `changes/` reads committed transactions back from the WAL, for the change feed and `db.cdc.*`.
 *
 * The engine knows nothing of Raft: `CommitLog` and `Topology` hide whether it is in a cluster. Its
 * invariants are:
 *
 * - A read sees the committed state at one LSN, and never waits for a writer.
 * - Transactions are serializable, in the order of their entries in the log.
 * - No write is answered before the state that its answer depends on has committed.
 * - A command with a request ID takes effect once, for as long as its receipt is kept.
 */
import { closed, GraphDbError, quote } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import type { Logger } from '../base/logger.js';
import type { PacerOptions } from '../base/pacer.js';
import type { WriteStats } from '../base/reports.js';
import type { Statement } from '../cypher/index.js';
import type { ImportPolicy } from '../interchange/load-csv/locations.js';
import { GraphReader } from '../storage/graph/graph-reader.js';
import type { NodeStorage } from '../storage/node-storage.js';
import type { Fields } from '../values/fields.js';
import type { Value, ValueMap } from '../values/value.js';
import { ACCOUNT_COMMANDS } from './commands/account-commands.js';
import { Accounts, NODE } from './accounts.js';
import type { Caller, Role } from './accounts.js';
import { Activity } from './query/activity.js';
import { ChangeCapture } from './changes/change-capture.js';
import { ChangeFeeds } from './changes/change-feed.js';
import type { Command, RunOptions } from './commands/command.js';
import type { CommitLog } from './write/commit-log.js';
import { ENTITY_COMMANDS } from './commands/entity-commands.js';
import { FairPool } from './fair-pool.js';
import { GRAPH_COMMANDS } from './commands/graph-commands.js';
import { HostedTransactions } from './transactions/hosted-transactions.js';
import { IndexBuilder } from './write/index-builder.js';
import { Metrics } from './metrics.js';
import { spillSpaceAt } from '../cypher/runtime/spill/spill-file.js';
import type { SpillSpace } from '../cypher/runtime/spill/spill-file.js';
import { BATCH_OP, BatchedRun, KEEP_OP } from './query/batched-run.js';
import { CsvFiles } from './query/csv-files.js';
import { Queries } from './query/queries.js';
import { QueryLog } from './query/query-log.js';
import { ServerFacts } from './query/server-facts.js';
import { resultToValue } from './query/query-result.js';
import { ownedBy, recall, remember } from './write/receipts.js';
import { SCHEMA_COMMANDS } from './commands/schema-commands.js';
import { Standalone } from './topology.js';
import { DEFAULT_IDLE_TIMEOUT_MS, Session } from './transactions/session.js';
import { DEFAULT_WORKERS, WorkerPool } from './query/workers/pool.js';
import { Writer } from './write/writer.js';
import type { AtLsn, Work, WriteOptions } from './write/work.js';

const DATA_COMMANDS = { ...GRAPH_COMMANDS, ...ENTITY_COMMANDS };

export interface EngineOptions extends ImportPolicy {
  readonly logger: Logger;
  readonly queryTimeoutMs?: number | undefined;
  readonly slowQueryMs?: number | undefined;
  /** The most threads for long reads. */
  readonly workers?: number | undefined;
  readonly nodeId?: string | undefined;
  /** Whether callers need an account even before there is any. */
  readonly requiresAccounts?: boolean | undefined;
}

export class Engine {
  readonly metrics = new Metrics();
  readonly queries: Queries;
  readonly spill: SpillSpace;
  readonly accounts: Accounts;
  readonly changes: ChangeFeeds;
  readonly hosted = new HostedTransactions(this);
  readonly sessions = new Set<Session>();
  isClosed = false;
  private readonly sessionSlots = new FairPool({
    limit: LIMITS.openTransactions,
    refusal: `this client has its share of ${LIMITS.openTransactions} open transactions and snapshots`,
  });
  private readonly capture: ChangeCapture;
  private readonly writer: Writer;
  private readonly indexBuilder: IndexBuilder;

  constructor(
    readonly storage: NodeStorage,
    log: CommitLog,
    options: EngineOptions,
  ) {
    const { logger, queryTimeoutMs, slowQueryMs, workers = DEFAULT_WORKERS } = options;
    this.accounts = new Accounts(storage, options.requiresAccounts ?? false);
    this.changes = new ChangeFeeds(storage);
    this.capture = new ChangeCapture(storage, this.changes);
    const activity = new Activity(this.accounts, options.nodeId);
    const queryLog = new QueryLog(this.metrics, logger, slowQueryMs);
    this.spill = spillSpaceAt(storage.directory.pathOf('spill'));
    const pool = new WorkerPool(storage, workers, this.spill, logger);
    this.queries = new Queries(
      storage,
      this.metrics,
      queryLog,
      pool,
      activity,
      new CsvFiles(options),
      new ServerFacts(this.accounts, this.capture),
      queryTimeoutMs,
    );
    this.writer = new Writer(storage, log, this.metrics);
    this.indexBuilder = new IndexBuilder(this.writer, logger);
    storage.on('synced', (durationMs) => this.metrics.observe('sync', durationMs));
  }

  /** The newest applied state. It must not be used across an await: `read` is for that. */
  get latest(): GraphReader {
    return new GraphReader(this.storage.store);
  }

  /** Runs `work` on one snapshot. */
  async read<T>(work: (graph: GraphReader) => T | Promise<T>): Promise<AtLsn<T>> {
    const view = this.storage.store.openView();
    try {
      return { result: await work(new GraphReader(view)), lsn: view.position.lsn };
    } finally {
      view.release();
    }
  }

  /** Checks a request for a write, whose `op` says which. Nothing is written until it is run. */
  command(fields: Fields): Command | Promise<Command> {
    const op = fields.string('op');
    const body = fields.map;
    if (Object.hasOwn(DATA_COMMANDS, op)) {
      const work = DATA_COMMANDS[op]!(fields);
      return this.guarded(body, 'writer', (options) => this.runOnce(work, options));
    }
    if (Object.hasOwn(ACCOUNT_COMMANDS, op)) {
      const work = ACCOUNT_COMMANDS[op]!(fields, this.accounts);
      return this.guarded(body, 'admin', (options) => this.runOnce(work, options));
    }
    if (Object.hasOwn(SCHEMA_COMMANDS, op)) {
      const change = SCHEMA_COMMANDS[op]!(fields);
      return this.guarded(body, 'writer', (options) => this.indexBuilder.change(change, options));
    }
    if (op === 'Checkpoint') {
      return this.guarded(body, 'admin', () =>
        this.writer.write(() => null, { kind: 'checkpoint' }),
      );
    }
    if (op === KEEP_OP) {
      return this.guarded(body, 'writer', (options) =>
        this.runOnce(() => body.get('reply') ?? null, options),
      );
    }
    if (op === 'Cypher' || op === BATCH_OP) {
      const timeoutMs = fields.has('timeout_ms') ? fields.natural('timeout_ms') : undefined;
      const params = fields.optionalObject('params');
      return this.queries.prepare(fields.string('query'), { timeoutMs }).then((statement) => {
        if (op === 'Cypher') return this.queryCommand(statement, params, timeoutMs);
        const run = fields.string('run');
        return this.statementCommand(body, statement, params, timeoutMs, (reply) => [run, reply]);
      });
    }
    throw new GraphDbError('BadRequest', `There is no write operation ${quote(op)}.`);
  }

  /** The command for a statement that writes. `resultFromValue` reads its reply. */
  queryCommand(statement: Statement, params: ValueMap, timeoutMs: number | undefined): Command {
    const body = new Map<string, Value>([
      ['op', 'Cypher'],
      ['query', statement.text],
      ['params', params],
      ['timeout_ms', timeoutMs ?? null],
    ]);
    const { schemaChange } = statement;
    if (schemaChange) {
      const replyOf = (stats: WriteStats): Value => resultToValue({ columns: [], rows: [], stats });
      return this.guarded(body, 'writer', (options) =>
        this.indexBuilder.change(
          (transaction, pacer) => schemaChange(transaction, pacer, params),
          options,
          replyOf,
        ),
      );
    }
    if (!statement.batches) return this.statementCommand(body, statement, params, timeoutMs);
    const coordinate: NonNullable<Command['coordinate']> = (dispatcher, options) => {
      this.accounts.authorize(options.caller, 'writer');
      return new BatchedRun(this, dispatcher, options, timeoutMs).run(statement, params);
    };
    const run: Command['run'] = (options) => {
      this.checkLeads();
      return coordinate(new Standalone(this), options);
    };
    return { body, role: 'writer', run, coordinate };
  }

  /**
   * Makes a command that checks its caller's role when it runs. The check therefore uses the
   * accounts of the leader, even if a follower with older ones forwarded the command.
   */
  guarded(body: ValueMap, role: Role, run: Command['run']): Command {
    return {
      body,
      role,
      run: ({ caller, id, signal, origin }) => {
        this.accounts.authorize(caller, role);
        return run({ caller, id: id && ownedBy(caller, id), signal, origin });
      },
    };
  }

  /** Runs a transaction on this node, which must be the one that leads. */
  transact<T>(work: Work<T>, options?: PacerOptions): Promise<AtLsn<T>> {
    return this.writer.write(work, options);
  }

  /** Logs an entry that has nothing but its time. This node must be the one that leads. */
  async logTime(): Promise<void> {
    await this.writer.write(() => null, { kind: 'transaction' });
  }

  /** Throws unless this node can take writes. */
  checkLeads(): void {
    this.writer.currentTip();
  }

  /** Opens an interactive transaction, which needs this node to lead, or else a snapshot. */
  openSession(
    writes: boolean,
    idleTimeoutMs = DEFAULT_IDLE_TIMEOUT_MS,
    caller: Caller = NODE,
  ): Session {
    const { sessions, sessionSlots } = this;
    if (!sessionSlots.hasRoom(caller)) throw sessionSlots.refusal();
    const writer = writes ? this.writer : undefined;
    // This throws on a node that does not lead. It comes before the view is opened, so that none
    // leaks.
    writer?.currentTip();
    const onEnd = (): void => {
      sessions.delete(session);
      sessionSlots.release(caller);
    };
    const view = this.storage.store.openView();
    const session = new Session(view, { writer, caller, idleTimeoutMs, onEnd });
    sessions.add(session);
    sessionSlots.add(caller);
    return session;
  }

  /** Call when this node has begun to accept writes, and when its cluster has moved to a new format. */
  resumeIndexBuilds(): void {
    this.indexBuilder.resume(this.latest);
  }

  /** Refuses new writes, and resolves when those under way are answered. Then it ends all reads. */
  async close(): Promise<void> {
    this.isClosed = true;
    await this.writer.close();
    this.changes.close();
    this.capture.close();
    for (const session of this.sessions) session.end('the database was closed', 'Unavailable');
    this.queries.stop.error = closed();
  }

  /** Runs a statement as one transaction. */
  private statementCommand(
    body: ValueMap,
    statement: Statement,
    params: ValueMap,
    timeoutMs: number | undefined,
    replyOf = (result: Value): Value => result,
  ): Command {
    return this.guarded(body, 'writer', (options) => {
      const { queries } = this;
      if (statement.schemaChange)
        throw new GraphDbError('BadRequest', 'A batch cannot change the schema.');
      const runner = {
        caller: options.caller,
        origin: options.origin,
        number: queries.activity.nextNumber(),
      };
      const work: Work<Value> = async (transaction, pacer) =>
        replyOf(resultToValue(await queries.runOn(transaction, statement, params, pacer, runner)));
      const limits = { timeoutMs: queries.timeoutMs(timeoutMs), isPreemptible: true };
      return this.runOnce(work, options, limits);
    });
  }

  private runOnce(
    work: Work<Value>,
    { caller, id, signal }: RunOptions,
    { timeoutMs, isPreemptible = false }: WriteOptions = {},
  ): Promise<AtLsn<Value>> {
    const options = { timeoutMs, signal, caller, isPreemptible };
    if (!id) return this.writer.write(work, options);
    const once: Work<Value> = async (transaction, pacer) => {
      const earlier = await recall(transaction, id);
      if (earlier !== undefined) return earlier;
      const reply = await work(transaction, pacer);
      await remember(transaction, id, reply);
      return reply;
    };
    return this.writer.write(once, options);
  }
}
