/** Generates MATCH clauses and the subqueries of expressions. */
import { Match, subquery } from './clauses.js';
import { ExpressionWriter, type QueryContext, type Variable } from './expression-writer.js';
import {
  binary,
  call,
  constant,
  negation,
  property,
  quantified,
  slice,
  variable,
  type Expression,
} from './expressions.js';
import { patternText, type Element, type Hop, type Pattern } from './patterns.js';
import { RegularWriter } from './regular-writer.js';

// prettier-ignore
const LENGTHS = [[0, 1], [0, 2], [1, 2], [1, 2], [1, 3], [2, 2], [2, 3], [1, 4], [3, 4], [1, Infinity], [2, Infinity], [2, 1]] as const;
// prettier-ignore
const SEARCH_LENGTHS = [[1, 2], [1, 3], [1, 3], [0, 3], [1, 4], [1, 5], [1, Infinity], [0, Infinity]] as const;

export class PatternWriter {
  private names = 0;

  constructor(private readonly context: QueryContext) {}

  fresh(prefix: string) {
    return `${prefix}${this.names++}`;
  }

  /** A chain, a star, a cycle or a join. Adds what it binds to `scope`. */
  match(scope: Variable[], maxHops: number, optional = false) {
    const { random } = this.context;
    if (random.chance(0.1)) return this.regular(scope, optional).match;
    const outer = [...scope];
    const conditions: Expression[] = [];
    const anchor = this.writer(scope).named('node');
    const start =
      anchor && random.chance(0.85) ? this.again(anchor) : this.node(scope, outer, true);
    const hops = (count: number) =>
      Array.from({ length: count }, () => this.hop(scope, outer, conditions));
    const patterns: Pattern[] = [{ start, hops: hops(random.int(anchor ? 1 : 0, maxHops)) }];
    const [first] = patterns;
    const shape = random.pick([
      'chain',
      'chain',
      'chain',
      'chain',
      'cycle',
      'star',
      'chord',
      'join',
    ]);
    if (shape === 'cycle' && first.hops.length > 0) {
      first.hops.push({ ...this.edge(scope), to: { name: start.name } });
    } else if (shape === 'star') {
      const centre = this.writer(scope).named('node');
      for (let rays = random.int(1, 2); rays > 0; rays--)
        patterns.push({ start: { name: centre }, hops: hops(1) });
    } else if (shape === 'chord') {
      const [from, to] = [0, 1].map(() => ({ name: this.writer(scope).named('node') }));
      patterns.push({ start: from, hops: [{ ...this.edge(scope), to }] });
    } else if (shape === 'join') {
      const other = this.node(scope, outer, true);
      patterns.push({ start: other, hops: hops(random.int(0, 1)) });
      const key = random.pick(['k', 'i', 'n', 'f', 's', 'u', 'm', 'g', 'big']);
      const otherKey = random.chance(0.8) ? key : 'n';
      conditions.push(binary(property(start.name, key), '=', property(other.name, otherKey)));
    }
    const reused = this.writer(outer).named('edge');
    const anonymous = first.hops.find(({ name, length }) => !name && !length);
    if (reused && anonymous && random.chance(0.1)) anonymous.name = reused;
    if (random.chance(0.06)) conditions.push(this.onPath(scope, (first.name = this.fresh('p'))));
    for (let count = random.pick([0, 0, 1, 1, 1, 2]); count > 0; count--)
      conditions.push(this.writer(scope).predicate());
    return new Match(patterns, conditions, optional);
  }

  /** Quantified path patterns, or a selector. */
  regular(scope: Variable[], optional: boolean, named = false) {
    return new RegularWriter(this.context, this, scope).match(optional, named);
  }

  /** One named path of variable length between two named nodes. */
  path(scope: Variable[], shortest: Pattern['shortest'], optional: boolean) {
    const { random } = this.context;
    const outer = [...scope];
    const [start, to] = [0, 1].map((end) => {
      const bound = outer.filter(({ type }) => type === 'node')[end];
      return bound ? { name: bound.name } : this.node(scope, outer, true, 0.5);
    });
    const length = random.pick(shortest || random.chance(0.7) ? SEARCH_LENGTHS : LENGTHS);
    const name = this.fresh('p');
    const conditions = Array.from({ length: random.pick([0, 0, 1, 1, 2]) }, () =>
      random.chance(0.8) ? this.onPath(scope, name) : this.writer(scope).predicate(0),
    );
    const hop = { ...this.edge(undefined), length, to };
    const pattern: Pattern = { name, shortest, start, hops: [hop] };
    return { match: new Match([pattern], conditions, optional), pattern };
  }

  subquery(outer: Variable[], type: 'boolean' | 'small'): Expression {
    const { random } = this.context;
    let expression: Expression;
    if (type === 'small' || random.chance(0.4)) {
      const body = this.match([...outer], 2);
      const text = `{ ${random.chance(0.5) ? body.text : body.text.replace('MATCH ', '')} }`;
      if (type === 'small') return subquery(`COUNT ${text}`, body, (count) => count);
      expression = subquery(`EXISTS ${text}`, body, (count) => count > 0);
    } else {
      const bound = () => ({ name: this.writer(outer).named('node') });
      const hops = Array.from({ length: random.pick([1, 1, 2]) }, () => ({
        ...this.edge(undefined),
        length: random.chance(0.2) ? random.pick(LENGTHS) : undefined,
        to: random.chance(0.5) ? bound() : this.labels('node', 0.5, outer),
      }));
      const pattern = { start: bound(), hops };
      const text = patternText(pattern);
      // A bare pattern is a predicate only where a boolean is due, as it is under NOT.
      if (random.chance(0.5))
        return negation(subquery(text, new Match([pattern]), (count) => count > 0));
      expression = subquery(`exists(${text})`, new Match([pattern]), (count) => count > 0);
    }
    return random.chance(0.4) ? negation(expression) : expression;
  }

  onPath(scope: Variable[], name: string) {
    const { random } = this.context;
    const [nodes, edges] = [call('nodes', variable(name)), call('relationships', variable(name))];
    return random.pick([
      () => this.onEach(scope, nodes),
      () => this.onEach(scope, edges),
      () => this.onEach(scope, slice(nodes, 1, -1)),
      () => this.onEach(scope, slice(nodes, 1, -1)),
      () =>
        this.onEach(scope, random.pick([slice(nodes, 1), slice(nodes, 0, -1), slice(edges, 1)])),
      () =>
        binary(
          call('length', variable(name)),
          random.pick(['<=', '<', '>', '=']),
          constant(random.int(1, 3)),
        ),
    ])();
  }

  onEach(scope: Variable[], items: Expression) {
    const { random } = this.context;
    const name = this.fresh('x');
    const word = random.pick(['all', 'all', 'none', 'none', 'any'] as const);
    const k = property(name, 'k');
    const test = random.pick([
      () => binary(k, word === 'all' ? '<>' : '=', constant(random.int(0, 3))),
      () => binary(k, word === 'all' ? '<=' : '>', this.writer(scope).leaf('small')),
      () => this.writer(scope).sargable(name),
    ])();
    return quantified(word, name, items, test);
  }

  private hop(scope: Variable[], outer: Variable[], conditions: Expression[]): Hop {
    const { random } = this.context;
    if (!random.chance(0.15)) return { ...this.edge(scope), to: this.node(scope, outer) };
    const name = random.chance(0.3) ? this.fresh('rs') : undefined;
    if (name) conditions.push(this.onEach(scope, variable(name)));
    return {
      ...this.edge(undefined),
      name,
      length: random.pick(LENGTHS),
      to: this.node(scope, outer),
    };
  }

  /** It may get a name if there is a scope for one. */
  edge(scope: Variable[] | undefined): Omit<Hop, 'to'> {
    const { random } = this.context;
    const name = scope && random.chance(0.35) ? this.fresh('r') : undefined;
    if (name) scope.push({ name, type: 'edge' });
    return {
      name,
      direction: random.pick(['out', 'out', 'in', 'both']),
      ...this.labels('edge', 0.6),
      property: random.chance(0.04) ? ['k', constant(random.int(0, 3))] : undefined,
    };
  }

  node(scope: Variable[], outer: Variable[], named = false, propertyShare = 0.07): Element {
    const { random } = this.context;
    const labels = this.labels('node', 0.45, outer);
    const name = named || random.chance(0.7) ? this.fresh('n') : undefined;
    if (name) scope.push({ name, type: 'node' });
    if (!random.chance(propertyShare)) return { name, ...labels };
    const writer = this.writer(outer);
    const key = random.pick(['k', 'k', 's', 'i', 'u', 'm']);
    const value =
      key === 'k' && random.chance(0.5) ? writer.leaf('small') : writer.given(writer.valueFor(key));
    return { name, ...labels, property: [key, value] };
  }

  private again(name: string): Element {
    return { name, ...this.labels('node', 0.1) };
  }

  private labels(kind: 'node' | 'edge', share: number, scope: Variable[] = []) {
    return this.context.random.chance(share) ? this.writer(scope).labels(kind) : {};
  }

  private writer(scope: Variable[]) {
    return new ExpressionWriter(this.context, scope);
  }
}
