/**
 * The leader's side of an interactive transaction whose client may be on any node. Each step is a
 * command, so the router carries it. Steps are numbered, because the router may send one twice.
 */
import { hash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { codeOf, GraphDbError, messageOf } from '../../base/errors.js';
import { LIMITS, MIB } from '../../base/limits.js';
import { Pacer } from '../../base/pacer.js';
import { sizeOf } from '../../cypher/value-size.js';
import type { NodeStorage } from '../../storage/node-storage.js';
import type { Fields } from '../../values/fields.js';
import { toJson } from '../../values/json/writer.js';
import type { Value, ValueList, ValueMap } from '../../values/value.js';
import type { Caller, Role } from '../accounts.js';
import type { Command, RunOptions } from '../commands/command.js';
import { statsSince } from '../query/queries.js';
import type { Queries, QueryOptions } from '../query/queries.js';
import type { RowStream } from '../query/query-result.js';
import { resultToValue } from '../query/query-result.js';
import type { QueryResult } from '../query/query-result.js';
import type { RequestId } from '../write/receipts.js';
import { RetryQueue } from './retry-queue.js';
import type { Session } from './session.js';
import { awaitApplied } from '../topology.js';
import type { AtLsn, Work } from '../write/work.js';

export const STEP_OP = 'TransactionStep';
export type Action = 'run' | 'pull' | 'discard' | 'commit' | 'rollback';

const LOST = 'The leader changed during the transaction, which has had no effect. Run it again.';
/** A step gives about this much of a read. */
const STEP_ROWS = 1000;
const STEP_BYTES = MIB;
/**
 * For this long after a conflict, transactions that begin with the same statement and parameters
 * queue up, since they would probably conflict with each other again.
 */
const CONTENDED_MS = 10_000;
/** A queued transaction starts anyway after this long, or after half of its time limit. */
const MAX_WAIT_MS = 5000;

/** What hosted transactions need of the engine. */
interface TransactionHost {
  readonly storage: NodeStorage;
  readonly queries: Queries;
  guarded(body: ValueMap, role: Role, run: Command['run']): Command;
  transact<T>(work: Work<T>): Promise<AtLsn<T>>;
  checkLeads(): void;
  openSession(writes: boolean, idleTimeoutMs: number, caller: Caller): Session;
}

export class HostedTransactions {
  private readonly open = new Map<string, HostedTransaction>();
  /**
   * The transactions that have ended, so that a late duplicate of a first step cannot reopen one.
   */
  private readonly ended = new LRUCache<string, true>({ max: LIMITS.openTransactions });
  private readonly contended = new LRUCache<string, RetryQueue>({ max: 1000, ttl: CONTENDED_MS });

  constructor(private readonly engine: TransactionHost) {}

  command(fields: Fields): Command {
    const [key, action] = [fields.string('transaction'), fields.string('action') as Action];
    const number = fields.natural('number');
    // A transaction must be dropped even if its caller has since been revoked.
    if (action === 'rollback') {
      return { body: fields.map, role: 'reader', run: () => Promise.resolve(this.drop(key)) };
    }
    return this.engine.guarded(fields.map, 'writer', async (options) => {
      if (action === 'commit') return this.commit(this.open.get(key), number, options.id!);
      if (number === 1 && !this.open.has(key) && !this.ended.has(key)) this.begin(key);
      const hosted = this.open.get(key);
      if (!hosted) throw new GraphDbError('Conflict', LOST);
      return hosted.step(number, action, fields, options);
    });
  }

  private begin(key: string): void {
    this.engine.checkLeads();
    const hosted = new HostedTransaction(this.engine, (first) =>
      this.contended.size > 0 ? this.contended.get(keyOf(first)) : undefined,
    );
    this.open.set(key, hosted);
    hosted.stopping.signal.addEventListener('abort', () => {
      this.open.delete(key);
      this.ended.set(key, true);
    });
  }

  private drop(key: string): AtLsn<Value> {
    this.open.get(key)?.end();
    this.ended.set(key, true);
    return { result: null, lsn: 0 };
  }

  /**
   * Gives null if the transaction committed, or else the reason why it never will. The reason is a
   * result and not an error, because after a lost attempt the router turns an error into
   * `OutcomeUnknown`. A commit logs a receipt, so even a new leader can answer with certainty.
   */
  private async commit(
    hosted: HostedTransaction | undefined,
    number: number,
    id: RequestId,
  ): Promise<AtLsn<Value>> {
    try {
      if (hosted?.steps === number - 1) return { result: null, lsn: await hosted.commit(id) };
    } catch (error) {
      if (hosted?.first && codeOf(error) === 'Conflict') {
        const key = keyOf(hosted.first);
        this.contended.set(key, this.contended.get(key) ?? new RetryQueue());
        return { result: messageOf(error), lsn: 0 };
      }
      if (codeOf(error) !== 'TransactionEnded') throw error;
    } finally {
      hosted?.end();
    }
    return this.engine.transact((transaction) => (transaction.receipt(id.key) ? null : LOST));
  }
}

function keyOf(first: Fields): string {
  return hash('sha256', toJson([first.string('query'), first.object('params')]));
}

class HostedTransaction {
  readonly stopping = new AbortController();
  steps = 0;
  first: Fields | undefined;
  private session: Session | undefined;
  private lastReply: Promise<AtLsn<Value>> | undefined;
  /** The latest statement, if it reads and has more rows. */
  private cursor: RowStream | undefined;
  private endTurn: (() => void) | undefined;

  constructor(
    private readonly engine: TransactionHost,
    private readonly retryQueueFor: (first: Fields) => RetryQueue | undefined,
  ) {}

  step(number: number, action: Action, fields: Fields, run: RunOptions): Promise<AtLsn<Value>> {
    if (number === this.steps) return this.lastReply!;
    if (number !== this.steps + 1) throw new GraphDbError('Conflict', LOST);
    this.steps = number;
    return (this.lastReply = this.perform(action, fields, run));
  }

  commit(id: RequestId): Promise<number> {
    return this.session!.commit(id);
  }

  readonly end = (): void => {
    this.stopping.abort();
    this.session?.end('it was rolled back');
    this.endTurn?.();
  };

  /** The reply is a result, and whether it has more rows. */
  private async perform(action: Action, fields: Fields, run: RunOptions): Promise<AtLsn<Value>> {
    run.signal?.addEventListener('abort', this.end);
    try {
      if (action !== 'pull') await this.cursor?.return(undefined);
      const result = await (action === 'run' ? this.run(fields, run) : this.pull());
      return { result: [resultToValue(result), this.cursor !== undefined], lsn: this.session!.lsn };
    } catch (error) {
      this.end();
      throw error;
    } finally {
      run.signal?.removeEventListener('abort', this.end);
    }
  }

  private async run(fields: Fields, { caller, origin }: RunOptions): Promise<QueryResult> {
    const { queries } = this.engine;
    const { signal } = this.stopping;
    const options: QueryOptions = {
      timeoutMs: fields.natural('timeout_ms'),
      signal,
      caller,
      origin,
    };
    const statement = await queries.prepare(fields.string('query'), options);
    const params = fields.object('params');
    const session = this.session ?? (await this.open(fields, caller));
    this.cursor = undefined;
    if (!statement.writes) {
      this.cursor = queries.stream(statement, params, options, session.graph);
      return this.pull();
    }
    const limits = queries.limited(options);
    return session.run(() =>
      session.write(async (transaction, pacer) => {
        const { schemaChange } = statement;
        if (!schemaChange) return queries.runOn(transaction, statement, params, pacer, options);
        // This is a dry run, to get the statement's errors and counts. The real change is a
        // separate command, which the client's node sends at the commit.
        const before = { ...transaction.stats };
        await schemaChange(transaction, pacer, params);
        return { columns: [], rows: [], stats: statsSince(before, transaction.stats) };
      }, limits),
    );
  }

  private async open(first: Fields, caller: Caller): Promise<Session> {
    const { signal } = this.stopping;
    this.first = first;
    await awaitApplied(this.engine, first.natural('min_lsn'));
    const maxWaitMs = Math.min(first.natural('timeout_ms') / 2 || Infinity, MAX_WAIT_MS);
    this.endTurn = await this.retryQueueFor(first)?.join(signal, maxWaitMs);
    new Pacer({ signal }).check();
    // The client's node ends an idle transaction sooner. This timeout matters only if that node
    // dies.
    const session = (this.session = this.engine.openSession(true, 2 * LIMITS.boltIdleMs, caller));
    session.cleanUps.add(() => void this.cursor?.return(undefined)).add(this.end);
    return session;
  }

  private pull(): Promise<QueryResult> {
    return this.session!.run(async () => {
      const rows: ValueList[] = [];
      for (let bytes = 0; rows.length < STEP_ROWS && bytes < STEP_BYTES;) {
        const next = await this.cursor!.next();
        if (next.done) {
          this.cursor = undefined;
          return { columns: [], rows, plan: next.value };
        }
        for (const row of next.value) {
          rows.push(row);
          bytes += sizeOf(row);
        }
      }
      return { columns: [], rows };
    });
  }
}
