import { quote } from '../../base/errors.js';
import type { Task } from '../../base/task.js';
import type { StaticType } from '../functions/builtin.js';
import { IS_NODE, MAKE_PATH, OPERATORS } from '../functions/operators.js';
import { limitExceeded, QUERY_LIMITS } from '../limits.js';
import { namesJoinedBy } from '../syntax/ast.js';
import type { EdgePattern, ElementPattern, Expression, Name, Pattern } from '../syntax/ast.js';
import { labelPredicate } from './label-predicates.js';
import { apply, conjuncts, makeExpr, type Slot } from './bound-query.js';
import type { Assignment, BoundExpression, Creation, Match, MatchEdge } from './bound-query.js';
import { Scope, type Bindings, type Variable } from './scope.js';

export interface PatternExpressions {
  bind(expression: Expression, scope: Scope): Task<BoundExpression>;
  predicate(expression: Expression, scope: Scope): Task<BoundExpression>;
}

/** A pattern with a slot for each of its parts. */
interface Placed {
  readonly pattern: Pattern;
  readonly nodes: readonly Slot[];
  readonly edges: readonly Slot[];
  readonly path: Assignment | undefined;
}

const ONE_HOP = { min: 1, max: 1 };

export class PatternBinder {
  constructor(
    private readonly bindings: Bindings,
    private readonly expressions: PatternExpressions,
  ) {}

  /** Adds the patterns' new variables to the scope. */
  *match(patterns: readonly Pattern[], where: Expression | undefined, scope: Scope): Task<Match> {
    this.checkSize(patterns);
    const firstSlot = this.bindings.slotNames.length;
    const predicates: BoundExpression[] = [];
    const edgeNames = new Set<string>();
    const placed = patterns.map((pattern): Placed => {
      this.checkShortest(pattern);
      const nodes = pattern.nodes.map((node) => this.placeNode(node, scope));
      const edges = pattern.edges.map((edge) => this.placeEdge(edge, scope, edgeNames, predicates));
      return { pattern, nodes, edges, path: this.placePath(pattern, nodes[0]!, edges, scope) };
    });
    if (where) predicates.push(yield* this.expressions.predicate(where, scope));
    return yield* this.matchOf(placed, firstSlot, predicates, scope);
  }

  *create(patterns: readonly Pattern[], scope: Scope): Task<Creation[]> {
    const creations: Creation[] = [];
    for (const pattern of patterns) {
      const undirected = pattern.edges.find((edge) => edge.direction === 'both');
      if (undirected) throw this.bindings.error('CREATE needs one direction.', undirected);
      yield* this.placeCreated(pattern, scope, creations);
    }
    return creations;
  }

  /** The search and the creation fill the same slots. */
  *merge(pattern: Pattern, scope: Scope): Task<{ match: Match; creations: Creation[] }> {
    this.checkSize([pattern]);
    const firstSlot = this.bindings.slotNames.length;
    const creations: Creation[] = [];
    const placed = yield* this.placeCreated(pattern, scope, creations);
    return { match: yield* this.matchOf([placed], firstSlot, [], scope), creations };
  }

  private checkShortest({ shortest, edges, start }: Pattern): void {
    if (!shortest) return;
    const [edge, extra] = edges;
    if (!edge || extra)
      throw this.bindings.error('A shortest path needs one relationship.', { start });
    if ((edge.hops?.min ?? 1) > 1)
      throw this.bindings.error('A shortest path has a least length of 0 or 1.', edge);
    if (edge.variable && !edge.hops)
      throw this.bindings.error('Give this relationship a length, such as *1.', edge);
  }

  private checkSize(patterns: readonly Pattern[]): void {
    const size = patterns.reduce((sum, { nodes, edges }) => sum + nodes.length + edges.length, 0);
    if (size <= QUERY_LIMITS.matchElements.max) return;
    throw this.bindings.source.locate(limitExceeded('matchElements'), patterns[0]!.start);
  }

  /** The earlier variable of this name, if there is one. It must be able to hold the type. */
  private earlier(name: Name | undefined, type: StaticType, scope: Scope): Variable | undefined {
    const variable = name && scope.find(name.name);
    if (!variable || [type, 'Any', 'Null'].includes(variable.type)) return variable;
    const message = `The variable ${quote(name.name)} has the type ${variable.type}, not ${type}.`;
    throw this.bindings.error(message, name);
  }

  private placeNode({ variable }: ElementPattern, scope: Scope): Slot {
    const earlier = this.earlier(variable, 'Node', scope);
    return earlier?.slot ?? this.bindings.declare(variable, 'Node', scope);
  }

  private placeEdge(
    edge: EdgePattern,
    scope: Scope,
    names: Set<string>,
    predicates: BoundExpression[],
  ): Slot {
    const { variable, start } = edge;
    if (variable && names.has(variable.name)) {
      const message = `The relationship ${quote(variable.name)} cannot occur twice in one MATCH.`;
      throw this.bindings.error(message, variable);
    }
    if (variable) names.add(variable.name);
    const type = edge.hops ? 'List' : 'Relationship';
    const earlier = this.earlier(variable, type, scope);
    if (!earlier) return this.bindings.declare(variable, type, scope);
    const slot = this.bindings.newSlot();
    const found = this.bindings.reference({ slot, type }, start);
    predicates.push(equality(found, this.bindings.reference(earlier, start)));
    return slot;
  }

  private placePath(
    pattern: Pattern,
    first: Slot,
    edges: readonly Slot[],
    scope: Scope,
  ): Assignment | undefined {
    const { bindings } = this;
    if (!pattern.variable) return undefined;
    const { start } = pattern;
    const parts = [first, ...edges].map((slot) => bindings.reference({ slot, type: 'Any' }, start));
    const origin = bindings.originOf({ start: pattern.nodes[0]!.start, end: pattern.end });
    const expr = apply(MAKE_PATH, parts, origin);
    return { slot: bindings.declare(pattern.variable, 'Path', scope), expr };
  }

  private *matchOf(
    placed: readonly Placed[],
    firstSlot: Slot,
    conditions: readonly BoundExpression[],
    scope: Scope,
  ): Task<Match> {
    const predicates: BoundExpression[][] = [];
    const edges: MatchEdge[] = [];
    for (const { pattern, nodes, edges: edgeSlots } of placed) {
      for (const [i, node] of pattern.nodes.entries()) {
        const subject = this.bindings.reference({ slot: nodes[i]!, type: 'Node' }, node.start);
        // A lone node that was bound earlier is neither scanned nor expanded, so only this
        // predicate drops the row if it is null.
        const isUnchecked = nodes[i]! < firstSlot && nodes.length === 1;
        if (isUnchecked) predicates.push([apply(IS_NODE, [subject], subject)]);
        predicates.push(yield* this.elementTests(subject, node, scope));
      }
      for (const [i, edge] of pattern.edges.entries()) {
        const { shortest } = pattern;
        const { direction, hops = shortest && ONE_HOP } = edge;
        const [slot, left, right] = [edgeSlots[i]!, nodes[i]!, nodes[i + 1]!];
        // A plain choice of types narrows the search itself, and needs no predicate.
        const types = namesJoinedBy('OR', edge.labels);
        edges.push({
          slot,
          left,
          right,
          direction,
          types: types ?? [],
          hops,
          shortest,
          group: firstSlot,
        });
        const labels = types ? undefined : edge.labels;
        predicates.push(yield* this.edgeTests(slot, { ...edge, hops, labels }, scope));
      }
    }
    const nodes = [...new Set(placed.flatMap((each) => each.nodes))];
    const paths = placed.flatMap(({ path }) => path ?? []);
    const slots = [...nodes, ...[...edges, ...paths].map(({ slot }) => slot)];
    return {
      introduces: new Set(slots.filter((slot) => slot >= firstSlot)),
      nodes,
      edges,
      paths,
      predicates: [...predicates.flat(), ...conditions.flatMap(conjuncts)],
    };
  }

  /** What is asked of a variable-length relationship applies to every hop. */
  private *edgeTests(slot: Slot, edge: EdgePattern, outer: Scope): Task<BoundExpression[]> {
    const { bindings } = this;
    const { start, hops, variable } = edge;
    if (!(edge.labels ?? edge.properties ?? edge.where)) return [];
    const hop = hops ? bindings.newSlot(variable?.name) : slot;
    const scope = new Scope(outer);
    if (hops && variable) scope.variables.set(variable.name, { slot: hop, type: 'Relationship' });
    const subject = bindings.reference({ slot: hop, type: 'Relationship' }, start);
    const tests = yield* this.elementTests(subject, edge, scope);
    if (!hops || tests.length === 0) return tests;
    const list = bindings.reference({ slot, type: 'List' }, start);
    return tests.map((where) => {
      const origin = { start, text: `all(${subject.text} IN ${list.text} WHERE ${where.text})` };
      const body = { kind: 'quantifier', quantifier: 'all', list, slot: hop, where } as const;
      return makeExpr(body, 'Boolean', origin);
    });
  }

  private *elementTests(
    subject: BoundExpression,
    element: ElementPattern,
    scope: Scope,
  ): Task<BoundExpression[]> {
    const { labels, properties, where } = element;
    return [
      ...(labels ? conjuncts(labelPredicate(subject, labels)) : []),
      ...(yield* this.propertyTests(subject, properties, scope)),
      ...(where ? conjuncts(yield* this.expressions.predicate(where, scope)) : []),
    ];
  }

  private *propertyTests(
    subject: BoundExpression,
    map: Expression | undefined,
    scope: Scope,
  ): Task<BoundExpression[]> {
    if (!map) return [];
    if (map.kind !== 'map') {
      const message = 'A parameter cannot stand for the properties to match. Write {key: $p.key}.';
      throw this.bindings.error(message, map);
    }
    const tests: BoundExpression[] = [];
    for (const [i, key] of map.keys.entries()) {
      const origin = { start: subject.start, text: `${subject.text}.${key}` };
      const property = makeExpr({ kind: 'property', subject, key }, 'Any', origin);
      tests.push(equality(property, yield* this.expressions.bind(map.values[i]!, scope)));
    }
    return tests;
  }

  private *placeCreated(pattern: Pattern, scope: Scope, creations: Creation[]): Task<Placed> {
    const nodes: Slot[] = [];
    const edges: Slot[] = [];
    const searching = pattern.shortest
      ? pattern
      : [...pattern.nodes, ...pattern.edges].find((part) => part.where);
    if (searching)
      throw this.bindings.error('Only MATCH can take WHERE or shortestPath().', searching);
    for (const [i, node] of pattern.nodes.entries()) {
      const isPlain = !node.labels && !node.properties && pattern.edges.length > 0;
      const earlier = isPlain ? this.earlier(node.variable, 'Node', scope) : undefined;
      if (!earlier) creations.push(yield* this.nodeCreation(node, scope));
      nodes.push(earlier?.slot ?? creations.at(-1)!.slot);
      if (this.bindings.pacer.due()) yield;
      if (i === 0) continue;
      const edge = yield* this.edgeCreation(pattern.edges[i - 1]!, nodes[i - 1]!, nodes[i]!, scope);
      creations.push(edge);
      edges.push(edge.slot);
    }
    const path = this.placePath(pattern, nodes[0]!, edges, scope);
    if (path) creations.push({ kind: 'path', start: pattern.start, ...path });
    return { pattern, nodes, edges, path };
  }

  private *nodeCreation(node: ElementPattern, scope: Scope): Task<Creation> {
    const properties = node.properties && (yield* this.expressions.bind(node.properties, scope));
    const slot = this.bindings.declare(node.variable, 'Node', scope);
    const labels = namesJoinedBy('AND', node.labels);
    if (!labels) throw this.bindings.error('A new node needs plain labels.', node);
    return { kind: 'node', slot, start: node.start, labels, properties };
  }

  private *edgeCreation(edge: EdgePattern, left: Slot, right: Slot, scope: Scope): Task<Creation> {
    const { bindings } = this;
    const properties = edge.properties && (yield* this.expressions.bind(edge.properties, scope));
    const slot = bindings.declare(edge.variable, 'Relationship', scope);
    if (edge.hops) throw bindings.error('A new relationship cannot have a variable length.', edge);
    if (edge.labels?.kind !== 'name')
      throw bindings.error('A new relationship needs one type.', edge);
    const [from, to] = edge.direction === 'in' ? [right, left] : [left, right];
    return { kind: 'edge', slot, start: edge.start, from, to, type: edge.labels.name, properties };
  }
}

function equality(left: BoundExpression, right: BoundExpression): BoundExpression {
  const origin = { start: right.start, text: `${left.text} = ${right.text}` };
  return apply(OPERATORS['='], [left, right], origin);
}
