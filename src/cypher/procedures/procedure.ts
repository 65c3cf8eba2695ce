import type { Task } from '../../base/task.js';
import type { Value, ValueList } from '../../values/value.js';
import type { Environment } from '../functions/builtin.js';
import type { BatchHost } from '../host.js';
import type { Memory } from '../runtime/memory.js';

/** Each type also admits null. An integer is converted where a float is wanted. */
export type ProcedureType =
  | 'ANY'
  | 'BOOLEAN'
  | 'STRING'
  | 'NUMBER'
  | 'INTEGER'
  | 'FLOAT'
  | 'LIST'
  | 'MAP'
  | 'NODE'
  | 'RELATIONSHIP'
  | 'PATH';

export interface ProcedureField {
  readonly name: string;
  readonly type: ProcedureType;
  /** A parameter's default, for when the caller leaves the argument out. */
  readonly fallback?: Value;
}

export interface ProcedureEnvironment extends Environment {
  readonly batchHost: BatchHost;
  readonly memory: Memory;
  /** What is kept under a key for the whole run, from one call to the next. */
  keep<State>(owner: object, make: () => State): State;
  /** Pauses the run until a promise has settled. */
  wait<Result>(promise: Promise<Result>): Task<Result>;
}

export interface Procedure {
  readonly name: string;
  /** With `write` its graph is a `Transaction`. With `batches` it writes through the `BatchHost`. */
  readonly mode?: 'write' | 'batches';
  readonly parameters: readonly ProcedureField[];
  /** If a procedure has no outputs, a call passes each input row on once. */
  readonly outputs: readonly ProcedureField[];
  /** Gives rows in the order of `outputs`, and undefined wherever it may be paused. */
  readonly call: (
    args: ValueList,
    environment: ProcedureEnvironment,
  ) => Iterable<ValueList | undefined>;
}
