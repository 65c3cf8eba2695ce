/** Where the library's calls get their graph: from the newest state, or from a transaction or snapshot. */
import { setImmediate } from 'node:timers/promises';
import { closed } from '../base/errors.js';
import { Pacer } from '../base/pacer.js';
import type { PacerOptions } from '../base/pacer.js';
import type { Statement } from '../cypher/index.js';
import { NODE } from '../engine/accounts.js';
import type { Command } from '../engine/commands/command.js';
import type { Engine } from '../engine/engine.js';
import type { QueryOptions } from '../engine/query/queries.js';
import { StoreView } from '../storage/cells/layers.js';
import { resultFromValue } from '../engine/query/query-result.js';
import type { QueryResult } from '../engine/query/query-result.js';
import type { Session } from '../engine/transactions/session.js';
import type { Work } from '../engine/write/work.js';
import { GraphReader } from '../storage/graph/graph-reader.js';
import type { Value, ValueList, ValueMap } from '../values/value.js';

/** What runs an engine: a program on its own, or a cluster's member. */
export interface Host {
  readonly engine: Engine;
  readonly idleTimeoutMs: number | undefined;
  checkReadable(): void;
  /** Makes a write, or begins a transaction, if this host may. */
  writing<T>(write: () => T | Promise<T>): Promise<T>;
  compact(): Promise<void>;
  close(): Promise<void>;
}

/** One state of the graph, for one use or several. */
export interface Lease {
  /** The LSN is undefined if the state includes a transaction's uncommitted changes. */
  readonly lsn: number | undefined;
  use<T>(work: (graph: GraphReader) => T | Promise<T>): T | Promise<T>;
  release(): void;
}

type Preparing = Statement | Promise<Statement>;
type Batches = AsyncIterable<readonly ValueList[]>;

export interface Source {
  /** Throws once the database is closed. */
  readonly engine: Engine;
  lease(): Lease;
  write<T>(work: Work<T>, options: PacerOptions): Promise<T>;
  /**
   * Takes a promise of a statement, so that calls keep their order while one is still being parsed.
   */
  query(statement: Preparing, params: ValueMap, options: PacerOptions): Promise<QueryResult>;
  /** Undefined if the statement must run to its end before it gives a row. */
  stream(statement: Statement, params: ValueMap, options: PacerOptions): Batches | undefined;
}

/** Each read sees the newest state, and each write is a transaction of its own. */
export class LiveSource implements Source {
  private isClosing = false;

  constructor(readonly host: Host) {}

  get engine(): Engine {
    if (this.isClosing) throw closed();
    return this.host.engine;
  }

  async close(): Promise<void> {
    this.isClosing = true;
    // Writes that were asked for just before this call are still on their way to the queue.
    await setImmediate();
    return this.host.close();
  }

  lease(): Lease {
    const view = this.readable().storage.store.openView();
    const graph = new GraphReader(view);
    return { lsn: view.position.lsn, use: (work) => work(graph), release: () => view.release() };
  }

  async write<T>(work: Work<T>, options: PacerOptions): Promise<T> {
    return (await this.host.writing(() => this.engine.transact(work, options))).result;
  }

  async run(command: Command, signal?: AbortSignal): Promise<Value> {
    return (await this.host.writing(() => command.run({ caller: NODE, signal }))).result;
  }

  async query(preparing: Preparing, params: ValueMap, options: PacerOptions): Promise<QueryResult> {
    const { engine } = this;
    const statement = await preparing;
    if (!statement.writes) {
      this.host.checkReadable();
      return (await engine.queries.read(statement, params, asOwner(options))).result;
    }
    const command = engine.queryCommand(statement, params, options.timeoutMs);
    return resultFromValue(await this.run(command, options.signal));
  }

  stream(statement: Statement, params: ValueMap, options: PacerOptions): Batches | undefined {
    return statement.writes
      ? undefined
      : this.readable().queries.stream(statement, params, asOwner(options));
  }

  readable(): Engine {
    const { engine } = this;
    this.host.checkReadable();
    return engine;
  }
}

export class SessionSource implements Source {
  constructor(
    readonly engine: Engine,
    private readonly session: Session,
  ) {}

  lease(): Lease {
    const { session } = this;
    const lsn = session.writes ? undefined : session.lsn;
    return { lsn, use: (work) => session.run(work), release: () => undefined };
  }

  write<T>(work: Work<T>, options: PacerOptions): Promise<T> {
    return this.session.run(() => this.session.write(work, options));
  }

  query(preparing: Preparing, params: ValueMap, options: PacerOptions): Promise<QueryResult> {
    const { engine, session } = this;
    const limits = engine.queries.limited(options);
    // This only prevents an unhandled rejection. The error is thrown below, in the call's turn.
    Promise.resolve(preparing).catch(() => undefined);
    return session.run(async (graph) => {
      const statement = await preparing;
      if (graph.cells instanceof StoreView && !statement.writes) {
        return (await engine.queries.read(statement, params, asOwner(options), graph.cells)).result;
      }
      const run = (): Promise<QueryResult> =>
        engine.queries.runOn(graph, statement, params, new Pacer(limits), { caller: NODE });
      return statement.writes ? session.write(run, limits) : run();
    });
  }

  /**
   * Only a snapshot streams, since a transaction's next write could change what the stream is
   * reading.
   */
  stream(statement: Statement, params: ValueMap, options: PacerOptions): Batches | undefined {
    const { session, engine } = this;
    if (session.writes || statement.writes) return undefined;
    return inTurns(
      session,
      engine.queries.stream(statement, params, asOwner(options), session.graph),
    );
  }
}

/** A program that has the files needs no account. */
function asOwner({ timeoutMs, signal }: PacerOptions): QueryOptions {
  return { timeoutMs, signal, caller: NODE };
}

async function* inTurns<T>(
  session: Session,
  items: AsyncGenerator<T, unknown>,
): AsyncGenerator<T, void> {
  const cleanUp = (): void => void items.return(undefined);
  session.cleanUps.add(cleanUp);
  try {
    for (let next; !(next = await session.run(() => items.next())).done;) yield next.value;
  } finally {
    session.cleanUps.delete(cleanUp);
    await items.return(undefined);
  }
}
