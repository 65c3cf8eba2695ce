import type { Task } from '../../base/task.js';
import type { Value, ValueList, ValueMap } from '../../values/value.js';
import type { Environment } from '../functions/builtin.js';
import type { Memory } from '../runtime/memory.js';
import type { BatchHost, ServerHost } from '../host.js';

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
  /** An output that only a YIELD gives. */
  readonly isExtra?: boolean;
}

export interface ProcedureEnvironment extends Environment {
  /** Only for a procedure that `asksServer`. */
  readonly server: ServerHost;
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
  /** It uses the `ServerHost`, which keeps its statement on the main thread. */
  readonly asksServer?: boolean;
  /** If a procedure has no outputs, a call passes each input row on once. */
  readonly outputs: readonly ProcedureField[];
  /** Gives rows in the order of `outputs`, and undefined wherever it may be paused. */
  readonly call: (
    args: ValueList,
    environment: ProcedureEnvironment,
  ) => Iterable<ValueList | undefined>;
}

/** The outputs of a listing, each with its type and how to read it from an item. */
export type Columns<Item> = Record<string, readonly [ProcedureType, (item: Item) => Value]>;

export function table<Item>(
  usual: Columns<Item>,
  extra: Columns<Item>,
): { readonly outputs: ProcedureField[]; readonly rowOf: (item: Item) => ValueList } {
  const columns = Object.entries({ ...usual, ...extra });
  return {
    outputs: columns.map(([name, [type]]) => ({ name, type, isExtra: name in extra })),
    rowOf: (item) => columns.map(([, [, read]]) => read(item)),
  };
}

export function fieldsOf(types: Record<string, ProcedureType>): ProcedureField[] {
  return Object.entries(types).map(([name, type]) => ({ name, type }));
}

export function mapOf(members: Record<string, Value>): ValueMap {
  return new Map(Object.entries(members));
}
