/** Declares a procedure so that its body gets arguments of the declared types, and reads the usual ones. */
import { GraphDbError, quote } from '../../../base/errors.js';
import type { Transaction } from '../../../graph/transaction.js';
import type { GraphReader } from '../../../storage/graph/graph-reader.js';
import { EdgeRef, EMPTY_MAP, isList, NodeRef, typeOf, WholeFloat } from '../../../values/value.js';
import type { Value, ValueList, ValueMap } from '../../../values/value.js';
import { BOOLEAN, either, expectType, INTEGER, mismatch, STRING } from '../../functions/builtin.js';
import { EDGE, NODE, type Parameter } from '../../functions/builtin.js';
import { readEdge, readNode } from '../../functions/entities.js';
import { transactionOf } from '../../runtime/changes.js';
import type { Procedure, ProcedureEnvironment, ProcedureType } from '../procedure.js';

interface Types {
  ANY: Value;
  BOOLEAN: boolean;
  STRING: string;
  INTEGER: number | bigint;
  LIST: ValueList;
  MAP: ValueMap;
  NODE: NodeRef;
}

/** A null argument takes the default, if there is one. */
type Field = readonly [name: string, type: keyof Types, fallback?: Value];

type Args<Fields extends readonly Field[]> = {
  [I in keyof Fields]:
    Types[Fields[I][1]] | (Fields[I][2] extends NonNullable<Value> ? never : null);
};

export type Rows = Iterable<ValueList | undefined>;
type Outputs = Readonly<Record<string, ProcedureType>>;

export const CONFIG = ['config', 'MAP', EMPTY_MAP] as const;

export function reading<const Fields extends readonly Field[]>(
  name: string,
  fields: Fields,
  outputs: Outputs,
  body: (args: Args<Fields>, environment: ProcedureEnvironment) => Rows,
): Procedure {
  return {
    name,
    parameters: fields.map(([field, type, fallback]) =>
      fallback === undefined ? { name: field, type } : { name: field, type, fallback },
    ),
    outputs: Object.entries(outputs).map(([output, type]) => ({ name: output, type })),
    // The binder has checked each argument's type.
    call: (args, environment) =>
      body(args.map((arg, i) => arg ?? fields[i]![2] ?? null) as Args<Fields>, environment),
  };
}

export function writing<const Fields extends readonly Field[]>(
  name: string,
  fields: Fields,
  outputs: Outputs,
  body: (args: Args<Fields>, graph: Transaction, environment: ProcedureEnvironment) => Rows,
): Procedure {
  const procedure = reading(name, fields, outputs, (args, environment) =>
    body(args, transactionOf(environment), environment),
  );
  return { ...procedure, mode: 'write' };
}

export function required<T>(value: T | null, what: string): T {
  if (value !== null) return value;
  throw new GraphDbError('ArgumentError', `${what} must not be null.`);
}

function itemsOf(value: Value): ValueList {
  return value === null ? [] : isList(value) ? value : [value];
}

/** An entity may be given as itself, as its ID or as its element ID. */
function idOf(value: Value, kind: Parameter<NodeRef | EdgeRef>, prefix: string): number {
  const given = expectType(either(kind, either(INTEGER, STRING)), value);
  if (typeof given !== 'string') return typeof given === 'object' ? given.id : Number(given);
  if (given.startsWith(prefix) && /^.\d{1,15}$/.test(given)) return Number(given.slice(1));
  const message = `${quote(given)} is not the element ID of a ${kind.types![0]!}.`;
  throw new GraphDbError('ArgumentError', message);
}

/** Takes one node or a list of them, and leaves out nulls. */
export function* nodesIn(value: Value, graph: GraphReader): Generator<NodeRef, void> {
  for (const item of itemsOf(value)) {
    if (item !== null) yield new NodeRef(readNode(new NodeRef(idOf(item, NODE, 'n')), graph).id);
  }
}

export function* edgesIn(value: Value, graph: GraphReader): Generator<EdgeRef, void> {
  for (const item of itemsOf(value)) {
    if (item === null) continue;
    const { id, from, to, type } = readEdge(new EdgeRef(idOf(item, EDGE, 'e'), 0, 0, ''), graph);
    yield new EdgeRef(id, from, to, type);
  }
}

/** A procedure's map of settings. As in APOC, a key that it does not know is ignored. */
export class Config {
  constructor(private readonly settings: ValueMap) {}

  get<T extends Value>(key: string, type: Parameter<T>, fallback: NoInfer<T>): T {
    return this.checked(key, type, this.settings.get(key) ?? fallback);
  }

  flag(key: string, fallback: boolean): boolean {
    return this.get(key, BOOLEAN, fallback);
  }

  /** A negative bound is none. A whole float counts, as Neo4j's JavaScript driver sends only floats. */
  bound(key: string, fallback: number): number {
    const value = this.settings.get(key) ?? fallback;
    const whole = this.checked(key, INTEGER, value instanceof WholeFloat ? value.value : value);
    return whole < 0 ? Infinity : Number(whole);
  }

  /** The strings under any of these keys. */
  names(...keys: string[]): Set<string> {
    const under = (key: string): string[] =>
      itemsOf(this.settings.get(key) ?? null).map((name) => this.checked(key, STRING, name));
    return new Set(keys.flatMap(under));
  }

  private checked<T extends Value>(key: string, type: Parameter<T>, value: Value): T {
    if (type.accepts(value)) return value;
    throw new GraphDbError('TypeError', `The setting ${key}: ${mismatch(type, typeOf(value))}`);
  }
}
