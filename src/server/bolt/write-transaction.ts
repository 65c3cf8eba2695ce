import { randomUUID } from 'node:crypto';
import { codeOf, GraphDbError, messageOf } from '../../base/errors.js';
import type { Statement } from '../../cypher/index.js';
import type { RunOptions } from '../../engine/commands/command.js';
import { STEP_OP } from '../../engine/transactions/hosted-transactions.js';
import type { Action } from '../../engine/transactions/hosted-transactions.js';
import type { QueryOptions } from '../../engine/query/queries.js';
import { resultFromValue } from '../../engine/query/query-result.js';
import { forwardedRequestId } from '../../engine/write/receipts.js';
import type { AtLsn } from '../../engine/write/work.js';
import { Fields } from '../../values/fields.js';
import type { Value, ValueMap } from '../../values/value.js';
import { isTransient } from './failures.js';
import type { Batches } from './result.js';
import type { RunnerContext, StatementRunner } from './runners.js';

/** An explicit transaction that may write. It lives on the leader, from its first statement on. */
export class WriteTransaction implements StatementRunner {
  readonly isSerial = true;
  private readonly key = randomUUID();
  private steps = 0;
  private lsn = 0;
  private hasWritten = false;
  private isOver = false;
  /**
   * Building an index takes many transactions, so schema statements get only a dry run at first,
   * and are run for real at the commit.
   */
  private readonly schemaCommands: [Statement, ValueMap][] = [];

  constructor(private readonly context: RunnerContext) {}

  async *run(statement: Statement, params: ValueMap, options: QueryOptions): Batches {
    const { timeoutMs = 0, signal } = options;
    this.note(statement, params);
    const { minLsn } = this.context;
    const query = { query: statement.text, params, timeout_ms: timeoutMs, min_lsn: minLsn };
    for (
      let reply = await this.advance('run', signal, query);
      ;
      reply = await this.advance('pull', signal)
    ) {
      const [result, hasMore] = reply;
      const { rows, ...summary } = resultFromValue(result);
      let isDiscarded = hasMore;
      try {
        if (rows.length > 0) yield rows;
        isDiscarded = false;
      } finally {
        if (isDiscarded && !this.isOver) await this.advance('discard', signal);
      }
      if (!hasMore) return summary;
    }
  }

  async commit(): Promise<number> {
    const { engine, topology, caller } = this.context;
    if (this.hasWritten) {
      const { result: refusal, lsn } = await this.step('commit', { id: forwardedRequestId() });
      this.isOver = true;
      if (typeof refusal === 'string') throw new GraphDbError('Conflict', refusal);
      return lsn;
    }
    this.end();
    for (const [done, [statement, params]] of this.schemaCommands.entries()) {
      const command = engine.queryCommand(statement, params, undefined);
      const written = topology.write(command, { caller, id: forwardedRequestId() });
      ({ lsn: this.lsn } = await (done > 0 ? written.catch(asHalfDone) : written));
    }
    return this.lsn;
  }

  /** If the leader does not hear of it, the transaction idles out there. */
  end(): void {
    if (this.steps > 0 && !this.isOver) this.step('rollback', {}).catch(() => undefined);
    this.isOver = true;
  }

  private note(statement: Statement, params: ValueMap): void {
    if (statement.schemaChange) this.schemaCommands.push([statement, params]);
    else this.hasWritten ||= statement.writes;
    if (this.hasWritten && this.schemaCommands.length > 0) {
      throw new GraphDbError(
        'BadRequest',
        'One transaction cannot change both the schema and the data.',
        { status: 'Transaction.ForbiddenDueToTransactionType' },
      );
    }
  }

  /** Gives a result, and whether it has more rows. */
  private async advance(
    action: Action,
    signal: AbortSignal | undefined,
    more = {},
  ): Promise<[Value, boolean]> {
    const { result, lsn } = await this.step(action, { signal }, more).catch(asUncommitted);
    this.lsn = lsn;
    return result as [Value, boolean];
  }

  private async step(
    action: Action,
    options: Omit<RunOptions, 'caller'>,
    more: Readonly<Record<string, Value>> = {},
  ): Promise<AtLsn<Value>> {
    const { engine, topology, caller } = this.context;
    const body = { op: STEP_OP, transaction: this.key, number: ++this.steps, action, ...more };
    const command = engine.hosted.command(new Fields(new Map(Object.entries(body))));
    return topology.write(command, { ...options, caller });
  }
}

/**
 * Earlier schema commands have taken effect, so a transient error becomes one that drivers do not
 * retry.
 */
function asHalfDone(error: unknown): never {
  if (!isTransient(error)) throw error;
  throw new GraphDbError(
    'OutcomeUnknown',
    `Only some of the schema commands ran: ${messageOf(error)}`,
  );
}

/**
 * A step whose outcome is unknown is safe to retry, since nothing takes effect before the commit.
 */
function asUncommitted(error: unknown): never {
  if (codeOf(error) !== 'OutcomeUnknown' && codeOf(error) !== 'TransactionEnded') throw error;
  const cause = messageOf(error).replace(/^.*?: /, '');
  throw new GraphDbError(
    'Conflict',
    `The transaction has had no effect, and can be run again: ${cause}`,
  );
}
