/** How a function or an operator is declared. The binder and the runtime share the declaration. */
import { GraphDbError } from '../../base/errors.js';
import type { Pacer } from '../../base/pacer.js';
import type { GraphReader } from '../../storage/graph/graph-reader.js';
import { Bytes } from '../../values/bytes.js';
import { Point } from '../../values/point.js';
import { Duration } from '../../values/temporal/duration.js';
import { Moment, MOMENT_TYPES } from '../../values/temporal/moment.js';
import {
  EdgeRef,
  isInteger,
  isList,
  isMap,
  isNumeric,
  NodeRef,
  Path,
  typeOf,
} from '../../values/value.js';
import type { Value, ValueType } from '../../values/value.js';

/** What is known of an expression's type before it runs. Any of them may turn out to be null. */
export type StaticType = ValueType | 'Any';

/**
 * The parts of a graph that can be read or written separately, as bits. The planner finds conflicts
 * between steps by them.
 */
export const ASPECT = { none: 0, nodes: 1, edges: 2, labels: 4, properties: 8, all: 15 } as const;

export interface Parameter<Accepted extends Value = Value> {
  /** This is absent if every type is accepted. */
  readonly types?: readonly ValueType[];
  readonly accepts: (value: Value) => value is Accepted;
  /** The default, for when the caller leaves the argument out. */
  readonly fallback?: Accepted;
}

/** What a builtin can see besides its arguments. */
export interface Environment {
  readonly graph: GraphReader;
  /** When the run began, since the epoch. The time stands still during a statement. */
  readonly nowMs: number;
  /** A builtin cannot pause, but it counts costly work so that its caller soon does. */
  readonly pacer: Pacer;
}

export interface Builtin {
  /** Arguments beyond these are not checked. */
  readonly parameters: readonly Parameter[];
  readonly returns: StaticType | ((args: readonly StaticType[]) => StaticType);
  readonly reads?: number;
  /** The same arguments may give another result. */
  readonly volatile?: boolean;
  /** A comparison has this as a fast path: it gives what `call` gives, and cannot fail. */
  readonly test?: ((a: Value, b: Value) => Value) | undefined;
  readonly call: (args: readonly Value[], environment: Environment) => Value;
}

export const ANY: Parameter = { accepts: (value): value is Value => value !== null };
export const BOOLEAN = parameter(['Boolean'], (value) => typeof value === 'boolean');
export const STRING = parameter(['String'], (value) => typeof value === 'string');
export const INTEGER = parameter(['Integer'], (value): value is number | bigint =>
  isInteger(value),
);
export const NUMBER = parameter(['Integer', 'Float'], isNumeric);
export const LIST = parameter(['List'], isList);
export const MAP = parameter(['Map'], isMap);
export const NODE = parameter(['Node'], (value) => value instanceof NodeRef);
export const EDGE = parameter(['Relationship'], (value) => value instanceof EdgeRef);
export const PATH = parameter(['Path'], (value) => value instanceof Path);
export const MOMENT = parameter(MOMENT_TYPES, (value) => value instanceof Moment);
export const DURATION = parameter(['Duration'], (value) => value instanceof Duration);
export const POINT = parameter(['Point'], (value) => value instanceof Point);
export const BYTES = parameter(['Bytes'], (value) => value instanceof Bytes);
export const TEMPORAL = either(MOMENT, DURATION);
/** The types that can be scaled, negated and summed. */
export const QUANTITY = either(NUMBER, DURATION);
export const ENTITY = either(NODE, EDGE);
export const KEYED = either(MAP, ENTITY);
/** The types that the subject of `subject.key` can have. */
export const HAS_PROPERTIES: Parameter = either(KEYED, either(TEMPORAL, POINT));

function parameter<Accepted extends Value>(
  types: readonly ValueType[],
  accepts: (value: Value) => value is Accepted,
): Parameter<Accepted> {
  return { types, accepts };
}

export function either<A extends Value, B extends Value>(
  a: Parameter<A>,
  b: Parameter<B>,
): Parameter<A | B> {
  const types = [...(a.types ?? []), ...(b.types ?? [])];
  return parameter(types, (value) => a.accepts(value) || b.accepts(value));
}

/** A parameter for which null is a value like any other, and does not make the result null. */
export function nullable<Accepted extends Value>(
  required: Parameter<Accepted>,
): Parameter<Accepted | null> {
  const { types, accepts } = required;
  const orNull = (value: Value): value is Accepted | null => value === null || accepts(value);
  return types ? parameter(types, orNull) : { accepts: orNull };
}

export function optional<Accepted extends Value>(
  required: Parameter<Accepted>,
  fallback: NoInfer<Accepted>,
): Parameter<Accepted> {
  return { ...required, fallback };
}

/** A builtin that gives null if any argument is null, and rejects arguments of a wrong type. */
export function strict<Args extends Value[]>(
  parameters: { [Index in keyof Args]: Parameter<Args[Index]> },
  returns: Builtin['returns'],
  body: (args: Readonly<Args>, environment: Environment) => Value,
): Builtin {
  const declared: readonly Parameter[] = parameters;
  const fit = (args: readonly Value[]): args is Readonly<Args> =>
    declared.every(({ accepts }, i) => accepts(args[i]!));
  return {
    parameters: declared,
    returns,
    call(args, environment) {
      if (fit(args)) return body(args, environment);
      if (!declared.some(({ accepts }, i) => args[i] === null && !accepts(null)))
        declared.forEach((expected, i) => expectType(expected, args[i]!));
      return null;
    },
  };
}

export function readingProperties(builtin: Builtin): Builtin {
  return { ...builtin, reads: ASPECT.properties };
}

export function expectType<Accepted extends Value>(
  expected: Parameter<Accepted>,
  value: Value,
): Accepted {
  if (expected.accepts(value)) return value;
  throw new GraphDbError('TypeError', mismatch(expected, typeOf(value)));
}

export function mismatch({ types = [] }: Parameter, found: StaticType): string {
  return `Expected ${types.join(' or ')} but found ${found}.`;
}

/** Whether an expression of this type can give a value that the parameter accepts, or null. */
export function admits({ types }: Parameter, type: StaticType): boolean {
  return !types || type === 'Any' || type === 'Null' || types.includes(type);
}
