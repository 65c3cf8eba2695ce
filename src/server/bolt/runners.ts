/** The ways in which a connection runs statements: each by itself, or on one snapshot. */
import type { Statement } from '../../cypher/index.js';
import type { Caller } from '../../engine/accounts.js';
import type { Engine } from '../../engine/engine.js';
import type { QueryOptions } from '../../engine/query/queries.js';
import { resultFromValue } from '../../engine/query/query-result.js';
import type { Session } from '../../engine/transactions/session.js';
import { awaitReadable } from '../../engine/topology.js';
import type { Topology } from '../../engine/topology.js';
import type { ValueMap } from '../../values/value.js';
import type { Batches } from './result.js';

export interface RunnerContext {
  readonly engine: Engine;
  readonly topology: Topology;
  readonly caller: Caller;
  /** Reads wait for this LSN, which comes from the client's bookmarks. */
  readonly minLsn: number;
}

export interface StatementRunner {
  /** Whether a result must be made whole before the next statement runs. */
  readonly isSerial: boolean;
  run(statement: Statement, params: ValueMap, options: QueryOptions): Batches;
  /** Gives the LSN for a bookmark. */
  commit(): Promise<number>;
  /** Frees what it holds, committed or not. */
  end(): void;
}

export class AutoCommit implements StatementRunner {
  readonly isSerial = false;
  hasWritten = false;
  private lsn = 0;

  constructor(private readonly context: RunnerContext) {}

  async *run(statement: Statement, params: ValueMap, options: QueryOptions): Batches {
    const { engine, topology, caller, minLsn } = this.context;
    if (!statement.writes) {
      await awaitReadable(engine, topology, minLsn);
      this.lsn = engine.storage.appliedLsn;
      try {
        return { plan: yield* engine.queries.stream(statement, params, options) };
      } finally {
        // A read that has moved to a worker saw a later state than it began on.
        this.lsn = Math.max(this.lsn, engine.storage.appliedLsn);
      }
    }
    const command = engine.queryCommand(statement, params, options.timeoutMs);
    const reply = await topology.write(command, { caller, signal: options.signal });
    this.hasWritten = true;
    const { rows, ...summary } = resultFromValue(reply.result);
    this.lsn = reply.lsn;
    yield rows;
    return summary;
  }

  commit(): Promise<number> {
    return Promise.resolve(this.lsn);
  }

  end(): void {
    // There is nothing to free, because the statement's result owns all that it uses.
  }
}

/** A read-only transaction runs on a snapshot of this node, whether or not the node leads. */
export class ReadTransaction implements StatementRunner {
  readonly isSerial = false;
  private session: Session | undefined;

  constructor(private readonly context: RunnerContext) {}

  async *run(statement: Statement, params: ValueMap, options: QueryOptions): Batches {
    const { engine, topology, caller, minLsn } = this.context;
    if (!this.session) await awaitReadable(engine, topology, minLsn);
    const { graph } = (this.session ??= engine.openSession(false, 0, caller));
    return { plan: yield* engine.queries.stream(statement, params, options, graph) };
  }

  commit(): Promise<number> {
    return Promise.resolve(this.session?.lsn ?? 0);
  }

  end(): void {
    this.session?.end('it was closed');
  }
}
