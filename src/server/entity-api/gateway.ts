/** One connection's way to the database: who calls, and how each call is let in, read and written. */
import { Condition } from '../../base/condition.js';
import { explain, GraphDbError, overloaded } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import type { Logger } from '../../base/logger.js';
import { BudgetedPacer } from '../../base/memory-budget.js';
import type { Pacer } from '../../base/pacer.js';
import type { Caller } from '../../engine/accounts.js';
import type { Command } from '../../engine/commands/command.js';
import type { Engine } from '../../engine/engine.js';
import { awaitReadable } from '../../engine/topology.js';
import type { Topology } from '../../engine/topology.js';
import type { GraphReader } from '../../storage/graph/graph-reader.js';
import type { Value } from '../../values/value.js';

export interface RpcService {
  readonly engine: Engine;
  readonly topology: Topology;
  readonly logger: Logger;
}

export interface Client {
  readonly caller: Caller;
  /** Throws if the client is past its rate limit. */
  readonly countRequest: () => void;
  /** This signal is aborted when the client disconnects. */
  readonly signal: AbortSignal;
}

export class Gateway {
  calls = 0;
  /** Notified when a call has ended. */
  readonly ended = new Condition();
  /** The LSN of this connection's last write, which its reads wait for. */
  private lsn = 0;

  constructor(
    readonly service: RpcService,
    readonly client: Client,
  ) {}

  /** Errors leave with their code, and without their causes. */
  async call<T>(work: () => Promise<T>): Promise<T> {
    try {
      if (++this.calls > LIMITS.rpcCalls)
        throw overloaded(`this connection has ${LIMITS.rpcCalls} calls under way`);
      this.client.countRequest();
      this.service.engine.accounts.authorize(this.client.caller, 'reader');
      return await work();
    } catch (error) {
      const { code, message } = explain(error, this.service.logger);
      throw new GraphDbError(code, message);
    } finally {
      this.calls--;
      this.ended.notify();
    }
  }

  async read<T>(work: (graph: GraphReader, pacer: Pacer) => Promise<T>): Promise<T> {
    const { engine, topology } = this.service;
    await awaitReadable(engine, topology, this.lsn);
    const pacer = new BudgetedPacer(
      undefined,
      engine.queries.limited({ signal: this.client.signal }),
    );
    return (await engine.read((graph) => work(graph, pacer))).result;
  }

  async write(command: Command): Promise<Value> {
    const { engine, topology } = this.service;
    const { caller, signal } = this.client;
    engine.accounts.authorize(caller, command.role);
    const { result, lsn } = await topology.write(command, { caller, signal });
    this.lsn = Math.max(this.lsn, lsn);
    return result;
  }
}
