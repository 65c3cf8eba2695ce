import { quote } from '../../base/errors.js';
import type { Task } from '../../base/task.js';
import type { StaticType } from '../functions/builtin.js';
import { FUNCTIONS } from '../functions/catalog.js';
import { MAKE_LIST } from '../functions/operators.js';
import { namesJoinedBy } from '../syntax/ast.js';
import type { Chain, EdgePattern, ElementPattern, Name, Pattern } from '../syntax/ast.js';
import { apply, conjuncts, slotsIn } from './bound-query.js';
import type { Assignment, BoundExpression, MatchEdge, PathLink, PathPart } from './bound-query.js';
import type { RegularPath, Slot } from './bound-query.js';
import { equality, type ElementBinder } from './element-binder.js';
import { innerSlotsOf } from './regular-paths.js';
import { Scope, type Bindings } from './scope.js';

const ONCE = { min: 1, max: 1 };
const NO_TESTS = {
  variable: undefined,
  labels: undefined,
  properties: undefined,
  where: undefined,
};

type OpenPart = PathPart & { readonly predicates: BoundExpression[] };

/**
 * Binds a quantified path pattern, or a whole pattern with a selector, as one `RegularPath` between
 * two nodes of a match. Inside a repeated part a variable is one element. Outside it is the list of
 * them, a _group variable_, which `declareGroups` makes visible.
 */
export class RegularBinder {
  /** The slot for the relationships of a match. */
  readonly slot: Slot;
  /** The predicates that read nothing between the ends, and so belong to the enclosing match. */
  readonly hoisted: BoundExpression[] = [];
  private readonly joints: Slot[];
  private readonly parts: OpenPart[] = [];
  private readonly predicates: BoundExpression[] = [];
  private readonly groups: { name: Name; list: Slot }[] = [];
  /** The relationships that come once, by their position in the chain. */
  private readonly singles = new Map<number, Slot>();
  private path: Assignment | undefined = undefined;

  constructor(
    private readonly bindings: Bindings,
    private readonly elements: ElementBinder,
    private readonly chain: Chain,
    [left, right]: readonly [Slot, Slot],
    private readonly scope: Scope,
  ) {
    const [edge, further] = chain.edges;
    const links = edge!.group?.edges ?? [edge!];
    const isOneList = !further && edge!.hops && links.length === 1;
    this.slot = bindings.newSlot(isOneList ? links[0]!.variable?.name : undefined);
    const inner = chain.nodes.slice(1, -1).map((node) => this.single(node, 'Node'));
    this.joints = [left, ...inner, right];
    for (const [i, each] of chain.edges.entries())
      if (!each.hops) this.singles.set(i, this.single(each, 'Relationship'));
  }

  *bindParts(): Task {
    for (const [i, edge] of this.chain.edges.entries()) {
      const slot = this.singles.get(i);
      this.parts.push(slot === undefined ? yield* this.repeated(edge) : this.once(edge, slot));
    }
  }

  declareGroups(): void {
    for (const { name, list } of this.groups) {
      this.bindings.checkUndefined(name, this.scope);
      this.scope.variables.set(name.name, { slot: list, type: 'List' });
    }
  }

  /** Binds what a selector's pattern asks of a match before it is selected. */
  *bindPrefilters({ nodes, edges, parenthesised }: Pattern): Task {
    const { elements, scope } = this;
    if (parenthesised?.variable) {
      const expr = elements.pathOver(this.joints[0]!, [this.slot], this.chain);
      this.path = { slot: this.bindings.declare(parenthesised.variable, 'Path', scope), expr };
    }
    for (const [i, node] of nodes.entries())
      this.require(yield* elements.tests(this.joints[i]!, 'Node', node, scope));
    for (const [i, slot] of this.singles) {
      const tests = yield* elements.tests(slot, 'Relationship', withoutTypes(edges[i]!), scope);
      const inner = new Set([...innerSlotsOf(this.pattern()), this.slot]);
      const isOwn = (test: BoundExpression): boolean =>
        [...slotsIn(test)].every((each) => each === slot || !inner.has(each));
      this.refusePaths(tests);
      this.parts[i]!.predicates.push(...tests.filter(isOwn));
      this.require(tests.filter((test) => !isOwn(test)));
    }
    if (parenthesised?.where)
      this.require(conjuncts(yield* elements.predicate(parenthesised.where, scope)));
  }

  edge(group: number, selector: Pattern['selector']): MatchEdge {
    const links = this.parts.flatMap((part) => part.links);
    const total = (bound: 'min' | 'max'): number =>
      this.parts.reduce((sum, part) => sum + part.iterations[bound] * part.links.length, 0);
    const [{ direction }] = links as [PathLink];
    return {
      slot: this.slot,
      left: this.joints[0]!,
      right: this.joints.at(-1)!,
      direction: links.every((link) => link.direction === direction) ? direction : 'both',
      types: links.some(({ types }) => types.length === 0)
        ? []
        : [...new Set(links.flatMap(({ types }) => types))],
      hops: { min: total('min'), max: total('max') },
      shortest: undefined,
      regular: { ...this.pattern(), selector },
      group,
    };
  }

  private pattern(): RegularPath {
    const { joints, parts, predicates, path } = this;
    return { joints, parts, predicates, path, selector: undefined };
  }

  /** An element that comes once gets a slot of its own, even if its variable is not new. */
  private single({ variable, start }: ElementPattern, type: StaticType): Slot {
    const { bindings, scope } = this;
    const earlier = this.elements.earlier(variable, type, scope);
    if (!earlier) return bindings.declare(variable, type, scope);
    const slot = bindings.newSlot();
    const found = bindings.reference({ slot, type }, start);
    this.predicates.push(equality(found, bindings.reference(earlier, start)));
    return slot;
  }

  private once(edge: EdgePattern, slot: Slot): OpenPart {
    const nodes = [this.bindings.newSlot(), this.bindings.newSlot()];
    const links = [linkOf(edge, slot)];
    return { iterations: ONCE, isRepeated: false, nodes, links, groups: [], predicates: [] };
  }

  private *repeated(edge: EdgePattern): Task<OpenPart> {
    const { bindings, elements } = this;
    const anonymous = { ...NO_TESTS, start: edge.start, end: edge.end };
    const body = edge.group ?? { nodes: [anonymous, anonymous], edges: [edge], where: undefined };
    const scope = new Scope(this.scope);
    const predicates: BoundExpression[] = [];
    const groups: { item: Slot; list: Slot }[] = [];
    const isOneList = this.chain.edges.length === 1 && body.edges.length === 1;
    const place = ({ variable, start }: ElementPattern, type: StaticType): Slot => {
      const earlier = variable && scope.variables.get(variable.name);
      if (earlier?.type === 'Node' && type === 'Node') {
        const slot = bindings.newSlot();
        const found = bindings.reference({ slot, type }, start);
        predicates.push(equality(found, bindings.reference(earlier, start)));
        return slot;
      }
      const item = bindings.declare(variable, type, scope);
      if (!variable) return item;
      const list = isOneList && type !== 'Node' ? this.slot : bindings.newSlot(variable.name);
      groups.push({ item, list });
      this.groups.push({ name: variable, list });
      return item;
    };
    const nodes = body.nodes.map((node) => place(node, 'Node'));
    const links = body.edges.map((each) => linkOf(each, place(each, 'Relationship')));
    for (const [i, node] of body.nodes.entries())
      predicates.push(...(yield* elements.tests(nodes[i]!, 'Node', node, scope)));
    for (const [i, each] of body.edges.entries()) {
      const { slot } = links[i]!;
      predicates.push(...(yield* elements.tests(slot, 'Relationship', withoutTypes(each), scope)));
    }
    if (body.where) predicates.push(...conjuncts(yield* elements.predicate(body.where, scope)));
    this.refusePaths(predicates);
    return { iterations: edge.hops!, isRepeated: true, nodes, links, groups, predicates };
  }

  private refusePaths(predicates: readonly BoundExpression[]): void {
    for (const predicate of predicates) {
      const slot = [...slotsIn(predicate)].find((each) => this.elements.openPaths.has(each));
      if (slot === undefined) continue;
      const name = quote(this.bindings.slotNames[slot]!);
      const message = `The path ${name} is not known yet inside this pattern.`;
      throw this.bindings.error(message, predicate);
    }
  }

  private require(predicates: readonly BoundExpression[]): void {
    this.refusePaths(predicates);
    const inner = new Set(innerSlotsOf(this.pattern()));
    const readsInner = (expr: BoundExpression): boolean =>
      [...slotsIn(expr)].some((slot) => inner.has(slot));
    for (const predicate of predicates) {
      if (!readsInner(predicate)) this.hoisted.push(predicate);
      else if (!this.testEach(predicate, readsInner)) this.predicates.push(predicate);
    }
  }

  /**
   * Turns `all(x IN list WHERE …)` or `none(…)` over the pattern's own elements into a test of each,
   * which lets the search drop a branch at once. It gives false for any other predicate.
   */
  private testEach(
    predicate: BoundExpression,
    readsInner: (expr: BoundExpression) => boolean,
  ): boolean {
    if (predicate.kind !== 'quantifier' || readsInner(predicate.where)) return false;
    if (predicate.quantifier !== 'all' && predicate.quantifier !== 'none') return false;
    const { list } = predicate;
    const isOfPath = (name: string): boolean =>
      list.kind === 'apply' &&
      list.builtin === FUNCTIONS.get(name) &&
      list.args[0]!.kind === 'slot' &&
      list.args[0]!.slot === this.path?.slot;
    const testOf = (slot: Slot): BoundExpression => {
      const item = this.bindings.reference({ slot, type: 'Any' }, list.start);
      return { ...predicate, list: apply(MAKE_LIST, [item], list) };
    };
    let isFound = false;
    for (const { nodes, links, groups, predicates } of this.parts) {
      const slots = isOfPath('nodes')
        ? nodes.slice(1)
        : isOfPath('relationships')
          ? links.map(({ slot }) => slot)
          : groups.flatMap((group) =>
              list.kind === 'slot' && list.slot === group.list ? group.item : [],
            );
      predicates.push(...slots.map(testOf));
      isFound ||= slots.length > 0;
    }
    if (isOfPath('nodes')) this.hoisted.push(testOf(this.joints[0]!));
    return isFound;
  }
}

/** A plain choice of types narrows the search itself, and needs no predicate. */
function linkOf({ direction, labels }: EdgePattern, slot: Slot): PathLink {
  return { slot, direction, types: namesJoinedBy('OR', labels) ?? [] };
}

function withoutTypes(edge: EdgePattern): EdgePattern {
  return namesJoinedBy('OR', edge.labels) ? { ...edge, labels: undefined } : edge;
}
