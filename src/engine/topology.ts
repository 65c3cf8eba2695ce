import { GraphDbError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import type { NodeStorage } from '../storage/node-storage.js';
import type { Fields } from '../values/fields.js';
import type { Value } from '../values/value.js';
import type { Command, Dispatcher, RunOptions } from './commands/command.js';
import type { AtLsn } from './write/work.js';

export interface Health {
  /** `readonly`: no leader is in reach. `unavailable`: the node has nothing fit to serve. */
  readonly status: 'ok' | 'readonly' | 'unavailable';
  readonly role: 'standalone' | 'leader' | 'follower';
  /** Why the status is not `ok`. */
  readonly reason?: string;
  /** Given with `readonly`: whether the status has been `ok` since this node started. */
  readonly hasJoined?: boolean;
  /** The peers that a new cluster waits for. */
  readonly waitingFor?: readonly string[];
}

/** What a front end needs in order to serve alike on a standalone node and in a cluster. */
export interface Topology extends Dispatcher {
  health(): Health;
  /** Checks a request for a write, whose `op` says which. */
  command(fields: Fields): Command | Promise<Command>;
}

/** What a topology needs of the engine. */
interface LocalEngine extends Pick<Topology, 'command'> {
  readonly storage: NodeStorage;
}

export async function awaitApplied(
  { storage }: Pick<LocalEngine, 'storage'>,
  lsn: number,
): Promise<void> {
  const isApplied = (): boolean => storage.appliedLsn >= lsn;
  if (await storage.progress.until(isApplied, { timeoutMs: LIMITS.leaderWaitMs })) return;
  throw new GraphDbError(
    'Unavailable',
    `This node has applied LSN ${storage.appliedLsn}, and not yet ${lsn}.`,
  );
}

/** Resolves once this node has that LSN, and is fit to serve reads. */
export async function awaitReadable(
  engine: LocalEngine,
  topology: Topology,
  lsn: number,
): Promise<void> {
  if (lsn > 0) await awaitApplied(engine, lsn);
  const { status, reason } = topology.health();
  if (status === 'unavailable') throw new GraphDbError('Unavailable', reason!);
}

export class Standalone implements Topology {
  constructor(private readonly engine: LocalEngine) {}

  health(): Health {
    const { failure } = this.engine.storage;
    if (failure) return { status: 'unavailable', role: 'standalone', reason: failure.message };
    return { status: 'ok', role: 'standalone' };
  }

  command(fields: Fields): Command | Promise<Command> {
    return this.engine.command(fields);
  }

  write(command: Command, options: RunOptions): Promise<AtLsn<Value>> {
    return command.run(options);
  }

  confirmedLsn(): Promise<number> {
    return Promise.resolve(this.engine.storage.appliedLsn);
  }
}
