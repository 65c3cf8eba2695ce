import { GraphDbError } from '../../base/errors.js';
import { compare, equals } from '../../values/compare.js';
import { float, isList, NodeRef, Path, typeOf } from '../../values/value.js';
import type { EdgeRef, Value, ValueList } from '../../values/value.js';
import type { ComparisonOperator, Operator } from '../syntax/ast.js';
import { remainder, toDouble } from './arithmetic.js';
import { propertyOf } from './entities.js';
import { dividedBy, minus, plus, times } from './mixed-arithmetic.js';
import {
  ANY,
  ASPECT,
  BOOLEAN,
  EDGE,
  either,
  expectType,
  INTEGER,
  LIST,
  NODE,
  NUMBER,
  QUANTITY,
  strict,
  STRING,
  TEMPORAL,
} from './builtin.js';
import type { Builtin, StaticType } from './builtin.js';
import { matchesWhole } from './regex.js';
import { contains } from './search.js';

type Truth = boolean | null;

/** Combines any number of operands, and leaves unevaluated those that cannot change the result. */
export interface Fold {
  readonly initial: Value;
  readonly combine: (result: Value, operand: Value) => Value;
  readonly settled: (result: Value) => boolean;
}

export function truthOf(value: Value): Truth {
  return value === null || typeof value === 'boolean' ? value : expectType(BOOLEAN, value);
}

function connective(decisive: boolean): Fold {
  return {
    initial: !decisive,
    combine: (result, operand) => (truthOf(operand) === !decisive ? result : operand),
    settled: (result) => result === decisive,
  };
}

export const FOLDS = {
  AND: connective(false),
  OR: connective(true),
  coalesce: {
    initial: null,
    combine: (_, operand) => operand,
    settled: (result) => result !== null,
  },
} satisfies Record<string, Fold>;

function not(truth: Truth): Truth {
  return truth === null ? null : !truth;
}

function ordered(test: (sign: number) => boolean): (a: Value, b: Value) => Truth {
  return (a, b) => {
    const sign = compare(a, b);
    return sign === null ? null : test(sign);
  };
}

const COMPARISONS: Record<ComparisonOperator, (a: Value, b: Value) => Truth> = {
  '=': equals,
  '<>': (a, b) => not(equals(a, b)),
  '<': ordered((sign) => sign < 0),
  '<=': ordered((sign) => sign <= 0),
  '>': ordered((sign) => sign > 0),
  '>=': ordered((sign) => sign >= 0),
};

function predicate(test: (a: Value, b: Value) => Truth, second = ANY): Builtin {
  return {
    parameters: [ANY, second],
    returns: 'Boolean',
    test: second === ANY ? test : undefined,
    call: (args) => test(args[0]!, args[1]!),
  };
}

function stringPredicate(test: (a: string, b: string) => boolean): Builtin {
  return predicate((a, b) => (typeof a === 'string' && typeof b === 'string' ? test(a, b) : null));
}

export function numericType(operands: readonly StaticType[]): StaticType {
  if (!operands.every((type) => type === 'Integer' || type === 'Float')) return 'Any';
  return operands.includes('Float') ? 'Float' : 'Integer';
}

function isIn(value: Value, list: Value): Truth {
  if (list === null) return null;
  let result: Truth = false;
  for (const item of expectType(LIST, list)) {
    const same = equals(value, item);
    if (same) return true;
    if (same === null) result = null;
  }
  return result;
}

/** `=~` */
export const REGEX_MATCH: Builtin = {
  parameters: [ANY, ANY],
  returns: 'Boolean',
  call: ([text, pattern], { pacer }) =>
    typeof text === 'string' && typeof pattern === 'string'
      ? matchesWhole(text, pattern, pacer)
      : null,
};

/** `||`, which unlike `+` converts nothing. */
export const CONCATENATE = strict(
  [either(STRING, LIST), either(STRING, LIST)],
  (types) => types.find((type) => type === 'String' || type === 'List') ?? 'Any',
  ([a, b]) => {
    if (typeof a === typeof b) return plus(a, b);
    throw new GraphDbError('TypeError', `Cannot concatenate ${typeOf(a)} and ${typeOf(b)}.`);
  },
);

export const OPERATORS: Record<Operator, Builtin> = {
  '=': predicate(COMPARISONS['=']),
  '<>': predicate(COMPARISONS['<>']),
  '<': predicate(COMPARISONS['<']),
  '<=': predicate(COMPARISONS['<=']),
  '>': predicate(COMPARISONS['>']),
  '>=': predicate(COMPARISONS['>=']),
  '+': strict([ANY, ANY], numericType, (args) => plus(args[0], args[1])),
  '-': strict([either(NUMBER, TEMPORAL), either(NUMBER, TEMPORAL)], numericType, (args) =>
    minus(args[0], args[1]),
  ),
  '*': strict([QUANTITY, QUANTITY], numericType, (args) => times(args[0], args[1])),
  '/': strict([QUANTITY, NUMBER], numericType, (args) => dividedBy(args[0], args[1])),
  '%': strict([NUMBER, NUMBER], numericType, (args) => remainder(args[0], args[1])),
  '^': strict([NUMBER, NUMBER], 'Float', ([a, b]) => float(toDouble(a) ** toDouble(b))),
  'unary +': strict([QUANTITY], numericType, ([value]) => value),
  'unary -': strict([QUANTITY], numericType, ([value]) => times(value, -1)),
  NOT: strict([BOOLEAN], 'Boolean', ([value]) => !value),
  XOR: strict([BOOLEAN, BOOLEAN], 'Boolean', ([a, b]) => a !== b),
  IN: predicate(isIn, LIST),
  'IS NULL': { parameters: [ANY], returns: 'Boolean', call: (args) => args[0] === null },
  'IS NOT NULL': { parameters: [ANY], returns: 'Boolean', call: (args) => args[0] !== null },
  'STARTS WITH': stringPredicate((a, b) => a.startsWith(b)),
  'ENDS WITH': stringPredicate((a, b) => a.endsWith(b)),
  CONTAINS: stringPredicate(contains),
  '=~': REGEX_MATCH,
  '||': CONCATENATE,
  '[]': {
    ...strict([ANY, ANY], 'Any', ([subject, key], { graph }) =>
      isList(subject)
        ? (subject.at(Number(expectType(INTEGER, key))) ?? null)
        : propertyOf(subject, expectType(STRING, key), graph),
    ),
    reads: ASPECT.properties,
  },
  '[..]': strict([LIST, INTEGER, INTEGER], 'List', ([list, from, to]) =>
    list.slice(Number(from), Number(to)),
  ),
};

/** `a < b <= c`, which means `a < b AND b <= c` with `b` evaluated once. */
export function comparisonChain(operators: readonly ComparisonOperator[]): Builtin {
  if (operators.length === 1) return OPERATORS[operators[0]!];
  return {
    parameters: [],
    returns: 'Boolean',
    call(args) {
      const truths = operators.map((operator, i) => COMPARISONS[operator](args[i]!, args[i + 1]!));
      return truths.includes(false) ? false : truths.includes(null) ? null : true;
    },
  };
}

export const IS_NODE = strict([NODE], 'Boolean', () => true);

export const MAKE_LIST: Builtin = { parameters: [], returns: 'List', call: (items) => items };

export function zip(keys: readonly string[], values: ValueList): Value {
  const map = new Map<string, Value>();
  keys.forEach((key, i) => map.set(key, values[i]!));
  return map;
}

export function makeMap(keys: readonly string[]): Builtin {
  return { parameters: [], returns: 'Map', call: (values) => zip(keys, values) };
}

/** Takes the first node, then for each hop its relationship or its list of them. */
export const MAKE_PATH: Builtin = {
  parameters: [],
  returns: 'Path',
  call([first, ...hops]) {
    const edges: EdgeRef[] = [];
    for (const hop of hops)
      for (const edge of isList(hop) ? hop : [hop]) edges.push(expectType(EDGE, edge));
    const nodes = [expectType(NODE, first!)];
    for (const { from, to } of edges)
      nodes.push(new NodeRef(nodes.at(-1)!.id === from ? to : from));
    return new Path(nodes, edges);
  },
};
