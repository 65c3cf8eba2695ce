import type { Value, ValueMap } from '../../values/value.js';
import type { Caller, Role } from '../accounts.js';
import type { RequestId } from '../write/receipts.js';
import type { AtLsn } from '../write/work.js';

export interface RunOptions {
  readonly caller: Caller;
  /** With an ID the command takes effect once, however often it is run. */
  readonly id?: RequestId | undefined;
  readonly signal?: AbortSignal | undefined;
  /** The node that forwarded the command, if one did. */
  readonly origin?: string | undefined;
}

/** A checked request for something that only the leader can do. */
export interface Command {
  /** `{op, ...fields}`: all that another node needs to make the same command. */
  readonly body: ValueMap;
  /** The least role that may run the command. */
  readonly role: Role;
  /** Runs it on this node, or throws `NotLeaderError`. */
  run(options: RunOptions): Promise<AtLsn<Value>>;
  /** A command that is made of several has this. It runs on any node, and dispatches its parts. */
  readonly coordinate?: (dispatcher: Dispatcher, options: RunOptions) => Promise<AtLsn<Value>>;
}

/** Takes commands to where they can be run. */
export interface Dispatcher {
  /** Whether it sends a command with an ID again when an attempt is lost. */
  readonly retries?: boolean;
  /** When it resolves, reads on this node see the write. */
  write(command: Command, options: RunOptions): Promise<AtLsn<Value>>;
  /** An LSN that covers every write that was acknowledged, by any node, before the call. */
  confirmedLsn(): Promise<number>;
}
