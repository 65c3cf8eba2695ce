/**
 * Runs a statement that commits in batches. It runs on the node that was asked, and reads a
 * snapshot there. Each batch is a write of its own, which goes to whichever node leads by then, so
 * the run outlasts a failover.
 *
 * - Once a batch may have been committed, no error says that the statement has had no effect.
 * - With an idempotency key the statement is begun at most once. The first batch takes the key, and
 *   the reply is kept under a second one at the end. A run that never got there is not resumed, since
 *   its rows may no longer be the same.
 */
import { randomUUID } from 'node:crypto';
import { ERROR_STATUS, GraphDbError, messageOf } from '../../base/errors.js';
import { Pacer } from '../../base/pacer.js';
import type { WriteStats } from '../../base/reports.js';
import type { BatchHost, BatchOutcome, RowSource, Statement } from '../../cypher/index.js';
import { noWrites } from '../../graph/transaction.js';
import type { View } from '../../storage/cells/cell.js';
import { GraphReader } from '../../storage/graph/graph-reader.js';
import type { NodeStorage } from '../../storage/node-storage.js';
import { Fields } from '../../values/fields.js';
import type { Value, ValueMap } from '../../values/value.js';
import type { Command, Dispatcher, RunOptions } from '../commands/command.js';
import { awaitApplied } from '../topology.js';
import { forwardedRequestId, ownedBy, recall } from '../write/receipts.js';
import type { RequestId } from '../write/receipts.js';
import type { AtLsn } from '../write/work.js';
import type { Queries } from './queries.js';
import { resultFromValue, resultToValue } from './query-result.js';
import type { RowStream } from './query-result.js';

/** The commands of a run: a statement whose reply names the run, and one that only keeps a reply. */
export const BATCH_OP = 'CypherBatch';
export const KEEP_OP = 'KeepReply';

/** These refusals are no fault of a batch's rows, so `ON ERROR CONTINUE` does not go past them. */
const ENDING_CODES = ['Terminated', 'Cancelled', 'Forbidden', 'Unauthenticated', 'RateLimited'];

/** How a leader of the first release refuses a batch. */
const UNKNOWN_TO_LEADER = `There is no write operation "${BATCH_OP}".`;

/** What a run needs of the engine. */
interface Host {
  readonly storage: NodeStorage;
  readonly queries: Queries;
  command(fields: Fields): Command | Promise<Command>;
}

/** The time limit applies to each batch, and to each stretch of reading between two. */
class StretchPacer extends Pacer {
  /** Infinity while a batch is under way. */
  stretchStartMs = 0;

  override get chargedMs(): number {
    return this.elapsedMs - this.stretchStartMs;
  }
}

export class BatchedRun implements BatchHost {
  private readonly runId = randomUUID();
  private readonly pacer: StretchPacer;
  private readonly stats = noWrites();
  private readonly views: View[] = [];
  private readonly streams: RowStream[] = [];
  private committed = 0;
  private lsn = 0;
  /** The batch that is under way, or else the last. */
  private writing: Promise<unknown> = Promise.resolve();
  private doubt: GraphDbError | undefined;

  constructor(
    private readonly engine: Host,
    private readonly dispatcher: Dispatcher,
    private readonly options: RunOptions,
    private readonly timeoutMs: number | undefined,
  ) {
    this.pacer = new StretchPacer(engine.queries.limited({ timeoutMs, signal: options.signal }));
  }

  async run(statement: Statement, params: ValueMap): Promise<AtLsn<Value>> {
    const { engine, options, pacer } = this;
    const { caller, id } = options;
    // Like any write, it must see every write that was acknowledged before it began.
    await awaitApplied(engine, await this.dispatcher.confirmedLsn());
    try {
      const graph = this.newestGraph();
      const earlier = id && (await this.earlierReply(graph, id));
      if (earlier !== undefined) return { result: earlier, lsn: this.lsn };
      const result = await engine.queries.runOn(graph, statement, params, pacer, {
        caller,
        batches: this,
      });
      const reply = resultToValue({ ...result, stats: this.stats });
      if (id && this.committed > 0) await this.keep(reply, id);
      return { result: reply, lsn: this.lsn };
    } catch (error) {
      await this.writing;
      throw this.withEffects(error);
    } finally {
      for (const stream of this.streams) await stream.return(undefined).catch(() => undefined);
      for (const view of this.views) view.release();
    }
  }

  write(text: string, params: ValueMap): Promise<BatchOutcome> {
    const { pacer } = this;
    pacer.stretchStartMs = Infinity;
    const outcome = this.commit(text, params).finally(
      () => (pacer.stretchStartMs = pacer.elapsedMs),
    );
    this.writing = outcome.catch(() => undefined);
    return outcome;
  }

  async read(text: string, params: ValueMap): Promise<RowSource> {
    const { queries } = this.engine;
    const { caller, signal } = this.options;
    const statement = await queries.prepare(text, { caller, signal });
    if (statement.writes)
      throw new GraphDbError('ArgumentError', 'The statement that gives the rows cannot write.');
    const stream = queries.streamWith(this.pacer, this.newestGraph(), statement, params, caller);
    this.streams.push(stream);
    const next: RowSource['next'] = async () => {
      const step = await stream.next();
      if (step.done) this.streams.splice(this.streams.indexOf(stream), 1);
      return step.done ? undefined : step.value;
    };
    return { columns: statement.columns, next };
  }

  newestGraph(): GraphReader {
    const { storage } = this.engine;
    if (storage.appliedLsn < this.lsn)
      throw new GraphDbError('Unavailable', 'This node has not applied the batches in time.');
    if (this.views.at(-1)?.position.lsn !== storage.appliedLsn) {
      // The newest may still be the run's graph, and the first is what it was planned on.
      if (this.streams.length === 0)
        for (const older of this.views.splice(1, this.views.length - 2)) older.release();
      this.views.push(storage.store.openView());
    }
    const view = this.views.at(-1)!;
    this.lsn = Math.max(this.lsn, view.position.lsn);
    return new GraphReader(view);
  }

  private async commit(query: string, params: ValueMap): Promise<BatchOutcome> {
    const { runId, timeoutMs = null } = this;
    const id = this.committed === 0 ? this.options.id : undefined;
    let reply: AtLsn<Value>;
    try {
      reply = await this.send(
        { op: BATCH_OP, query, params, timeout_ms: timeoutMs, run: runId },
        id,
      );
    } catch (error) {
      if (!(error instanceof GraphDbError)) throw error;
      if (error.message === UNKNOWN_TO_LEADER) throw leaderTooOld();
      const status = ERROR_STATUS[error.code];
      if (status === 500 || status === 504) this.doubt = error;
      if (status >= 500 || ENDING_CODES.includes(error.code)) throw error;
      return { error };
    }
    const [ofRun, result] = reply.result as [string, Value];
    if (ofRun !== runId) throw begunEarlier();
    const { rows, stats = noWrites() } = resultFromValue(result);
    this.committed++;
    this.lsn = Math.max(this.lsn, reply.lsn);
    for (const name of Object.keys(stats) as (keyof WriteStats)[]) this.stats[name] += stats[name];
    return { rows, stats, lsn: reply.lsn };
  }

  private async send(
    fields: Record<string, Value>,
    given: RequestId | undefined,
  ): Promise<AtLsn<Value>> {
    const { dispatcher } = this;
    const command = await this.engine.command(new Fields(new Map(Object.entries(fields))));
    // With an ID, even a batch that this node ran as the leader can be followed across a failover.
    const id = given ?? (dispatcher.retries ? forwardedRequestId() : undefined);
    return dispatcher.write(command, { ...this.options, id });
  }

  private async earlierReply(graph: GraphReader, id: RequestId): Promise<Value | undefined> {
    const { caller } = this.options;
    if ((await recall(graph, ownedBy(caller, id))) === undefined) return undefined;
    const reply = await recall(graph, ownedBy(caller, replyId(id)));
    if (reply === undefined) throw begunEarlier();
    return reply;
  }

  /** The statement has succeeded even if this fails. Only a retry would then be left in doubt. */
  private async keep(reply: Value, id: RequestId): Promise<void> {
    await this.send({ op: KEEP_OP, reply }, replyId(id)).catch(() => undefined);
  }

  private withEffects(error: unknown): unknown {
    const { committed, doubt } = this;
    const count = `Transactions committed: ${committed}`;
    if (doubt)
      return new GraphDbError(
        'OutcomeUnknown',
        `${doubt.message} (${count}, and perhaps one more)`,
      );
    if (committed === 0) return error;
    const [sentence, ...excerpt] = messageOf(error).split('\n');
    const position = error instanceof GraphDbError ? error.position : undefined;
    const message = [`${sentence!} (${count})`, ...excerpt].join('\n');
    return new GraphDbError('PartlyCommitted', message, { cause: error, position });
  }
}

function replyId(id: RequestId): RequestId {
  return { ...id, key: `${id.key}/reply` };
}

function begunEarlier(): GraphDbError {
  return new GraphDbError(
    'PartlyCommitted',
    'A request with this Idempotency-Key has committed some batches, and is still running or has failed. It is not run again.',
  );
}

function leaderTooOld(): GraphDbError {
  return new GraphDbError('Unavailable', 'The leader must be upgraded before it can run batches.');
}
