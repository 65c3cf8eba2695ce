/** Cypher's rules for values, written plainly and apart from the engine's. */
import { Duration } from '../../../src/values/temporal/duration.js';
import {
  EdgeRef,
  float,
  formatFloat,
  integer,
  isAtom,
  isInteger,
  isList,
  isMap,
  isNumeric,
  NodeRef,
  Path,
  typeOf,
  unbox,
  type Value,
} from '../../../src/values/value.js';

export type Truth = boolean | null;

/** An error that the engine would report with this code. */
export class Failure {
  constructor(readonly code: 'ArithmeticError' | 'TypeError') {}
}

export const not = (truth: Truth) => (truth === null ? null : !truth);
export const every = (truths: Truth[]) =>
  truths.includes(false) ? false : truths.includes(null) ? null : true;
export const some = (truths: Truth[]) => not(every(truths.map(not)));

/** A value as Cypher, with each number written by `numberText`. Entities show their IDs. */
function textOf(value: Value, numberText: (value: Value) => string): string {
  const inner = (item: Value) => textOf(item, numberText);
  if (isNumeric(value)) return numberText(value);
  if (typeof value === 'string') return `'${value}'`;
  if (isList(value)) return `[${value.map(inner).join(', ')}]`;
  if (isMap(value)) {
    const entries = [...value].map(([key, item]) => `${key}: ${inner(item)}`);
    return `{${entries.sort().join(', ')}}`;
  }
  if (value instanceof NodeRef) return `(#${value.id})`;
  if (value instanceof EdgeRef) return `[#${value.id}:${value.type} ${value.from}>${value.to}]`;
  if (value instanceof Path) return `<${inner(value.nodes)} ${inner(value.edges)}>`;
  return isAtom(value) ? `${value.type.toLowerCase()}('${value}')` : String(value);
}

/** Tells `1` from `1.0`, and `0.0` from `-0.0`. */
export function exactText(value: Value) {
  return textOf(value, (number) =>
    isInteger(number) ? String(number) : formatFloat(unbox(number)).replace('e+', 'e'),
  );
}

/** The same for values that DISTINCT and grouping take as one. */
export function groupingText(value: Value) {
  return textOf(value, (number) => {
    const exact = unbox(number);
    return String(Number.isInteger(exact) ? BigInt(exact) : exact);
  });
}

export function equal(a: Value, b: Value): Truth {
  if (a === null || b === null) return null;
  if (isNumeric(a) && isNumeric(b)) return sign(a, b) === 0;
  if (isList(a) && isList(b))
    return a.length === b.length && every(a.map((item, i) => equal(item, b[i])));
  return exactText(a) === exactText(b);
}

function lexicographic(a, b, signOf) {
  for (let i = 0; i < a.length && i < b.length; i++) {
    const result = signOf(a[i], b[i]);
    if (result !== 0) return result;
  }
  return a.length - b.length;
}

/** What `<` and its kin hold against zero: null if there is no comparing them, NaN for a NaN. */
export function sign(a: Value, b: Value): number | null {
  if (isNumeric(a) && isNumeric(b)) {
    const [x, y] = [unbox(a), unbox(b)];
    return x < y ? -1 : x > y ? 1 : x >= y ? 0 : NaN;
  }
  if (typeOf(a) !== typeOf(b)) return null;
  if (typeof a === 'boolean') return Number(a) - Number(b);
  if (isList(a)) return lexicographic(a, b, sign);
  // UTF-8 sorts by code point, and dates sort as their texts do.
  if (typeof a === 'string' || (isAtom(a) && !(a instanceof Duration)))
    return Buffer.compare(Buffer.from(String(a)), Buffer.from(String(b)));
  return null;
}

// prettier-ignore
const RANKS = ['Map', 'Node', 'Relationship', 'List', 'Date', 'Duration', 'String', 'Boolean', 'Number', 'NaN', 'Null'];

function rankOf(value: Value) {
  return RANKS.indexOf(Number.isNaN(value) ? 'NaN' : isNumeric(value) ? 'Number' : typeOf(value));
}

/** The order of ORDER BY. Only one map and one duration are ever sorted, so those tie. */
export function order(a: Value, b: Value): number {
  if (rankOf(a) !== rankOf(b)) return rankOf(a) - rankOf(b);
  if (isList(a)) return lexicographic(a, b, order);
  if (a instanceof NodeRef || a instanceof EdgeRef) return a.id - b.id;
  return sign(a, b) || 0;
}

export function checked(exact: bigint) {
  const result = integer(exact);
  if (result === undefined) throw new Failure('ArithmeticError');
  return result;
}

const ARITHMETIC = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
};

function arithmetic(operator: keyof typeof ARITHMETIC) {
  return (a: Value, b: Value): Value => {
    if (a === null || b === null) return null;
    if (operator === '+' && typeof a === 'string' && typeof b === 'string') return a + b;
    if (!isNumeric(a) || !isNumeric(b)) throw new Failure('TypeError');
    if (!isInteger(a) || !isInteger(b))
      return float(ARITHMETIC[operator](Number(unbox(a)), Number(unbox(b))));
    if (b === 0 && '/%'.includes(operator)) throw new Failure('ArithmeticError');
    return checked(ARITHMETIC[operator](BigInt(a), BigInt(b)));
  };
}

function comparison(test: (sign: number) => boolean) {
  return (a: Value, b: Value) => (sign(a, b) === null ? null : test(sign(a, b)));
}

function onStrings(test: (a: string, b: string) => boolean) {
  return (a: Value, b: Value) =>
    typeof a === 'string' && typeof b === 'string' ? test(a, b) : null;
}

export const OPERATORS = {
  '+': arithmetic('+'),
  '-': arithmetic('-'),
  '*': arithmetic('*'),
  '/': arithmetic('/'),
  '%': arithmetic('%'),
  '=': equal,
  '<>': (a, b) => not(equal(a, b)),
  '<': comparison((sign) => sign < 0),
  '<=': comparison((sign) => sign <= 0),
  '>': comparison((sign) => sign > 0),
  '>=': comparison((sign) => sign >= 0),
  XOR: (a, b) => (a === null || b === null ? null : a !== b),
  IN: (a, list) => list && some(list.map((item) => equal(a, item))),
  'STARTS WITH': onStrings((a, b) => a.startsWith(b)),
  'ENDS WITH': onStrings((a, b) => a.endsWith(b)),
  CONTAINS: onStrings((a, b) => a.includes(b)),
};

const is =
  (...names: string[]) =>
  (value: Value) =>
    names.includes(typeOf(value));
const listOf = (test: (item: Value) => boolean) => (value: Value) =>
  value === null || (isList(value) && value.every(test));

/** Null is of every type that is not marked NOT NULL. */
export const TYPE_TESTS = {
  INTEGER: is('Integer', 'Null'),
  'INT NOT NULL': is('Integer'),
  'FLOAT!': is('Float'),
  'INTEGER | FLOAT': is('Integer', 'Float', 'Null'),
  STRING: is('String', 'Null'),
  'ANY<STRING NOT NULL | BOOL NOT NULL>': is('String', 'Boolean'),
  'DATE | DURATION | MAP': is('Date', 'Duration', 'Map', 'Null'),
  'NODE NOT NULL': is('Node'),
  EDGE: is('Relationship', 'Null'),
  NULL: is('Null'),
  NOTHING: is(),
  'ANY NOT NULL': (value: Value) => value !== null,
  'LIST<ANY>': listOf(() => true),
  'LIST<NOTHING>': listOf(is()),
  'INTEGER LIST': listOf(is('Integer', 'Null')),
  'LIST<INTEGER NOT NULL>': listOf(is('Integer')),
  'LIST<FLOAT | STRING>': listOf(is('Float', 'String', 'Null')),
};

/** Each gives null for a null, and is not called with one. */
export const FUNCTIONS = {
  id: (entity) => entity.id,
  type: (edge) => edge.type,
  properties: (entity) => entity.props,
  length: (path) => path.edges.length,
  nodes: (path) => path.nodes,
  relationships: (path) => path.edges,
  size: (items) => [...items].length,
  toUpper: (text) => text.toUpperCase(),
  toLower: (text) => text.toLowerCase(),
  left: (text, length) => [...text].slice(0, length).join(''),
  substring: (text, start) => [...text].slice(start).join(''),
  toString: (whole) => String(whole),
  toFloat: (number) => float(Number(unbox(number))),
  abs: (x) => (isInteger(x) ? checked(BigInt(x < 0 ? -x : x)) : float(Math.abs(unbox(x)))),
};
