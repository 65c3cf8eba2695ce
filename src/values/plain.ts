/** Values as a JavaScript program gives and takes them. */
import { GraphDbError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { Moment } from './temporal/moment.js';
import { NANOS } from './temporal/units.js';
import {
  Edge,
  float,
  integer,
  isList,
  isMap,
  isTemporal,
  Node,
  Path,
  WholeFloat,
} from './value.js';
import type { Temporal, Value, ValueMap } from './value.js';

/**
 * A whole number is an integer. Integers beyond 2^53 are bigints. A `Date` is taken as a DateTime in
 * UTC, and comes back as a `Moment`, which loses neither nanoseconds nor zones.
 */
export type PlainValue =
  | null
  | boolean
  | number
  | bigint
  | string
  | Temporal
  | Date
  | readonly PlainValue[]
  | Props
  | PlainNode
  | PlainEdge
  | PlainPath;

export interface Props {
  readonly [key: string]: PlainValue | undefined;
}

export interface PlainNode {
  readonly id: number;
  readonly labels: readonly string[];
  readonly props: Props;
}

export interface PlainEdge {
  readonly id: number;
  readonly from: number;
  readonly to: number;
  readonly label: string;
  readonly props: Props;
}

export interface PlainPath {
  readonly nodes: readonly PlainNode[];
  readonly edges: readonly PlainEdge[];
}

export function toPlain(value: Value): PlainValue {
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof WholeFloat) return value.value;
  if (isList(value)) return value.map(toPlain);
  if (isMap(value)) return toProps(value);
  if (isTemporal(value)) return frozen(value);
  if (value instanceof Node) return toPlainNode(value);
  if (value instanceof Edge) return toPlainEdge(value);
  if (value instanceof Path) return { nodes: toPlain(value.nodes), edges: toPlain(value.edges) };
  throw new Error('A node or edge must be read before it is handed out.');
}

export function toPlainNode({ id, labels, props }: Node): PlainNode {
  return { id, labels: [...labels], props: toProps(props) };
}

export function toPlainEdge({ id, from, to, type, props }: Edge): PlainEdge {
  return { id, from, to, label: type, props: toProps(props) };
}

/** `fromEntries` defines each key, so `__proto__` stays an ordinary one. */
export function toProps(entries: Iterable<readonly [string, Value]>): Props {
  return Object.fromEntries(Array.from(entries, ([key, item]) => [key, toPlain(item)]));
}

/** Keys whose value is undefined are left out. */
export function fromProps(props: object, depth = 0): ValueMap {
  const prototype: unknown = Object.getPrototypeOf(props);
  if (prototype !== Object.prototype && prototype !== null) {
    throw cannotHold(Object.prototype.toString.call(props));
  }
  const map = new Map<string, Value>();
  for (const key of Object.keys(props)) {
    const item = (props as Props)[key];
    if (item !== undefined) map.set(key, fromPlain(item, depth + 1));
  }
  return map;
}

function fromPlain(plain: unknown, depth: number): Value {
  if (plain === null || plain === undefined) return null;
  if (typeof plain === 'string' || typeof plain === 'boolean') return plain;
  if (typeof plain === 'number') return Object.is(plain, -0) ? float(plain) : plain;
  if (typeof plain === 'bigint') {
    const value = integer(plain);
    if (value === undefined) throw cannotHold(`${plain.toString()}, which is beyond 64 bits`);
    return value;
  }
  if (typeof plain !== 'object') throw cannotHold(`a ${typeof plain}`);
  if (isTemporal(plain)) return frozen(plain);
  if (plain instanceof Date) {
    if (Number.isNaN(plain.getTime())) throw cannotHold('an invalid Date');
    return Moment.atInstant(BigInt(plain.getTime()) * NANOS.millisecond);
  }
  if (depth > LIMITS.valueDepth) {
    const message = `A value is nested more than ${LIMITS.valueDepth} deep, or contains itself.`;
    throw new GraphDbError('LimitExceeded', message);
  }
  if (Array.isArray(plain)) return Array.from(plain, (item) => fromPlain(item, depth + 1));
  return fromProps(plain, depth);
}

/** The program and the store's cache hold the same object. */
function frozen(value: Temporal): Temporal {
  Object.freeze(value);
  return value;
}

function cannotHold(what: string): GraphDbError {
  return new GraphDbError('TypeError', `A value cannot be ${what}.`);
}
