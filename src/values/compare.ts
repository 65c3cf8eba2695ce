/**
 * Cypher's four ways to relate values: equality and comparison, which may be unknown (null), and
 * order and equivalence, which never are. Integers and floats compare by their exact values.
 */
import { Moment } from './temporal/moment.js';
import {
  EdgeRef,
  isAtom,
  isList,
  isMap,
  isNumeric,
  NodeRef,
  Path,
  typeOf,
  unbox,
  type Numeric,
  type Value,
  type ValueList,
  type ValueMap,
  type ValueType,
} from './value.js';

/** The `=` operator. */
export function equals(a: Value, b: Value): boolean | null {
  if (a === null || b === null) return null;
  if (typeof a === 'string' || typeof a === 'boolean') return a === b;
  if (isNumeric(a)) return isNumeric(b) && compareNumbers(a, b) === 0;
  if (a instanceof NodeRef) return b instanceof NodeRef && a.id === b.id;
  if (a instanceof EdgeRef) return b instanceof EdgeRef && a.id === b.id;
  if (a instanceof Path) return b instanceof Path && listsEqual(elementsOf(a), elementsOf(b));
  if (isList(a)) return isList(b) && listsEqual(a, b);
  if (isAtom(a)) return order(a, b) === 0;
  return isMap(b) && mapsEqual(a, b);
}

function listsEqual(a: ValueList, b: ValueList): boolean | null {
  if (a.length !== b.length) return false;
  let result: true | null = true;
  for (let i = 0; i < a.length; i++) {
    const same = equals(a[i]!, b[i]!);
    if (same === false) return false;
    if (same === null) result = null;
  }
  return result;
}

function mapsEqual(a: ValueMap, b: ValueMap): boolean | null {
  if (a.size !== b.size) return false;
  let result: true | null = true;
  for (const [key, value] of a) {
    const other = b.get(key);
    const same = other !== undefined && equals(value, other);
    if (same === false) return false;
    if (same === null) result = null;
  }
  return result;
}

/**
 * What `<`, `<=`, `>` and `>=` test against zero. It is null if the values cannot be compared, and
 * NaN, which fails all four tests, if a number is NaN. Durations cannot be compared: a month may be
 * more or less than 30 days.
 */
export function compare(a: Value, b: Value): number | null {
  if (typeof a === 'number' && typeof b === 'number') return a === b ? 0 : Math.sign(a - b);
  if (isNumeric(a)) return isNumeric(b) ? compareNumbers(a, b) : null;
  if (typeof a === 'string') return typeof b === 'string' ? compareStrings(a, b) : null;
  if (typeof a === 'boolean') return typeof b === 'boolean' ? Number(a) - Number(b) : null;
  if (a instanceof Moment) return b instanceof Moment && a.type === b.type ? order(a, b) : null;
  return isList(a) && isList(b) ? compareItems(a, b, compare) : null;
}

function compareNumbers(a: Numeric, b: Numeric): number {
  const x = unbox(a);
  const y = unbox(b);
  if (x < y) return -1;
  if (x > y) return 1;
  return x <= y ? 0 : NaN;
}

/** By code point, which is also the order of UTF-8 bytes. JavaScript's `<` goes by UTF-16 unit. */
export function compareStrings(a: string, b: string): number {
  if (a === b) return 0;
  const shared = Math.min(a.length, b.length);
  for (let i = 0; i < shared; i++) {
    const x = a.charCodeAt(i);
    const y = b.charCodeAt(i);
    if (x !== y) return liftSurrogate(x) - liftSurrogate(y);
  }
  return a.length - b.length;
}

function liftSurrogate(unit: number): number {
  return unit >= 0xd800 && unit <= 0xdfff ? unit + 0x10000 : unit;
}

function compareItems<Result extends number | null>(
  a: ValueList,
  b: ValueList,
  compareItem: (a: Value, b: Value) => Result,
): Result | number {
  const shared = Math.min(a.length, b.length);
  for (let i = 0; i < shared; i++) {
    const result = compareItem(a[i]!, b[i]!);
    if (result !== 0) return result;
  }
  return a.length - b.length;
}

const TYPE_RANK: Record<ValueType, number> = {
  Map: 0,
  Node: 1,
  Relationship: 2,
  List: 3,
  Bytes: 4,
  Path: 5,
  Point: 6,
  DateTime: 7,
  LocalDateTime: 8,
  Date: 9,
  Time: 10,
  LocalTime: 11,
  Duration: 12,
  String: 13,
  Boolean: 14,
  Integer: 15,
  Float: 15,
  Null: 16,
};

/** The total, ascending order of ORDER BY. NaN follows every other number, and null everything. */
export function order(a: Value, b: Value): number {
  if (a === b) return 0;
  if (typeof a === 'number' && typeof b === 'number' && (a < b || a > b)) return a < b ? -1 : 1;
  if (isNumeric(a) && isNumeric(b)) {
    const result = compareNumbers(a, b);
    return Number.isNaN(result) ? Number(Number.isNaN(a)) - Number(Number.isNaN(b)) : result;
  }
  if (typeof a === 'string' && typeof b === 'string') return compareStrings(a, b);
  if (typeof a === 'boolean' && typeof b === 'boolean') return Number(a) - Number(b);
  if (a instanceof NodeRef && b instanceof NodeRef) return a.id - b.id;
  if (a instanceof EdgeRef && b instanceof EdgeRef) return a.id - b.id;
  if (a instanceof Path && b instanceof Path) return order(elementsOf(a), elementsOf(b));
  if (isList(a) && isList(b)) return compareItems(a, b, order);
  if (isMap(a) && isMap(b)) return a.size - b.size || order(sortedEntries(a), sortedEntries(b));
  if (isAtom(a) && isAtom(b) && a.type === b.type) return order(a.sortKey(), b.sortKey());
  return TYPE_RANK[typeOf(a)] - TYPE_RANK[typeOf(b)];
}

function elementsOf({ nodes, edges }: Path): ValueList {
  return nodes.flatMap((node, i): ValueList => (i < edges.length ? [node, edges[i]!] : [node]));
}

/** A map as its keys in order, then their values. */
function sortedEntries(map: ValueMap): ValueList {
  const keys = [...map.keys()].sort(compareStrings);
  return [keys, keys.map((key) => map.get(key)!)];
}

/** A member that is found by its hash. Those that share a hash are chained. */
interface HashedMember {
  readonly value: Value;
  readonly number: number;
  readonly next: HashedMember | undefined;
}

/**
 * A set under the equivalence of DISTINCT and grouping: equality, except that null matches null and
 * NaN matches NaN. Members are numbered from 0 as they arrive.
 */
export class ValueSet {
  size = 0;
  private scalars: Map<Value, number> | undefined;
  private nodes: Map<Value, number> | undefined;
  private hashed: Map<number, HashedMember> | undefined;

  /** Adds the value if it is new, and returns its number. */
  intern(value: Value): number {
    if (typeof value !== 'string' && isNumeric(value)) return this.internScalar(numberKey(value));
    if (isMapKey(value)) return this.internScalar(value);
    if (value instanceof NodeRef)
      return this.internIn((this.nodes ??= new Map<Value, number>()), value.id);
    this.hashed ??= new Map<number, HashedMember>();
    const hash = hashOf(value);
    const first = this.hashed.get(hash);
    for (let member = first; member; member = member.next) {
      if (order(member.value, value) === 0) return member.number;
    }
    this.hashed.set(hash, { value, number: this.size, next: first });
    return this.size++;
  }

  /** The number of a member, or -1. */
  find(value: Value): number {
    if (isNumeric(value)) return this.scalars?.get(numberKey(value)) ?? -1;
    if (isMapKey(value)) return this.scalars?.get(value) ?? -1;
    if (value instanceof NodeRef) return this.nodes?.get(value.id) ?? -1;
    let member = this.hashed?.get(hashOf(value));
    while (member && order(member.value, value) !== 0) member = member.next;
    return member?.number ?? -1;
  }

  /** Adds the value, and tells whether it was new. */
  add(value: Value): boolean {
    const { size } = this;
    return this.intern(value) === size;
  }

  private internScalar(key: Value): number {
    return this.internIn((this.scalars ??= new Map<Value, number>()), key);
  }

  private internIn(numbers: Map<Value, number>, key: Value): number {
    const known = numbers.get(key);
    if (known !== undefined) return known;
    numbers.set(key, this.size);
    return this.size++;
  }
}

/** V8 hashes a longer string by its length alone. */
const MAX_HASHED_LENGTH = 16_383;

function isMapKey(value: Value): boolean {
  if (typeof value === 'string') return value.length <= MAX_HASHED_LENGTH;
  return value === null || typeof value !== 'object';
}

/** An integer that a float can equal takes that float's key. */
function numberKey(value: Numeric): number | bigint {
  const exact = unbox(value);
  return typeof exact === 'bigint' && BigInt(Number(exact)) === exact ? Number(exact) : exact;
}

/** The seed is random, so that users cannot choose values whose hashes collide. */
const SEED = Math.floor(Math.random() * 2 ** 30);
const double = new Float64Array(1);
const doubleHalves = new Int32Array(double.buffer);

function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1);
  return product ^ (product >>> 15);
}

/** Equivalent values have the same hash. */
export function hashOf(value: Value): number {
  if (typeof value === 'string') {
    let hash = mix(SEED, value.length);
    for (let i = 0; i < value.length; i++) hash = mix(hash, value.charCodeAt(i));
    return hash;
  }
  if (value === null || typeof value === 'boolean') return mix(SEED, Number(value));
  if (isNumeric(value)) {
    // `|| 0` gives -0, and every NaN, the bits of 0.
    double[0] = Number(unbox(value)) || 0;
    const beyondDouble = typeof value === 'bigint' ? Number(value - BigInt(double[0])) : 0;
    return mix(mix(mix(SEED, doubleHalves[0]!), doubleHalves[1]!), beyondDouble);
  }
  if (value instanceof NodeRef || value instanceof EdgeRef) return mix(SEED, value.id);
  if (isAtom(value)) return hashOf(value.sortKey());
  if (value instanceof Path) return hashOf(elementsOf(value));
  if (isList(value)) return value.reduce<number>((hash, item) => mix(hash, hashOf(item)), ~SEED);
  let sum = 0;
  for (const [key, item] of value) sum = (sum + mix(hashOf(key), ~hashOf(item))) | 0;
  return sum;
}
