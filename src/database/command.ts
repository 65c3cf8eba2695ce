import type { Value, ValueMap } from '../values/value.js';
import type { RequestId } from './receipts.js';
import type { AtLsn } from './writer.js';

export interface RunOptions {
  /** With an ID the command takes effect once, however often it is run. */
  readonly id?: RequestId | undefined;
  readonly signal?: AbortSignal | undefined;
}

/** A checked request for something that only the leader can do. */
export interface Command {
  /** `{op, ...fields}`: all that another node needs to make the same command. */
  readonly body: ValueMap;
  /** Runs it on this node, or throws `NotLeaderError`. */
  run(options: RunOptions): Promise<AtLsn<Value>>;
}
