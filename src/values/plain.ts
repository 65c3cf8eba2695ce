/** Values as a JavaScript program gives and takes them. */
import { isDate, isUint8Array } from 'node:util/types';
import { atItem, GraphDbError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import {
  checkArgument,
  checkId,
  checkOptions,
  ITERABLE,
  NATURAL,
  OBJECT,
  TEXT,
} from '../base/options.js';
import { Bytes } from './bytes.js';
import type { NewEdge, PlainEdge, PlainNode, PlainValue, Props } from './plain-types.js';
import { shownEdge } from './slicing.js';
import { Moment } from './temporal/moment.js';
import { NANOS } from './temporal/units.js';
import { Edge, float, integer, isAtom, isList, isMap, Node, Path, WholeFloat } from './value.js';
import type { Atom, Value, ValueMap } from './value.js';

/** An edge that was read may be added again, under a new ID. */
const EDGE_RULES = { id: NATURAL, from: NATURAL, to: NATURAL, label: TEXT, props: OBJECT };

export function toPlain(value: Value): PlainValue {
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof WholeFloat) return value.value;
  if (isList(value)) return value.map(toPlain);
  if (isMap(value)) return toProps(value);
  if (value instanceof Bytes) return new Uint8Array(Buffer.from(value.latin1, 'latin1'));
  if (isAtom(value)) return frozen(value);
  if (value instanceof Node) return toPlainNode(value);
  if (value instanceof Edge) return toPlainEdge(value);
  if (value instanceof Path) return { nodes: toPlain(value.nodes), edges: toPlain(value.edges) };
  throw new Error('A node or edge must be read before it is handed out.');
}

export function toPlainNode<P = Props>({ id, labels, props }: Node): PlainNode<P> {
  return { id, labels: [...labels], props: toProps(props) as P };
}

export function toPlainEdge<P = Props>(edge: Edge): PlainEdge<P> {
  return shownEdge(edge, toProps(edge.props) as P);
}

/** `__proto__` stays an ordinary key. */
export function toProps(entries: Iterable<readonly [string, Value]>): Props {
  const props: Record<string, PlainValue> = {};
  for (const [key, item] of entries) {
    const value = toPlain(item);
    if (key !== '__proto__') props[key] = value;
    else
      Object.defineProperty(props, key, {
        value,
        enumerable: true,
        writable: true,
        configurable: true,
      });
  }
  return props;
}

/** Keys whose value is undefined are left out. */
export function fromProps(props: object, depth = 0): ValueMap {
  const prototype = Object.getPrototypeOf(
    checkArgument('Properties and parameters', props, OBJECT),
  ) as object | null;
  // An object from another realm, as a test runner's sandbox is, has another `Object.prototype`.
  if (
    prototype !== Object.prototype &&
    prototype !== null &&
    Object.getPrototypeOf(prototype) !== null
  ) {
    throw cannotHold(`an instance of ${prototype.constructor.name}`);
  }
  const map = new Map<string, Value>();
  for (const key of Object.keys(props)) {
    const item = (props as Props)[key];
    if (item !== undefined) map.set(key, fromPlain(item, depth + 1));
  }
  return map;
}

export function fromNewEdge(edge: NewEdge): NewEdge & { readonly props: ValueMap } {
  const { from, to, label, props = {} } = checkOptions(edge, EDGE_RULES);
  return {
    from: checkId(from),
    to: checkId(to),
    label: checkArgument('The label', label, TEXT),
    props: fromProps(props),
  };
}

/** Converts the items of a batch. An error says which of them caused it. */
export function mapItems<Item, Result>(
  name: string,
  items: Iterable<Item>,
  convert: (item: Item) => Result,
): Result[] {
  checkArgument(`The ${name}`, items, ITERABLE);
  const results: Result[] = [];
  for (const item of items) {
    try {
      if (results.length === LIMITS.transactionOperations)
        throw new GraphDbError('TooLarge', 'The batch is too long. Split it.');
      results.push(convert(item));
    } catch (error) {
      throw atItem(error, name, results.length);
    }
  }
  return results;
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
  if (isAtom(plain)) return frozen(plain);
  if (isUint8Array(plain)) return new Bytes(Buffer.from(plain).toString('latin1'));
  if (isDate(plain)) {
    if (Number.isNaN(plain.getTime())) throw cannotHold('an invalid Date');
    return Moment.atInstant(BigInt(plain.getTime()) * NANOS.millisecond);
  }
  if (depth > LIMITS.valueDepth) {
    const message = `A value is nested more than ${LIMITS.valueDepth} deep, or contains itself.`;
    throw new GraphDbError('LimitExceeded', message);
  }
  if (Array.isArray(plain)) return fromItems(plain, depth);
  return fromProps(plain, depth);
}

/** A hole becomes null. Vectors pass here, for which `Array.from` is several times slower than a loop. */
function fromItems(items: readonly unknown[], depth: number): Value[] {
  const list = [...items] as Value[];
  for (let i = 0; i < list.length; i++) {
    const item = list[i];
    if (typeof item !== 'number' || item === 0) list[i] = fromPlain(item, depth + 1);
  }
  return list;
}

/** Freezes a value before a program gets it, because the store's cache holds the same object. */
function frozen<T extends Atom>(value: T): T {
  Object.freeze(value);
  return value;
}

function cannotHold(what: string): GraphDbError {
  return new GraphDbError('TypeError', `A value cannot be ${what}.`);
}
