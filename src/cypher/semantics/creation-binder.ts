import { mapEach, type Task } from '../../base/task.js';
import { labelsToWrite } from '../syntax/ast.js';
import type { EdgePattern, ElementPattern, Expression, Labels, Pattern } from '../syntax/ast.js';
import type { Assignment, BoundExpression, Creation, Slot } from './bound-query.js';
import type { ElementBinder, PatternExpressions } from './element-binder.js';
import type { Bindings, Scope } from './scope.js';

/** A pattern with a slot for each of its parts. */
export interface Placed {
  readonly pattern: Pattern;
  readonly nodes: readonly Slot[];
  readonly edges: readonly Slot[];
  readonly path: Assignment | undefined;
}

/** Binds the patterns of CREATE and MERGE as things to create. */
export class CreationBinder {
  constructor(
    private readonly bindings: Bindings,
    private readonly expressions: PatternExpressions,
    private readonly elements: ElementBinder,
  ) {}

  /** Adds the pattern's new variables to the scope, and what makes them to `creations`. */
  *place(pattern: Pattern, scope: Scope, creations: Creation[]): Task<Placed> {
    const { bindings, elements } = this;
    const nodes: Slot[] = [];
    const edges: Slot[] = [];
    const searching =
      (pattern.shortest ?? pattern.selector ?? pattern.parenthesised)
        ? pattern
        : [...pattern.nodes, ...pattern.edges].find((part) => part.where);
    if (searching) throw bindings.error('Only MATCH can take WHERE or shortestPath().', searching);
    for (const [i, node] of pattern.nodes.entries()) {
      const isPlain = !node.labels && !node.properties && pattern.edges.length > 0;
      const earlier = isPlain ? elements.earlier(node.variable, 'Node', scope) : undefined;
      if (!earlier) creations.push(yield* this.node(node, scope));
      nodes.push(earlier?.slot ?? creations.at(-1)!.slot);
      if (bindings.pacer.due()) yield;
      if (i === 0) continue;
      const edge = yield* this.edge(pattern.edges[i - 1]!, nodes[i - 1]!, nodes[i]!, scope);
      creations.push(edge);
      edges.push(edge.slot);
    }
    if (!pattern.variable) return { pattern, nodes, edges, path: undefined };
    const expr = elements.pathOver(nodes[0]!, edges, pattern);
    const path = { slot: bindings.declare(pattern.variable, 'Path', scope), expr };
    creations.push({ kind: 'path', start: pattern.start, ...path });
    return { pattern, nodes, edges, path };
  }

  *labels(labels: Labels<Expression>, scope: Scope): Task<Labels<BoundExpression>> {
    const dynamic = yield* mapEach(labels.dynamic, (each) =>
      this.expressions.labelNames(each, scope),
    );
    return { named: labels.named, dynamic };
  }

  private *node(node: ElementPattern, scope: Scope): Task<Creation> {
    const properties = node.properties && (yield* this.expressions.bind(node.properties, scope));
    const written = labelsToWrite(node.labels);
    const labels = written && (yield* this.labels(written, scope));
    const slot = this.bindings.declare(node.variable, 'Node', scope);
    if (!labels) throw this.bindings.error('A new node needs plain labels.', node);
    return { kind: 'node', slot, start: node.start, labels, properties };
  }

  private *edge(edge: EdgePattern, left: Slot, right: Slot, scope: Scope): Task<Creation> {
    const { bindings } = this;
    const properties = edge.properties && (yield* this.expressions.bind(edge.properties, scope));
    const written = edge.labels?.kind === 'AND' ? undefined : labelsToWrite(edge.labels);
    const labels = edge.labels && written && (yield* this.labels(written, scope));
    const slot = bindings.declare(edge.variable, 'Relationship', scope);
    if (edge.hops) throw bindings.error('A new relationship cannot have a variable length.', edge);
    if (!labels) throw bindings.error('A new relationship needs one type.', edge);
    const [from, to] = edge.direction === 'in' ? [right, left] : [left, right];
    return { kind: 'edge', slot, start: edge.start, from, to, labels, properties };
  }
}
