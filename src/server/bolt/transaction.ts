/** A transaction as Bolt has it, explicit or of one statement: its options, its open results and its bookmark. */
import { DATABASE, isDatabaseName, noSuchDatabase } from '../../base/databases.js';
import { GraphDbError, messageOf } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import type { Caller } from '../../engine/accounts.js';
import type { Engine } from '../../engine/engine.js';
import { BATCHES_IN_TRANSACTION } from '../../engine/query/queries.js';
import type { Topology } from '../../engine/topology.js';
import type { Fields } from '../../values/fields.js';
import type { ValueMap } from '../../values/value.js';
import { bookmarkAt, checkBookmarks, newestLsn } from './bookmarks.js';
import { isTransient } from './failures.js';
import { ProtocolError } from './protocol.js';
import { Result } from './result.js';
import { AutoCommit, ReadTransaction } from './runners.js';
import type { StatementRunner } from './runners.js';
import { WriteTransaction } from './write-transaction.js';

export class Transaction {
  readonly database: string;
  private readonly stopping = new AbortController();
  private readonly runner: StatementRunner;
  private readonly autoCommit: AutoCommit;
  private readonly results = new Map<number, Result>();
  private lastId = -1;
  private readonly isReadOnly: boolean;
  private readonly minLsn: number;
  private readonly timeoutMs: number;
  private readonly startMs = performance.now();

  constructor(
    private readonly node: { readonly engine: Engine; readonly topology: Topology },
    private readonly caller: Caller,
    readonly isExplicit: boolean,
    options: Fields,
  ) {
    const { engine, topology } = node;
    this.database = databaseIn(options);
    this.isReadOnly = options.has('mode') && options.string('mode') === 'r';
    this.timeoutMs = options.has('tx_timeout') ? options.natural('tx_timeout') : 0;
    const bookmarks = options.has('bookmarks') ? options.strings('bookmarks') : [];
    this.minLsn = newestLsn(checkBookmarks(bookmarks), engine);
    const context = { engine, topology, caller, minLsn: this.minLsn };
    // A driver's default mode is to write, also for a user who only may read.
    const onlyReads = this.isReadOnly || engine.accounts.roleOf(caller) === 'reader';
    this.autoCommit = new AutoCommit(context);
    if (!isExplicit) this.runner = this.autoCommit;
    else this.runner = onlyReads ? new ReadTransaction(context) : new WriteTransaction(context);
  }

  /** Runs a statement as far as its first rows, and gives the number of its result. */
  async run(query: string, params: ValueMap): Promise<number> {
    const { engine } = this.node;
    const { caller, runner, results } = this;
    const options = { timeoutMs: this.timeLeftMs(), signal: this.stopping.signal, caller };
    const statement = await engine.queries.prepare(query, options);
    if (statement.writes) engine.accounts.authorize(caller, 'writer');
    if (statement.writes && (this.isReadOnly || runner instanceof ReadTransaction))
      throw new GraphDbError('ReadOnly', 'A transaction in read mode cannot write.');
    if (results.size >= LIMITS.boltResults) {
      const message = `A transaction has at most ${LIMITS.boltResults} open results.`;
      throw new GraphDbError('LimitExceeded', message);
    }
    if (statement.batches === 'subquery' && this.isExplicit)
      throw new GraphDbError('BadRequest', BATCHES_IN_TRANSACTION, {
        status: 'Transaction.TransactionStartFailed',
      });
    if (runner.isSerial) await results.get(this.lastId)?.fetchAll();
    // As in Neo4j, a procedure's batches are transactions of their own even inside an open one.
    const chosen = statement.batches ? this.autoCommit : runner;
    const batches = chosen.run(statement, params, options);
    const isCommitted = statement.writes && chosen === this.autoCommit;
    const result = new Result(statement, batches, engine.queries.memoryOf(caller), isCommitted);
    results.set(++this.lastId, result);
    await result.fetch();
    return this.lastId;
  }

  /** In Bolt, the ID -1 names the latest result. */
  result(id: number): Result {
    const result = this.results.get(id === -1 ? this.lastId : id);
    if (!result) throw new ProtocolError(`No result with the number ${id} is open.`);
    return result;
  }

  forget(id: number): void {
    this.result(id).release();
    this.results.delete(id === -1 ? this.lastId : id);
  }

  /** Gives the bookmark. */
  async commit(): Promise<string> {
    if (this.isExplicit) this.timeLeftMs();
    await this.closeResults();
    const lsn = Math.max(await this.runner.commit(), await this.autoCommit.commit(), this.minLsn);
    return bookmarkAt(lsn, this.node.engine);
  }

  /** Once a procedure has committed batches, no error may have the driver run it all again. */
  withEffects(error: unknown): unknown {
    if (!this.autoCommit.hasWritten || !isTransient(error)) return error;
    const message = `The transaction has failed, but the batches that it committed stay. The cause: ${messageOf(error)}`;
    return new GraphDbError('PartlyCommitted', message);
  }

  /** Stops the statement that is running. A commit that has begun goes on. */
  interrupt(): void {
    this.stopping.abort();
  }

  async end(): Promise<void> {
    this.runner.end();
    await this.closeResults();
  }

  private async closeResults(): Promise<void> {
    for (const result of this.results.values()) await result.close();
    this.results.clear();
  }

  /** Gives 0 if there is no time limit, and throws if the time has run out. */
  private timeLeftMs(): number {
    const { timeoutMs } = this;
    const leftMs = Math.ceil(this.startMs + timeoutMs - performance.now());
    if (timeoutMs === 0 || !this.isExplicit) return timeoutMs;
    if (leftMs > 0) return leftMs;
    throw new GraphDbError(
      'QueryTimeout',
      `The transaction ran past its limit of ${timeoutMs} ms.`,
    );
  }
}

export function databaseIn(options: Fields): string {
  if (options.has('imp_user')) throw new GraphDbError('Forbidden', 'No user can act as another.');
  const name = (options.has('db') && options.string('db').toLowerCase()) || DATABASE.name;
  if (isDatabaseName(name)) return name;
  throw noSuchDatabase(name);
}
