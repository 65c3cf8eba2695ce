/** WITH, RETURN and UNION. Where Cypher allows several answers, a cell accepts each of them. */
import {
  float,
  integer,
  isInteger,
  isList,
  isNumeric,
  unbox,
  type Value,
} from '../../../src/values/value.js';
import type { Clause } from './clauses.js';
import type { Expression, Row } from './expressions.js';
import type { World } from './model.js';
import { EQUALLY_SHORT } from './patterns.js';
import { checked, exactText, Failure, groupingText, order } from './semantics.js';

export interface Cell {
  /** One of the right values. */
  value: Value;
  accepts(actual: Value): boolean;
}

export interface ExpectedRow {
  cells: Cell[];
  /** Rows with the same rank may come in any order. */
  rank: number;
}

/** The rows in order, of which the answer has those from `skip` on, up to `limit` of them. */
export interface Expected {
  rows: ExpectedRow[];
  skip: number;
  limit: number;
  /** The columns whose right values are all equivalent, so that rows can be looked up by them. */
  keyColumns: number[];
}

export interface Query {
  text: string;
  evaluate(world: World): Expected;
}

export interface Item {
  name: string;
  /** `count(*)` has none. */
  expression?: Expression;
  aggregate?: keyof typeof AGGREGATES;
  distinct?: boolean;
  /** It is a path that `shortestPath` or a selector chose. */
  chosen?: boolean;
}

export interface Modifiers {
  distinct?: boolean;
  orderBy?: { key: Expression; descending: boolean }[];
  skip?: number;
  limit?: number;
}

function oneOf(values: Value[]): Cell {
  return {
    value: values[0],
    accepts: (actual) => values.some((value) => exactText(value) === exactText(actual)),
  };
}

function groupsOf<T>(items: T[], keyOf: (item: T) => Value) {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const key = groupingText(keyOf(item));
    if (groups.has(key)) groups.get(key).push(item);
    else groups.set(key, [item]);
  }
  return [...groups.values()];
}

/** A sum of floats, whose rounding depends on the order of its terms. */
function rounded(terms: Value[], divisor: number, mayBeInteger: boolean): Cell {
  const doubles = terms.map((term) => Number(unbox(term)) / divisor);
  const total = doubles.reduce((sum, term) => sum + term, 0);
  const slack = 1e-10 * doubles.reduce((sum, term) => sum + Math.abs(term), 0);
  return {
    value: float(total),
    accepts(actual) {
      if (!isNumeric(actual) || (isInteger(actual) && !mayBeInteger)) return false;
      const double = Number(unbox(actual));
      return Number.isFinite(total) ? Math.abs(double - total) <= slack : Object.is(double, total);
    },
  };
}

const exactSum = (terms: Value[]) => terms.reduce((sum, term) => sum + BigInt(term), 0n);
const firsts = (inputs: Value[][]) => inputs.map(([first]) => first);

function extreme(inputs: Value[][], direction: number) {
  const values = inputs.flat(1);
  if (values.length === 0) return oneOf([null]);
  const best = values.reduce((a, b) => (order(a, b) * direction >= 0 ? a : b));
  return oneOf(values.filter((value) => order(value, best) === 0));
}

/** Each input is a list of the values that may stand for it. Only DISTINCT makes one longer than 1. */
const AGGREGATES = {
  count: (inputs: Value[][]) => oneOf([inputs.length]),
  min: (inputs: Value[][]) => extreme(inputs, -1),
  max: (inputs: Value[][]) => extreme(inputs, 1),
  avg: (inputs: Value[][]) =>
    inputs.length === 0 ? oneOf([null]) : rounded(firsts(inputs), inputs.length, false),
  sum(inputs: Value[][], world: World) {
    const integers = inputs.flatMap((values) => values.find(isInteger) ?? []);
    // In some order of the terms, a partial sum overflows.
    for (const side of [integers.filter((n) => n > 0), integers.filter((n) => n < 0)])
      if (integer(exactSum(side)) === undefined) world.errors.add('ArithmeticError');
    if (inputs.flat(1).every(isInteger)) return oneOf([checked(exactSum(integers))]);
    return rounded(firsts(inputs), 1, integers.length === inputs.length);
  },
  collect(inputs: Value[][]): Cell {
    const textOf = inputs.some((values) => values.length > 1) ? groupingText : exactText;
    const bag = (values: readonly Value[]) => values.map(textOf).sort().join();
    const value = firsts(inputs);
    return { value, accepts: (actual) => isList(actual) && bag(actual) === bag(value) };
  },
};

function aggregateOver({ aggregate, expression, distinct }: Item, rows: Row[], world: World) {
  const values = rows
    .map((row) => (expression ? expression.evaluate(row, world) : true))
    .filter((value) => value !== null);
  const inputs = distinct ? groupsOf(values, (value) => value) : values.map((value) => [value]);
  return AGGREGATES[aggregate](inputs, world);
}

function itemText({ name, expression, aggregate, distinct }: Item) {
  const inner = `${distinct ? 'DISTINCT ' : ''}${expression?.text ?? '*'}`;
  return `${aggregate ? `${aggregate}(${inner})` : inner} AS ${name}`;
}

export class Projection implements Clause {
  constructor(
    private readonly word: 'WITH' | 'RETURN',
    readonly items: Item[],
    readonly modifiers: Modifiers = {},
  ) {}

  get text() {
    const { distinct, orderBy, skip, limit } = this.modifiers;
    const keys = orderBy?.map(({ key, descending }) => key.text + (descending ? ' DESC' : ''));
    return [
      this.word,
      distinct && 'DISTINCT',
      this.items.map(itemText).join(', '),
      keys && `ORDER BY ${keys.join(', ')}`,
      skip !== undefined && `SKIP ${skip}`,
      limit !== undefined && `LIMIT ${limit}`,
    ]
      .filter(Boolean)
      .join(' ');
  }

  /** For a projection that feeds other clauses, which must have only one right answer. */
  run(input: Row[], world: World) {
    const { rows, skip, limit } = this.expect(input, world);
    return rows.slice(skip, skip + limit).map(({ cells }) => this.named(cells));
  }

  expect(input: Row[], world: World): Expected {
    const { orderBy = [], skip = 0, limit = Infinity } = this.modifiers;
    const keyed = this.groups(input, world).map((group) => {
      world.step();
      const cells = this.items.map((item) => {
        if (item.aggregate) return aggregateOver(item, group, world);
        const values = group.map((row) => item.expression.evaluate(row, world));
        return oneOf((item.chosen && EQUALLY_SHORT.get(values[0])) || values);
      });
      const visible = { ...group[0], ...this.named(cells) };
      return { cells, keys: orderBy.map(({ key }) => key.evaluate(visible, world)) };
    });
    const compare = (a, b) =>
      orderBy
        .map(({ descending }, i) => order(a.keys[i], b.keys[i]) * (descending ? -1 : 1))
        .find(Boolean) ?? 0;
    let rank = 0;
    const rows = keyed.sort(compare).map((row, i) => {
      if (i > 0 && compare(keyed[i - 1], row) !== 0) rank++;
      return { cells: row.cells, rank };
    });
    const keyColumns = this.items.flatMap(({ aggregate, chosen }, i) =>
      aggregate || chosen ? [] : i,
    );
    return { rows, skip, limit, keyColumns };
  }

  /** The input rows of each output row. */
  private groups(input: Row[], world: World) {
    const keys = this.items.filter(({ aggregate }) => !aggregate);
    if (keys.length === 0) return [input];
    if (keys.length === this.items.length && !this.modifiers.distinct)
      return input.map((row) => [row]);
    return groupsOf(input, (row) => keys.map(({ expression }) => expression.evaluate(row, world)));
  }

  private named(cells: Cell[]): Row {
    return Object.fromEntries(this.items.map(({ name }, i) => [name, cells[i].value]));
  }
}

export function singleQuery(body: Clause, result: Projection): Query {
  return {
    text: `${body.text} ${result.text}`,
    evaluate(world) {
      try {
        const rows = body.run([{}], world);
        world.hasMatches ||= rows.length > 0;
        return result.expect(rows, world);
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
        // Evaluation stops at the first error, and another order of the rows may meet another first.
        world.errors.add('ArithmeticError').add('TypeError');
        const { skip, limit } = result.modifiers;
        world.mustFail ||= skip === undefined && limit === undefined;
        world.rowsUnknown = true;
        return { rows: [], skip: 0, limit: 0, keyColumns: [] };
      }
    },
  };
}

/** The parts have no order, no window and no aggregate but `count`. */
export function union(parts: Query[], all: boolean): Query {
  return {
    text: parts.map(({ text }) => text).join(all ? ' UNION ALL ' : ' UNION '),
    evaluate(world) {
      let rows = parts.flatMap((part) => part.evaluate(world).rows);
      const keyColumns = [...(rows[0]?.cells.keys() ?? [])];
      if (!all) {
        rows = groupsOf(rows, ({ cells }) => cells.map(({ value }) => value)).map((group) => ({
          rank: 0,
          cells: group[0].cells.map(({ value }, i) => ({
            value,
            accepts: (actual) => group.some(({ cells }) => cells[i].accepts(actual)),
          })),
        }));
      }
      return { rows, skip: 0, limit: Infinity, keyColumns };
    },
  };
}

/** Says how `actual` differs from every right answer, or gives undefined. */
export function differenceOf(expected: Expected, actual: (readonly Value[])[]) {
  const { rows, skip, limit, keyColumns } = expected;
  const window = rows.slice(skip, skip + limit);
  if (actual.length !== window.length) return `${actual.length} rows, not ${window.length}`;
  const keyOf = (rank: number, values: readonly Value[]) =>
    groupingText([rank, ...keyColumns.map((column) => values[column])]);
  const unmatched = new Map<string, Cell[][]>();
  for (const { rank, cells } of rows) {
    const key = keyOf(
      rank,
      cells.map(({ value }) => value),
    );
    if (unmatched.has(key)) unmatched.get(key).push(cells);
    else unmatched.set(key, [cells]);
  }
  for (const [i, values] of actual.entries()) {
    const candidates = unmatched.get(keyOf(window[i].rank, values)) ?? [];
    const at = candidates.findLastIndex((cells) =>
      cells.every((cell, j) => cell.accepts(values[j])),
    );
    if (at < 0) return `row ${i} is wrong or out of place: ${exactText(values)}`;
    candidates.splice(at, 1);
  }
  return undefined;
}
