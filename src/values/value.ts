/**
 * The values module owns the data model that every layer shares. Read this file first: `Value` is
 * the union of all that a property, a parameter or a result can be. `compare.ts` orders values, and
 * `binary.ts`, `json/` and `plain.ts` convert them to bytes, JSON and plain JavaScript.
 *
 * Values are immutable, so caches, snapshots and results share them without copying.
 *
 * Each number has one representation. An integer is a `number` if it is a safe integer (never -0)
 * and a `bigint` otherwise. A float is a `number` unless that would read as an integer, in which
 * case it is a `WholeFloat`.
 */
import { Bytes } from './bytes.js';
import { CompactMap } from './compact-map.js';
import { Point } from './point.js';
import { Duration } from './temporal/duration.js';
import { Moment } from './temporal/moment.js';

export type Value =
  | null
  | boolean
  | number
  | bigint
  | WholeFloat
  | string
  | Atom
  | ValueList
  | ValueMap
  | NodeRef
  | EdgeRef
  | Path;

export type ValueList = readonly Value[];
export type ValueMap = ReadonlyMap<string, Value>;
export type Numeric = number | bigint | WholeFloat;
export type Temporal = Moment | Duration;
/** An object that holds no other values. It names its type, has a key to sort by, and has a text. */
export type Atom = Temporal | Point | Bytes;

export const EMPTY_MAP: ValueMap = new Map();
export const MIN_INTEGER = -(2n ** 63n);
export const MAX_INTEGER = 2n ** 63n - 1n;

/** A float such as `1.0` or `-0.0`. Make one with `float`. */
export class WholeFloat {
  constructor(readonly value: number) {}
}

/** A node as a running query holds it: its labels and properties are read when asked for. */
export class NodeRef {
  constructor(readonly id: number) {}
}

/** A node with its contents, as stored and as results give it. */
export class Node extends NodeRef {
  constructor(
    id: number,
    readonly labels: readonly string[],
    readonly props: ValueMap,
  ) {
    super(id);
  }
}

/** An edge as adjacency gives it: everything but its properties. */
export class EdgeRef {
  constructor(
    readonly id: number,
    readonly from: number,
    readonly to: number,
    readonly type: string,
  ) {}
}

/** An edge with its properties, as stored and as results give it. */
export class Edge extends EdgeRef {
  constructor(
    id: number,
    from: number,
    to: number,
    type: string,
    readonly props: ValueMap,
  ) {
    super(id, from, to, type);
  }
}

/** A walk: `edges[i]` joins `nodes[i]` and `nodes[i + 1]`, in either direction. */
export class Path {
  constructor(
    readonly nodes: readonly NodeRef[],
    readonly edges: readonly EdgeRef[],
  ) {}
}

export function float(value: number): number | WholeFloat {
  return Number.isSafeInteger(value) ? new WholeFloat(value) : value;
}

/** The representation of an integer, or undefined if it does not fit in 64 bits. */
export function integer(value: bigint): number | bigint | undefined {
  if (value < MIN_INTEGER || value > MAX_INTEGER) return undefined;
  const small = Number(value);
  return Number.isSafeInteger(small) ? small : value;
}

export function isInteger(value: Value | undefined): boolean {
  return typeof value === 'bigint' || Number.isSafeInteger(value);
}

export function isNumeric(value: Value | undefined): value is Numeric {
  return typeof value === 'number' || typeof value === 'bigint' || value instanceof WholeFloat;
}

export function isTemporal(value: unknown): value is Temporal {
  return value instanceof Moment || value instanceof Duration;
}

export function isAtom(value: unknown): value is Atom {
  return isTemporal(value) || value instanceof Point || value instanceof Bytes;
}

export function isList(value: Value | undefined): value is ValueList {
  return Array.isArray(value);
}

export function isMap(value: Value | undefined): value is ValueMap {
  return value instanceof Map || value instanceof CompactMap;
}

/** A number in a form that JavaScript's `<` and `>` compare exactly. */
export function unbox(value: Numeric): number | bigint {
  return value instanceof WholeFloat ? value.value : value;
}

export type ValueType =
  | 'Null'
  | 'Boolean'
  | 'Integer'
  | 'Float'
  | 'String'
  | Atom['type']
  | 'List'
  | 'Map'
  | 'Node'
  | 'Relationship'
  | 'Path';

export function typeOf(value: Value): ValueType {
  if (value === null) return 'Null';
  if (typeof value === 'boolean') return 'Boolean';
  if (typeof value === 'string') return 'String';
  if (isNumeric(value)) return isInteger(value) ? 'Integer' : 'Float';
  if (isList(value)) return 'List';
  if (isMap(value)) return 'Map';
  if (isAtom(value)) return value.type;
  if (value instanceof EdgeRef) return 'Relationship';
  return value instanceof Path ? 'Path' : 'Node';
}

/** A float as text that reads back as a float: `1.0`, `-0.0`, `1e+21`, `NaN`. */
export function formatFloat(value: number): string {
  if (Object.is(value, -0)) return '-0.0';
  const text = String(value);
  return /^-?\d+$/.test(text) ? `${text}.0` : text;
}
