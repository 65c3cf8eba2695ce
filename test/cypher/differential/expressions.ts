/** The nodes of an expression's tree. Each has its Cypher, and evaluates itself on one row. */
import type { Value } from '../../../src/values/value.js';
import type { World } from './model.js';
import { every, exactText, FUNCTIONS, not, OPERATORS, some } from './semantics.js';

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

export function hasLabel(name: string, label: string): Expression {
  return {
    text: `(${name}:${label})`,
    evaluate: (row) => row[name]?.labels.includes(label) ?? null,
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

export function isNull(operand: Expression, wanted: boolean) {
  const text = `(${operand.text} IS ${wanted ? '' : 'NOT '}NULL)`;
  return eager(text, [operand], (value) => (value === null) === wanted);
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
