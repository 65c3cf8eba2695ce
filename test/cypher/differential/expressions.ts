/** The nodes of an expression's tree. Each has its Cypher, and evaluates itself on one row. */
import type { Value } from '../../../src/values/value.js';
import type { World } from './model.js';
import { every, exactText, FUNCTIONS, not, OPERATORS, some, TYPE_TESTS } from './semantics.js';
import type { Truth } from './semantics.js';

export type Row = Record<string, Value>;

export interface Expression {
  text: string;
  evaluate(row: Row, world: World): Value;
}

/** A node that evaluates all of its operands. */
function eager(text: string, operands: Expression[], compute: (...values) => Value): Expression {
  return {
    text,
    evaluate: (row, world) => compute(...operands.map((each) => each.evaluate(row, world))),
  };
}

export function texts(parts: { text: string }[], separator = ', ') {
  return parts.map(({ text }) => text).join(separator);
}

export function constant(value: Value, text = exactText(value)): Expression {
  return { text, evaluate: () => value };
}

export function variable(name: string): Expression {
  return { text: name, evaluate: (row) => row[name] };
}

export function property(name: string, key: string): Expression {
  return { text: `${name}.${key}`, evaluate: (row) => row[name]?.props.get(key) ?? null };
}

/** A label expression, and its test of a node's labels or of an edge's one type. */
export interface LabelTest {
  text: string;
  accepts(labels: readonly string[], row: Row, world: World): boolean;
}

export const has = (name: string): LabelTest => ({
  text: name,
  accepts: (all) => all.includes(name),
});
export const lacks = (name: string): LabelTest => ({
  text: `!${name}`,
  accepts: (all) => !all.includes(name),
});
export const either = (a: string, b: string): LabelTest => ({
  text: `${a}|${b}`,
  accepts: (all) => all.includes(a) || all.includes(b),
});
export const both = (sign: string): LabelTest => ({
  text: `A${sign}B`,
  accepts: (all) => all.includes('A') && all.includes('B'),
});

export function dynamicLabels(word: '' | 'all' | 'any', names: Expression): LabelTest {
  return {
    text: `$${word}(${names.text})`,
    accepts(labels, row, world) {
      const found = [names.evaluate(row, world)].flat().map((name) => labels.includes(name));
      return word === 'any' ? found.includes(true) : !found.includes(false);
    },
  };
}

export function hasLabels(name: string, sign: ':' | ' IS ', test: LabelTest): Expression {
  return {
    text: `(${name}${sign}${test.text})`,
    evaluate: (row, world) =>
      row[name] && test.accepts(row[name].labels ?? [row[name].type], row, world),
  };
}

/** What follows an operand in a predicate, or follows WHEN in a CASE that has a subject. */
export interface Continuation {
  text: string;
  test(value: Value, row: Row, world: World): Truth;
}

export function continued(operand: Expression, { text, test }: Continuation): Expression {
  return {
    text: `(${operand.text} ${text})`,
    evaluate: (row, world) => test(operand.evaluate(row, world), row, world),
  };
}

/** With no operator, it is a plain value after WHEN. */
export function comparedTo(operator: keyof typeof OPERATORS | '', right: Expression): Continuation {
  return {
    text: `${operator} ${right.text}`,
    test: (value, row, world) => OPERATORS[operator || '='](value, right.evaluate(row, world)),
  };
}

export function isTyped(sign: string, type: keyof typeof TYPE_TESTS): Continuation {
  return {
    text: `${sign} ${type}`,
    test: (value) => TYPE_TESTS[type](value) !== sign.includes('NOT'),
  };
}

export function isNormalized(negated: boolean, form: string): Continuation {
  return {
    text: `IS ${negated ? 'NOT ' : ''}${form} NORMALIZED`,
    test: (value) =>
      typeof value === 'string' ? (value.normalize(form || 'NFC') === value) !== negated : null,
  };
}

export function binary(left: Expression, operator: keyof typeof OPERATORS, right: Expression) {
  return eager(`(${left.text} ${operator} ${right.text})`, [left, right], OPERATORS[operator]);
}

export function between(low: Expression, middle: Expression, high: Expression) {
  return eager(`(${low.text} < ${middle.text} <= ${high.text})`, [low, middle, high], (a, b, c) =>
    every([OPERATORS['<'](a, b), OPERATORS['<='](b, c)]),
  );
}

export function call(name: keyof typeof FUNCTIONS, ...args: Expression[]) {
  return eager(`${name}(${texts(args)})`, args, (...values) =>
    values.includes(null) ? null : FUNCTIONS[name](...values),
  );
}

export function negation(operand: Expression) {
  return eager(`(NOT ${operand.text})`, [operand], not);
}

export function minus(operand: Expression) {
  return eager(`(- ${operand.text})`, [operand], (value) => OPERATORS['*'](value, -1));
}

export function nullTest(wanted: boolean): Continuation {
  return { text: `IS ${wanted ? '' : 'NOT '}NULL`, test: (value) => (value === null) === wanted };
}

export function isNull(operand: Expression, wanted: boolean) {
  return continued(operand, nullTest(wanted));
}

export function list(items: Expression[]) {
  return eager(`[${texts(items)}]`, items, (...values) => values);
}

export function slice(items: Expression, from: number, to?: number) {
  const text = `${items.text}[${from}..${to ?? ''}]`;
  return eager(text, [items], (values) => values?.slice(from, to) ?? null);
}

/** The right side is not evaluated if the left decides, so the left can guard it. */
export function connective(left: Expression, word: 'AND' | 'OR', right: Expression): Expression {
  return {
    text: `(${left.text} ${word} ${right.text})`,
    evaluate(row, world) {
      const first = left.evaluate(row, world);
      if (first === (word === 'OR')) return first;
      return (word === 'OR' ? some : every)([first, right.evaluate(row, world)]);
    },
  };
}

export function coalesce(first: Expression, second: Expression): Expression {
  return {
    text: `coalesce(${first.text}, ${second.text})`,
    evaluate: (row, world) => first.evaluate(row, world) ?? second.evaluate(row, world),
  };
}

/** CASE. With a `subject`, it is the form that compares that with `when`. */
export function choice(
  when: Expression,
  then: Expression,
  otherwise?: Expression,
  subject?: Expression,
): Expression {
  const test = subject ? binary(subject, '=', when) : when;
  const ending = otherwise ? `ELSE ${otherwise.text} END` : 'END';
  return {
    text: `CASE ${subject ? `${subject.text} ` : ''}WHEN ${when.text} THEN ${then.text} ${ending}`,
    evaluate: (row, world) =>
      (test.evaluate(row, world) ? then : otherwise)?.evaluate(row, world) ?? null,
  };
}

/** A CASE with a subject, in which each WHEN has several tests. */
export function extendedChoice(
  subject: Expression,
  branches: [whens: Continuation[], then: Expression][],
  otherwise: Expression,
): Expression {
  const parts = branches.map(([whens, then]) => `WHEN ${texts(whens)} THEN ${then.text}`);
  return {
    text: `CASE ${subject.text} ${parts.join(' ')} ELSE ${otherwise.text} END`,
    evaluate(row, world) {
      const value = subject.evaluate(row, world);
      const taken = branches.find(([whens]) => whens.some(({ test }) => test(value, row, world)));
      return (taken?.[1] ?? otherwise).evaluate(row, world);
    },
  };
}

const QUANTIFIERS = { all: every, any: some, none: (truths) => not(some(truths)) };

export function quantified(
  word: keyof typeof QUANTIFIERS,
  name: string,
  items: Expression,
  test: Expression,
): Expression {
  return {
    text: `${word}(${name} IN ${items.text} WHERE ${test.text})`,
    evaluate(row, world) {
      const values = items.evaluate(row, world);
      const truthOf = (value: Value) => test.evaluate({ ...row, [name]: value }, world);
      return values && QUANTIFIERS[word](values.map(truthOf));
    },
  };
}
