import { quote } from '../../base/errors.js';
import type { Task } from '../../base/task.js';
import { IS_NODE } from '../functions/operators.js';
import { limitExceeded, QUERY_LIMITS } from '../limits.js';
import { namesJoinedBy, present } from '../syntax/ast.js';
import type { Chain, EdgePattern, ElementPattern, Expression, Pattern } from '../syntax/ast.js';
import { apply, conjuncts, makeExpr, type Slot } from './bound-query.js';
import type { Assignment, BoundExpression, Creation, Match, MatchEdge } from './bound-query.js';
import { CreationBinder, type Placed } from './creation-binder.js';
import { ElementBinder, equality, type PatternExpressions } from './element-binder.js';
import { RegularBinder } from './regular-binder.js';
import { outputsOf } from './regular-paths.js';
import { Scope, type Bindings } from './scope.js';

const ONE_HOP = { min: 1, max: 1 };

/** What binding one MATCH gathers. */
interface Gathered {
  readonly firstSlot: Slot;
  readonly predicates: BoundExpression[];
  readonly paths: Assignment[];
  /** The regular paths, by the slot that stands for each among a pattern's edges. */
  readonly regular: Map<Slot, RegularBinder>;
  readonly edgeNames: Set<string>;
}

export class PatternBinder {
  readonly creations: CreationBinder;
  private readonly elements: ElementBinder;

  constructor(
    private readonly bindings: Bindings,
    private readonly expressions: PatternExpressions,
  ) {
    this.elements = new ElementBinder(bindings, expressions);
    this.creations = new CreationBinder(bindings, expressions, this.elements);
  }

  /** Adds the patterns' new variables to the scope. */
  *match(patterns: readonly Pattern[], where: Expression | undefined, scope: Scope): Task<Match> {
    this.checkSize(patterns);
    this.checkCombination(patterns);
    const gathered = this.begin();
    const { predicates, regular, paths } = gathered;
    const placed = patterns.map((pattern) => this.place(pattern, scope, gathered));
    for (const { slot } of paths) this.elements.openPaths.add(slot);
    for (const binder of regular.values()) yield* binder.bindParts();
    for (const binder of regular.values()) binder.declareGroups();
    for (const { pattern, edges } of placed) {
      if (pattern.selector) yield* regular.get(edges[0]!)!.bindPrefilters(pattern);
    }
    for (const { slot } of paths) this.elements.openPaths.delete(slot);

    const inner = patterns.map(({ selector, parenthesised }) =>
      selector ? undefined : parenthesised?.where,
    );
    for (const condition of present([...inner, where]))
      predicates.push(yield* this.expressions.predicate(condition, scope));
    return yield* this.matchOf(placed, gathered, scope);
  }

  *create(patterns: readonly Pattern[], scope: Scope): Task<Creation[]> {
    const creations: Creation[] = [];
    for (const pattern of patterns) {
      const undirected = pattern.edges.find(
        ({ direction, group }) => direction === 'both' && !group,
      );
      if (undirected) throw this.bindings.error('CREATE needs one direction.', undirected);
      yield* this.creations.place(pattern, scope, creations);
    }
    return creations;
  }

  /** The search and the creation fill the same slots. */
  *merge(pattern: Pattern, scope: Scope): Task<{ match: Match; creations: Creation[] }> {
    this.checkSize([pattern]);
    const gathered = this.begin();
    const creations: Creation[] = [];
    const placed = yield* this.creations.place(pattern, scope, creations);
    if (placed.path) gathered.paths.push(placed.path);
    return { match: yield* this.matchOf([placed], gathered, scope), creations };
  }

  private begin(): Gathered {
    const firstSlot = this.bindings.slotNames.length;
    return { firstSlot, predicates: [], paths: [], regular: new Map(), edgeNames: new Set() };
  }

  private checkShortest({ shortest, edges, start }: Pattern): void {
    if (!shortest) return;
    const [edge, extra] = edges;
    if (!edge || extra || edge.group)
      throw this.bindings.error('A shortest path needs one relationship.', { start });
    if ((edge.hops?.min ?? 1) > 1)
      throw this.bindings.error('A shortest path has a least length of 0 or 1.', edge);
    if (edge.variable && !edge.hops)
      throw this.bindings.error('Give this relationship a length, such as *1.', edge);
  }

  private checkSize(patterns: readonly Pattern[]): void {
    const sizeOf = ({ nodes, edges }: Chain): number =>
      edges.reduce((sum, { group }) => sum + (group ? sizeOf(group) : 1), nodes.length);
    const size = patterns.reduce((sum, pattern) => sum + sizeOf(pattern), 0);
    if (size <= QUERY_LIMITS.matchElements.max) return;
    throw this.bindings.source.locate(limitExceeded('matchElements'), patterns[0]!.start);
  }

  /** Whether to select before or after the other patterns took their relationships is undefined. */
  private checkCombination(patterns: readonly Pattern[]): void {
    const selective = patterns.find(({ selector }) => selector);
    if (selective && patterns.length > 1) {
      throw this.bindings.error('A pattern with a selector needs a MATCH of its own.', selective);
    }
    const shortest = patterns.find((pattern) => pattern.shortest);
    if (shortest && patterns.some(({ edges }) => edges.some(({ group }) => group))) {
      const message = 'shortestPath() cannot share a MATCH with a quantified path pattern.';
      throw this.bindings.error(message, shortest);
    }
  }

  /** A pattern with a selector is placed as its two ends, with one regular path between them. */
  private place(pattern: Pattern, scope: Scope, gathered: Gathered): Placed {
    const { bindings, elements } = this;
    const { selector, parenthesised } = pattern;
    this.checkShortest(pattern);
    const ends = selector ? [pattern.nodes[0]!, pattern.nodes.at(-1)!] : pattern.nodes;
    const nodes = ends.map((node) => this.placeNode(node, scope));
    const placeRegular = (chain: Chain, i: number): Slot => {
      const binder = new RegularBinder(
        bindings,
        elements,
        chain,
        [nodes[i]!, nodes[i + 1]!],
        scope,
      );
      gathered.regular.set(binder.slot, binder);
      return binder.slot;
    };
    const edges = selector
      ? [placeRegular(pattern, 0)]
      : pattern.edges.map((edge, i) =>
          edge.group
            ? placeRegular({ nodes: pattern.nodes.slice(i, i + 2), edges: [edge] }, i)
            : this.placeEdge(edge, scope, gathered),
        );
    for (const variable of present([
      pattern.variable,
      selector ? undefined : parenthesised?.variable,
    ])) {
      const expr = elements.pathOver(nodes[0]!, edges, pattern);
      gathered.paths.push({ slot: bindings.declare(variable, 'Path', scope), expr });
    }
    return { pattern, nodes, edges, path: undefined };
  }

  private placeNode({ variable }: ElementPattern, scope: Scope): Slot {
    const earlier = this.elements.earlier(variable, 'Node', scope);
    return earlier?.slot ?? this.bindings.declare(variable, 'Node', scope);
  }

  private placeEdge(edge: EdgePattern, scope: Scope, { edgeNames, predicates }: Gathered): Slot {
    const { variable, start } = edge;
    if (variable && edgeNames.has(variable.name)) {
      const message = `The relationship ${quote(variable.name)} cannot occur twice in one MATCH.`;
      throw this.bindings.error(message, variable);
    }
    if (variable) edgeNames.add(variable.name);
    const type = edge.hops ? 'List' : 'Relationship';
    const earlier = this.elements.earlier(variable, type, scope);
    if (!earlier) return this.bindings.declare(variable, type, scope);
    const slot = this.bindings.newSlot();
    const found = this.bindings.reference({ slot, type }, start);
    predicates.push(equality(found, this.bindings.reference(earlier, start)));
    return slot;
  }

  private *matchOf(placed: readonly Placed[], gathered: Gathered, scope: Scope): Task<Match> {
    const { firstSlot, paths, regular } = gathered;
    const predicates: BoundExpression[][] = [];
    const edges: MatchEdge[] = [];
    for (const { pattern, nodes, edges: edgeSlots } of placed) {
      for (const [i, slot] of nodes.entries()) {
        const node = pattern.nodes[i]!;
        // A lone node that was bound earlier is neither scanned nor expanded, so only this
        // predicate drops the row if it is null.
        if (slot < firstSlot && nodes.length === 1) {
          const subject = this.bindings.reference({ slot, type: 'Node' }, node.start);
          predicates.push([apply(IS_NODE, [subject], subject)]);
        }
        if (!pattern.selector)
          predicates.push(yield* this.elements.tests(slot, 'Node', node, scope));
      }
      for (const [i, slot] of edgeSlots.entries()) {
        const binder = regular.get(slot);
        if (binder) {
          edges.push(binder.edge(firstSlot, pattern.selector));
          predicates.push(binder.hoisted);
          continue;
        }
        const edge = pattern.edges[i]!;
        const { shortest } = pattern;
        const { direction, hops = shortest && ONE_HOP } = edge;
        // A plain choice of types narrows the search itself, and needs no predicate.
        const types = namesJoinedBy('OR', edge.labels);
        const ends = { left: nodes[i]!, right: nodes[i + 1]!, direction };
        edges.push({ slot, ...ends, types: types ?? [], hops, shortest, group: firstSlot });
        const labels = types ? undefined : edge.labels;
        predicates.push(yield* this.edgeTests(slot, { ...edge, hops, labels }, scope));
      }
    }
    const nodes = [...new Set(placed.flatMap((each) => each.nodes))];
    const outputs = edges.flatMap((edge) => (edge.regular ? outputsOf(edge.regular) : []));
    const slots = [...nodes, ...outputs, ...[...edges, ...paths].map(({ slot }) => slot)];
    return {
      introduces: new Set(slots.filter((slot) => slot >= firstSlot)),
      nodes,
      edges,
      paths,
      predicates: [...predicates.flat(), ...gathered.predicates.flatMap(conjuncts)],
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
    const tests = yield* this.elements.tests(hop, 'Relationship', edge, scope);
    if (!hops || tests.length === 0) return tests;
    const list = bindings.reference({ slot, type: 'List' }, start);
    return tests.map((where) => {
      const text = `all(${bindings.slotNames[hop]!} IN ${list.text} WHERE ${where.text})`;
      const body = { kind: 'quantifier', quantifier: 'all', list, slot: hop, where } as const;
      return makeExpr(body, 'Boolean', { start, text });
    });
  }
}
