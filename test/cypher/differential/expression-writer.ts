/** Generates expressions by type. Only those of `fallible` can give an error. */
import type { Value } from '../../../src/values/value.js';
import type { Random } from '../../support/random.js';
import {
  between,
  binary,
  call,
  choice,
  coalesce,
  comparedTo,
  connective,
  constant,
  continued,
  dynamicLabels,
  extendedChoice,
  has,
  hasLabels,
  both,
  either,
  lacks,
  isNormalized,
  isNull,
  isTyped,
  list,
  minus,
  negation,
  nullTest,
  property,
  variable,
  type Continuation,
  type Expression,
  type LabelTest,
} from './expressions.js';
import { LABELS, LONG, TYPES, type Columns } from './history.js';
import { TYPE_TESTS } from './semantics.js';

/** The property keys of each type. No arithmetic on `small` integers can overflow. */
const KEYS = {
  small: ['k'],
  integer: ['k', 'i', 'i', 'big'],
  float: ['f'],
  number: ['k', 'i', 'big', 'f', 'f', 'n', 'n'],
  string: ['s', 's', 'u'],
  boolean: ['b'],
  any: ['k', 'k', 'i', 'big', 'f', 'n', 's', 's', 'u', 'b', 'm', 'm', 'g', 'rare', 'absent'],
};
const COMPARISONS = ['=', '=', '<>', '<', '<=', '>', '>='] as const;

const TYPE_SIGNS = ['IS ::', 'IS ::', 'IS NOT ::', 'IS TYPED', 'IS NOT TYPED', '::'];
const NORMAL_FORMS = ['', 'NFC', 'NFD', 'NFKC', 'NFKD'];

const LABEL_TESTS = {
  node: [...[...'AAAAAAABBBBC'].map(has), both(':'), both('&'), either('A', 'C'), lacks('B')],
  edge: [...[...'RRRRRRRSSSTT'].map(has), either('R', 'S'), either('S', 'Absent'), lacks('R')],
};

export type Type = keyof typeof KEYS;
export interface Variable {
  name: string;
  /** `nodes` and `edges` are lists of them, as a quantified pattern gives. */
  type: Type | 'node' | 'edge' | 'nodes' | 'edges';
}

/** What the parts of one query share. */
export interface QueryContext {
  random: Random;
  columns: Columns;
  /** Values that the graph has, by key, so that an equality often holds. */
  sample(key: string): Value | undefined;
  parameters: Map<string, Value>;
  /** An EXISTS, a pattern predicate or a COUNT, in a scope. */
  subquery(scope: Variable[], type: 'boolean' | 'small'): Expression;
}

export class ExpressionWriter {
  private readonly random: Random;

  constructor(
    private readonly context: QueryContext,
    private readonly scope: Variable[],
  ) {
    this.random = context.random;
  }

  /** A literal or a parameter. */
  given(value: Value) {
    if (!this.random.chance(0.25)) return constant(value);
    const { parameters } = this.context;
    const name = `p${parameters.size}`;
    parameters.set(name, value);
    return constant(value, `$${name}`);
  }

  /** A value that the key has or could have, and now and then one of another type. */
  valueFor(key: string): Value {
    const { random, columns, sample } = this.context;
    if (random.chance(0.02)) return null;
    if (random.chance(0.1)) return random.pick([columns.m, columns.n])();
    return sample(key) ?? columns.m();
  }

  /** A property or a variable, if the scope has one. */
  leaf(type: Type): Expression {
    const { random } = this;
    const fitting = this.scope.filter(
      (each) => each.type === type || (each.type === 'small' && KEYS[type].includes('k')),
    );
    const entity = this.named('node', 'edge');
    const items = type === 'small' && this.named('nodes', 'edges');
    if (items && random.chance(0.3)) return call('size', variable(items));
    if (fitting.length > 0 && (!entity || random.chance(0.4)))
      return variable(random.pick(fitting).name);
    return entity ? property(entity, random.pick(KEYS[type])) : this.literal(type);
  }

  of(type: Type, depth = this.random.pick([0, 0, 0, 1, 1, 2])): Expression {
    const { random } = this;
    if (depth <= 0) return this.leaf(type);
    const part = (partType: Type) => this.of(partType, depth - 1);
    const operand = (partType: Type) =>
      random.chance(0.5) ? this.literal(partType) : part(partType);
    const [node, edge] = [this.named('node'), this.named('edge')];
    const forms: Record<Type, (() => Expression)[]> = {
      small: [
        () => binary(part('small'), random.pick(['+', '-', '*']), operand('small')),
        () => binary(part('small'), random.pick(['/', '%']), this.given(random.pick([2, 3, -2]))),
        () => (random.chance(0.5) ? minus(part('small')) : call('abs', part('small'))),
        () => call('size', part('string')),
        () => (node ? this.context.subquery(this.scope, 'small') : part('small')),
      ],
      integer: [
        () => binary(this.column('i'), random.pick(['+', '-', '*']), this.column('k')),
        () => binary(this.column('i'), random.pick(['+', '-']), this.column('i')),
        () => binary(part('integer'), random.pick(['/', '%']), this.given(random.pick([2, 7, -3]))),
        () => (node ? call('id', variable(edge ?? node)) : part('small')),
      ],
      float: [
        () => binary(part('float'), random.pick(['+', '-', '*', '/', '%']), operand('number')),
        () => binary(part('integer'), random.pick(['+', '*', '/']), operand('float')),
        () => (random.chance(0.5) ? minus(part('float')) : call('abs', part('float'))),
        () => call('toFloat', part('number')),
      ],
      number: [
        () => this.of('integer', depth),
        () => this.of('float', depth),
        () => this.of('small', depth),
      ],
      string: [
        () => call(random.pick(['toUpper', 'toLower']), part('string')),
        () =>
          call(random.pick(['left', 'substring']), part('string'), this.given(random.int(0, 2))),
        () => binary(part('string'), '+', operand('string')),
        () => (edge ? call('type', variable(edge)) : call('toString', part('integer'))),
      ],
      boolean: [() => this.predicate(depth - 1)],
      any: [
        () => this.of(random.pick(['small', 'number', 'string', 'boolean']), depth),
        () => this.of(random.pick(['integer', 'float']), depth),
        () => list([part('any'), operand('small')]),
      ],
    };
    if (random.chance(0.75)) return random.pick(forms[type])();
    return random.pick([
      () => coalesce(part(type), operand(type)),
      () => choice(this.predicate(0), operand(type), random.chance(0.7) ? part(type) : undefined),
      () => choice(this.literal('small'), part(type), operand(type), part('number')),
      () => {
        const whens = () => Array.from({ length: random.int(1, 2) }, () => this.when());
        const branches = Array.from({ length: random.int(1, 2) }, () => [whens(), operand(type)]);
        return extendedChoice(part('any'), branches, operand(type));
      },
    ])();
  }

  predicate(depth = this.random.pick([0, 0, 0, 1, 1, 2])): Expression {
    const { random } = this;
    if (depth <= 0) return random.chance(0.5) ? this.sargable() : this.test();
    const part = () => this.predicate(depth - 1);
    const type = random.pick<Type>(['small', 'number', 'number', 'string', 'any']);
    const node = this.named('node');
    return random.pick([
      () => connective(part(), random.pick(['AND', 'OR', 'OR']), part()),
      () => (random.chance(0.7) ? negation(part()) : binary(part(), 'XOR', part())),
      () => binary(this.of(type, depth), random.pick(COMPARISONS), this.of(type, depth - 1)),
      () => binary(this.of(type, depth), random.pick(COMPARISONS), this.literal(type)),
      () => connective(this.sargable(node), 'OR', this.sargable(node)),
      () => (node ? this.context.subquery(this.scope, 'boolean') : part()),
    ])();
  }

  /** A test of one property against constants, which an index or a block's bounds could answer. */
  sargable(entity = this.named('node', 'edge')): Expression {
    const { random } = this;
    const key = random.pick(KEYS.any);
    const subject = entity ? property(entity, key) : this.leaf('any');
    const value = () => this.given(this.valueFor(key));
    const text = () => this.given(random.pick(['', 'a', 'b', '1', '😀', LONG, `${LONG}a`]));
    const stringTest = random.pick([
      'STARTS WITH',
      'STARTS WITH',
      'ENDS WITH',
      'CONTAINS',
    ] as const);
    return random.pick([
      () => binary(subject, random.pick(COMPARISONS), value()),
      () => binary(subject, random.pick(COMPARISONS), value()),
      () => binary(value(), random.pick(COMPARISONS), subject),
      () => between(value(), subject, value()),
      () => binary(subject, 'IN', this.given([key, key, key].map((each) => this.valueFor(each)))),
      () => isNull(subject, random.chance(0.3)),
      () =>
        binary(
          entity ? property(entity, random.pick(['s', 'u', 'm', 'g'])) : subject,
          stringTest,
          text(),
        ),
    ])();
  }

  /** An overflow, a division by zero or a wrong type. Some are guarded, and so must not fail. */
  fallible(): Expression {
    const { random } = this;
    const [big, k] = [this.column(random.pick(['big', 'i', 'n'])), this.column('k')];
    const quotient = binary(this.column('i'), random.pick(['/', '%']), k);
    const isSafe = binary(k, '>', constant(0));
    return random.pick([
      () => quotient,
      () =>
        binary(big, random.pick(['+', '-', '*', '/']), this.column(random.pick(['k', 'i', 'big']))),
      () => (random.chance(0.5) ? minus(big) : call('abs', big)),
      () => binary(this.column(random.pick(['g', 'rare'])), '*', constant(2)),
      () => choice(isSafe, quotient, this.literal('small')),
      () => coalesce(choice(negation(isSafe), k), quotient),
      () => choice(connective(negation(isSafe), 'OR', binary(quotient, '>', k)), k),
    ])();
  }

  /** Conditions for a WHERE. They are never the key of a seek or a join, whose errors are not deferred. */
  fallibleConditions(): Expression[] {
    const k = this.column('k');
    const test = (value: Expression) => binary(value, this.random.pick(['<', '>=']), constant(1));
    if (this.random.chance(0.6)) return [test(this.fallible())];
    return [binary(k, '<>', constant(0)), test(binary(this.column('i'), '/', k))];
  }

  /** A test of labels or of a type, with the sign before it. */
  labels(kind: 'node' | 'edge'): { sign: ':' | ' IS '; labels: LabelTest } {
    const { random } = this;
    const labels = random.chance(0.1)
      ? dynamicLabels(random.pick(['', 'all', 'any']), this.names(kind === 'node' ? LABELS : TYPES))
      : random.pick(LABEL_TESTS[kind]);
    return { labels, sign: labels.text !== 'A:B' && random.chance(0.15) ? ' IS ' : ':' };
  }

  /** One of these names. Which it is may depend on the row. */
  name(names: string[]): Expression {
    const one = () => this.given(this.random.pick(names));
    if (this.random.chance(0.6)) return one();
    return choice(binary(this.leaf('small'), '<', constant(2)), one(), one());
  }

  /** One of these names, or a list of them. */
  names(names: string[]): Expression {
    const { random } = this;
    if (random.chance(0.6)) return this.name(names);
    return list(Array.from({ length: random.pick([0, 1, 2, 2]) }, () => this.name(names)));
  }

  named(...types: Variable['type'][]) {
    const fitting = this.scope.filter(({ type }) => types.includes(type));
    return fitting.length > 0 ? this.random.pick(fitting).name : undefined;
  }

  private when(): Continuation {
    const { random } = this;
    return random.pick([
      () => comparedTo(random.pick([...COMPARISONS, '', '']), this.literal('any')),
      () => comparedTo(random.pick(COMPARISONS), this.leaf('number')),
      () => comparedTo(random.pick(['STARTS WITH', 'ENDS WITH']), this.literal('string')),
      () => nullTest(random.chance(0.5)),
      () => this.typeTest(),
    ])();
  }

  private typeTest(): Continuation {
    const { random } = this;
    return random.chance(0.7)
      ? isTyped(random.pick(TYPE_SIGNS), random.pick(Object.keys(TYPE_TESTS)))
      : isNormalized(random.chance(0.3), random.pick(NORMAL_FORMS));
  }

  private hasLabels(name: string, kind: 'node' | 'edge') {
    const { sign, labels } = this.labels(kind);
    return hasLabels(name, sign, labels);
  }

  private test(): Expression {
    const { random } = this;
    const [a, b, edge] = [this.named('node'), this.named('node'), this.named('edge')];
    const key = random.pick(KEYS.any);
    if (!a) return binary(this.leaf('any'), random.pick(COMPARISONS), this.leaf('any'));
    const ids = () => this.given([1, 2, 2, 3, 5, 2047, 2048, 4096, '4', 1.5]);
    return random.pick([
      () => binary(property(a, key), random.pick(COMPARISONS), this.column(key)),
      () => binary(property(a, key), random.pick(COMPARISONS), this.column(key)),
      () => binary(this.leaf('number'), random.pick(COMPARISONS), this.leaf('number')),
      () => binary(this.leaf('any'), 'IN', list([this.leaf('any'), this.leaf('small')])),
      () => binary(variable(a), random.pick(['=', '<>', '<>']), variable(b)),
      () => binary(call('id', variable(a)), '<=', call('id', variable(b))),
      () => binary(call('id', variable(random.pick([a, edge ?? a]))), 'IN', ids()),
      () => (edge && random.chance(0.3) ? this.hasLabels(edge, 'edge') : this.hasLabels(a, 'node')),
      () => continued(random.chance(0.9) ? this.leaf('any') : variable(edge ?? a), this.typeTest()),
      () =>
        edge
          ? binary(call('type', variable(edge)), '=', this.given(random.pick(TYPES)))
          : isNull(variable(a), false),
      () => this.leaf('boolean'),
    ])();
  }

  private column(key: string) {
    const entity = this.named('node', 'edge');
    return entity ? property(entity, key) : this.literal('small');
  }

  private literal(type: Type) {
    const { columns } = this.context;
    return this.given((columns[this.random.pick(KEYS[type])] ?? columns.m)());
  }
}
