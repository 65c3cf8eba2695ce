import type { Value, ValueMap } from '../../values/value.js';
import type { Caller, Role } from '../accounts.js';
import type { RequestId } from '../write/receipts.js';
import type { AtLsn } from '../write/work.js';

export interface RunOptions {
  readonly caller: Caller;
  /** With an ID the command takes effect once, however often it is run. */
  readonly id?: RequestId | undefined;
  readonly signal?: AbortSignal | undefined;
}

/** A checked request for something that only the leader can do. */
export interface Command {
  /** `{op, ...fields}`: all that another node needs to make the same command. */
  readonly body: ValueMap;
  /** The least role that may run the command. */
  readonly role: Role;
  /** Runs it on this node, or throws `NotLeaderError`. */
  run(options: RunOptions): Promise<AtLsn<Value>>;
}
