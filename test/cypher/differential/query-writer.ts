/** Generates whole queries. */
import type { Value } from '../../../src/values/value.js';
import type { Random } from '../../support/random.js';
import { callSubquery, filter, Match, sequence, unwind, type Clause } from './clauses.js';
import {
  ExpressionWriter,
  type QueryContext,
  type Type,
  type Variable,
} from './expression-writer.js';
import { call, has, hasLabels, variable, type Expression } from './expressions.js';
import { LABELS, type Columns } from './history.js';
import type { Model } from './model.js';
import { PatternWriter } from './pattern-writer.js';
import {
  Projection,
  singleQuery,
  union,
  type Item,
  type Modifiers,
  type Query,
} from './projection.js';
import { UpdateWriter } from './update-writer.js';

const MAX_SUBQUERIES = 2;

export class QueryWriter {
  readonly parameters = new Map<string, Value>();
  private readonly context: QueryContext;
  private readonly patterns: PatternWriter;
  private subqueries = 0;

  constructor(
    private readonly random: Random,
    columns: Columns,
    model: Model,
  ) {
    const nodes = [...model.nodes.values()];
    this.context = {
      random,
      columns,
      parameters: this.parameters,
      sample: (key) => random.pick(nodes)?.props.get(key) ?? columns[key]?.(),
      subquery: (scope, type) =>
        this.subqueries++ < MAX_SUBQUERIES
          ? this.patterns.subquery(scope, type)
          : this.writer(scope).leaf(type),
    };
    this.patterns = new PatternWriter(this.context);
  }

  query(): Query {
    const { random } = this;
    if (random.chance(0.25)) return this.pathQuery();
    if (random.chance(0.08)) return this.updateQuery();
    if (random.chance(0.05)) return union([this.unionPart(), this.unionPart()], random.chance(0.4));
    const scope: Variable[] = [];
    const clauses = this.body(scope);
    const last = clauses.at(-1);
    const mayFail = random.chance(0.12) && scope.some(({ type }) => type === 'node');
    const inWhere = mayFail && last instanceof Match && random.chance(0.5);
    if (inWhere) last.conditions.push(...this.writer(scope).fallibleConditions());
    const result = this.result(scope, mayFail && !inWhere);
    const { distinct, skip, limit } = result.modifiers;
    const countsRows = result.items.every(({ aggregate, expression }) => !aggregate || !expression);
    if (inWhere) last.testsEveryRow = countsRows && !distinct && (skip ?? limit) === undefined;
    return singleQuery(sequence(clauses), result);
  }

  private body(scope: Variable[]) {
    const { random, patterns } = this;
    const clauses: Clause[] = random.chance(0.1) ? [this.unwind(scope)] : [];
    clauses.push(patterns.match(scope, random.pick([1, 1, 2, 2, 3]), random.chance(0.02)));
    for (let more = random.pick([0, 0, 0, 1, 1, 2]); more > 0; more--) {
      const next = random.pick([
        () => patterns.match(scope, 2),
        () => patterns.match(scope, 2, true),
        () => patterns.match(scope, 1, random.chance(0.5)),
        () => this.with(scope),
        () => this.with(scope),
        () => this.call(scope),
        () => (random.chance(0.4) ? this.unwind(scope) : this.call(scope)),
      ]);
      clauses.push(next());
    }
    return clauses;
  }

  private unwind(scope: Variable[]) {
    const { random, columns } = this.context;
    const [type, draw] = random.pick([
      ['small', columns.k],
      ['small', columns.k],
      ['any', columns.m],
    ] as const);
    const items = Array.from({ length: random.int(1, 4) }, () =>
      random.chance(0.15) ? null : draw(),
    );
    const name = this.patterns.fresh('v');
    // The type of a literal list's items would be known, and some uses of them refused.
    const list = type === 'any' ? [...items, 1, 'a'] : items;
    scope.push({ name, type });
    return unwind(this.writer(scope).given(list), name);
  }

  private with(scope: Variable[]) {
    const projection = this.determinate('WITH', scope);
    return this.random.chance(0.4)
      ? sequence([projection, filter(this.writer(scope).predicate())])
      : projection;
  }

  private call(scope: Variable[]) {
    const { random } = this;
    const inner = scope.filter(() => random.chance(0.8));
    const imports = inner.map(({ name }) => name);
    const match = this.patterns.match(inner, 2);
    const body = sequence([match, this.determinate('RETURN', inner)]);
    scope.push(...inner);
    return callSubquery(
      imports,
      body,
      inner.map(({ name }) => name),
      random.chance(0.25),
    );
  }

  /** A projection with one right answer, which later clauses can go on from. It replaces `scope`. */
  private determinate(word: 'WITH' | 'RETURN', scope: Variable[]) {
    const { random } = this;
    const writer = this.writer([...scope]);
    const outputs: (Item & Variable)[] = [];
    const add = (type: Variable['type'], item: Omit<Item, 'name'>) =>
      outputs.push({ name: this.patterns.fresh('v'), type, ...item });
    for (const { name, type } of scope) {
      if (type === 'any' || !random.chance(0.5)) continue;
      if (word === 'WITH') outputs.push({ name, type, expression: variable(name) });
      else add(type, { expression: variable(name) });
    }
    const aggregates = random.chance(0.45);
    if ((outputs.length === 0 && !aggregates) || random.chance(0.3)) {
      const type = random.pick<Type>(['small', 'integer', 'string', 'boolean']);
      add(type, { expression: writer.of(type) });
    }
    if (aggregates && random.chance(0.6)) add('small', this.count(writer));
    else if (aggregates)
      add('small', {
        aggregate: random.pick(['sum', 'min', 'max']),
        expression: writer.leaf('small'),
      });
    const modifiers: Modifiers = { distinct: !aggregates && random.chance(0.4) };
    if (random.chance(0.3)) {
      // Sorted by every column, rows that tie are the same.
      modifiers.orderBy = this.sortKeys(outputs.map(({ name }) => variable(name)).reverse());
      Object.assign(modifiers, this.window());
    }
    scope.splice(0, scope.length, ...outputs.map(({ name, type }) => ({ name, type })));
    return new Projection(word, outputs, modifiers);
  }

  private count(writer: ExpressionWriter): Omit<Item, 'name'> {
    const { random } = this;
    if (random.chance(0.6)) return { aggregate: 'count' };
    return {
      aggregate: 'count',
      expression: this.output(writer, 0.6),
      distinct: random.chance(0.5),
    };
  }

  private aggregate(writer: ExpressionWriter): Omit<Item, 'name'> {
    const { random } = this;
    if (random.chance(0.5)) return this.count(writer);
    const aggregate = random.pick(['sum', 'sum', 'avg', 'min', 'max', 'collect'] as const);
    const numeric = aggregate === 'sum' || aggregate === 'avg';
    const expression = writer.of(
      numeric ? random.pick(['small', 'integer', 'float', 'number']) : 'any',
    );
    return { aggregate, expression, distinct: random.chance(0.25) };
  }

  private output(writer: ExpressionWriter, entityShare: number) {
    const entity = writer.named('node', 'edge', 'nodes', 'edges');
    return entity && this.random.chance(entityShare) ? variable(entity) : writer.of('any');
  }

  private result(scope: Variable[], mayFail: boolean) {
    const { random } = this;
    // A result that uses only the first variables leaves the far end of a pattern to be counted.
    const writer = this.writer(
      random.chance(0.3) && !mayFail ? scope.slice(0, random.int(1, 2)) : scope,
    );
    const several = (counts: number[], make: () => Omit<Item, 'name'>) =>
      Array.from({ length: random.pick(counts) }, make);
    const aggregates = several([0, 0, 0, 1, 1, 1, 1, 2, 3], () => this.aggregate(writer));
    const keys = several(aggregates.length > 0 ? [0, 0, 1, 1, 2] : [1, 2, 3], () => ({
      expression: this.output(writer, 0.3),
    }));
    if (mayFail) {
      const aggregate =
        aggregates.length > 0 ? random.pick(['sum', 'max', undefined] as const) : undefined;
      keys.push({ aggregate, expression: writer.fallible() });
    }
    const items: Item[] = [...keys, ...aggregates].map((item, i) => ({ ...item, name: `c${i}` }));
    const modifiers: Modifiers = { distinct: aggregates.length === 0 && random.chance(0.35) };
    const plain = aggregates.length === 0 && !modifiers.distinct;
    const candidates = items
      .filter(({ aggregate }) => !['sum', 'avg', 'collect'].includes(aggregate))
      .map(({ name }) => variable(name));
    if (candidates.length > 0 && random.chance(0.4)) {
      const key = () => (plain && random.chance(0.4) ? writer.of('any') : random.pick(candidates));
      modifiers.orderBy = this.sortKeys(Array.from({ length: random.int(1, 2) }, key));
    }
    if (random.chance(modifiers.orderBy ? 0.7 : 0.06)) Object.assign(modifiers, this.window());
    const entity = writer.named('node', 'edge');
    if (plain && entity && random.chance(0.15))
      items.push({ name: 'props', expression: call('properties', variable(entity)) });
    return new Projection('RETURN', items, modifiers);
  }

  private unionPart() {
    const { random } = this;
    const scope: Variable[] = [];
    const match = this.patterns.match(scope, 1);
    const writer = this.writer(scope);
    const second = random.chance(0.3) ? this.count(writer) : { expression: writer.of('small') };
    const items = [
      { name: 'c0', expression: this.output(writer, 0.2) },
      { name: 'c1', ...second },
    ];
    return singleQuery(match, new Projection('RETURN', items));
  }

  /** Questions about paths, most of which a search can answer without listing every path. */
  private pathQuery() {
    const { random, patterns } = this;
    const scope: Variable[] = [];
    const clauses: Clause[] = random.chance(0.2) ? [patterns.match(scope, 1)] : [];
    const shortest = random.pick([
      undefined,
      undefined,
      undefined,
      'shortestPath',
      'shortestPath',
      'allShortestPaths',
    ] as const);
    const optional = clauses.length > 0 && random.chance(0.4);
    const { match, pattern } = random.chance(0.5)
      ? patterns.regular(scope, optional, true)
      : patterns.path(scope, shortest, optional);
    const { name, start, hops, selector } = pattern;
    const length: Item = { name: 'hops', expression: call('length', variable(name)) };
    const ends: Item[] = [start, hops.at(-1).to].map((end, i) => ({
      name: `c${i}`,
      expression: variable(end.name),
    }));
    const keys = random.pick([
      [],
      [ends[0]],
      [ends[1]],
      ends,
      [{ name: 'c0', expression: this.writer(scope).leaf('any') }],
    ]);
    const least: Item = { ...length, aggregate: 'min' };
    const count: Item = { name: 'paths', aggregate: 'count' };
    const orderBy = [
      { key: random.pick([length.expression, variable('hops')]), descending: random.chance(0.15) },
    ];
    const path: Item = {
      name: 'path',
      expression: variable(name),
      chosen: pattern.shortest === 'shortestPath' || selector?.groups === false,
    };
    const [items, modifiers] = random.pick<[Item[], Modifiers?]>([
      [[...keys, least]],
      [[...keys, least]],
      [[...keys, random.pick([least, { ...length, aggregate: 'max' }]), count]],
      [[...keys, length], { orderBy, limit: 1 }],
      [[...keys, length], { orderBy, ...this.window() }],
      [random.chance(0.7) ? ends : [...keys, length], { distinct: true }],
      // With an earlier clause, rows with the same ends could differ in the paths that they accept.
      [[...ends, clauses.length > 0 && path.chosen ? length : path]],
      [[...ends, length, ...(clauses.length > 0 ? [] : [path])], { orderBy, ...this.window() }],
    ]);
    return singleQuery(sequence([...clauses, match]), new Projection('RETURN', items, modifiers));
  }

  /** Writes once to each node or edge that a match finds, in the order of their IDs, and then reads. */
  private updateQuery() {
    const { random, patterns } = this;
    const found: Variable[] = [];
    const match = patterns.match(found, 1);
    const target = random.pick(found.filter(({ type }) => type === 'node' || type === 'edge'));
    const entity = variable(target.name);
    const once = new Projection('WITH', [{ name: target.name, expression: entity }], {
      distinct: true,
      orderBy: this.sortKeys([entity]),
    });
    const clauses = [match, once, ...new UpdateWriter(this.context, target).clauses()];
    const scope = [target];
    if (random.chance(0.4)) {
      clauses.push(new Projection('WITH', [{ name: 'written', aggregate: 'count' }]));
      scope.length = 0;
      clauses.push(...this.body(scope));
      return singleQuery(sequence(clauses), this.result(scope, false));
    }
    clauses.push(new Projection('WITH', once.items));
    if (target.type === 'node') {
      const hop = { name: 'edge', direction: 'both', to: { name: 'end' } } as const;
      clauses.push(new Match([{ start: { name: target.name }, hops: [hop] }], [], true));
      scope.push({ name: 'edge', type: 'edge' }, { name: 'end', type: 'node' });
    }
    const items = scope
      .flatMap(({ name, type }) => [
        variable(name),
        call('properties', variable(name)),
        ...(type === 'node' ? LABELS.map((label) => hasLabels(name, ':', has(label))) : []),
      ])
      .map((expression, i) => ({ name: `c${i}`, expression }));
    return singleQuery(sequence(clauses), new Projection('RETURN', items));
  }

  private sortKeys(keys: Expression[]) {
    return keys.map((key) => ({ key, descending: this.random.chance(0.5) }));
  }

  private window(): Modifiers {
    const { random } = this;
    const skip = random.chance(0.3) ? random.pick([0, 1, 2, 5]) : undefined;
    return {
      skip,
      limit:
        skip && random.chance(0.2)
          ? undefined
          : random.pick([0, 1, 1, 2, 3, 3, 5, 10, 10, 40, 1500]),
    };
  }

  private writer(scope: Variable[]) {
    return new ExpressionWriter(this.context, scope);
  }
}
