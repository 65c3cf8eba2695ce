import { quote } from '../../base/errors.js';
import type { Task } from '../../base/task.js';
import { compareStrings } from '../../values/compare.js';
import { AGGREGATES } from '../functions/catalog.js';
import { sameSyntax, subexpressions } from '../syntax/ast.js';
import type { Expression, ExpressionOf, Projection, ProjectionItem } from '../syntax/ast.js';
import type { ExpressionBinder } from './expression-binder.js';
import { conjuncts, isVolatile, projecting, type SortKey } from './bound-query.js';
import type { AggregateCall, Assignment, BoundExpression, RowAction, Slot } from './bound-query.js';
import { containsAggregate, isSimpleKey, ungroupedVariable } from './grouping.js';
import { rowCountOf } from './row-count.js';
import { Scope, type Bindings, type Variable } from './scope.js';

interface Item {
  readonly name: string;
  readonly expression: Expression;
  readonly aggregates: boolean;
}

/**
 * Binds one WITH or RETURN.
 *
 * DISTINCT and aggregation keep a whole row from each group. So an expression that repeats a key
 * needs no rewriting: it is checked to depend on keys alone, then evaluated on that row.
 */
export class ProjectionBinder {
  readonly actions: RowAction[] = [];
  /** The projected variables, in column order. */
  readonly output: Scope;
  private readonly items: Item[] = [];
  private readonly calls: { syntax: Expression; call: AggregateCall }[] = [];
  private readonly projected = new Map<Item, Variable>();
  /** The map projections that have taken the name of their subject. */
  private readonly namedMaps = new Map<string, ExpressionOf<'mapProjection'>>();

  constructor(
    private readonly bindings: Bindings,
    private readonly expressions: ExpressionBinder,
    private readonly projection: Projection,
    private readonly input: Scope,
  ) {
    this.output = new Scope(input.parent);
  }

  *bind(clause: 'with' | 'return', where: Expression | undefined): Task {
    yield* this.listItems(clause);
    const keys = yield* this.project(this.items.filter((item) => !item.aggregates));
    if (keys.length < this.items.length) yield* this.aggregate(keys);
    // No two groups have the same keys, so after aggregation DISTINCT has nothing to remove.
    else if (this.projection.distinct) this.actions.push({ kind: 'distinct', keys });
    const visible = new Scope(this.input, (call) => this.repeatedCall(call));
    for (const item of this.items) {
      this.output.variables.set(item.name, this.projected.get(item)!);
      visible.variables.set(item.name, this.projected.get(item)!);
    }
    yield* this.orderAndSlice(visible);
    if (!where) return;
    yield* this.checkVisible(where);
    const predicate = yield* this.expressions.predicate(where, new Scope(visible));
    this.actions.push({ kind: 'filter', predicates: conjuncts(predicate) });
  }

  private *listItems(clause: 'with' | 'return'): Task {
    const { star, items, start, end } = this.projection;
    const names = new Set(star ? [...this.input.variables.keys()].sort(compareStrings) : []);
    if (star && names.size === 0 && clause === 'return' && !this.input.parent) {
      throw this.bindings.error('RETURN * needs a variable to return.', this.projection);
    }
    for (const name of names) {
      const expression: Expression = { kind: 'variable', name, start, end };
      this.items.push({ name, expression, aggregates: false });
    }
    const taken = new Set([...names, ...items.map(givenName)]);
    for (const item of items) {
      const { expression } = item;
      const name = this.nameOf(item, clause, taken);
      if (names.has(name)) {
        throw this.bindings.error(
          `Two columns are named ${quote(name)}.`,
          item.alias ?? expression,
        );
      }
      names.add(name);
      this.items.push({ name, expression, aggregates: containsAggregate(expression) });
      if (this.bindings.pacer.due()) yield;
    }
  }

  /** `n {.k}` is named `n`, unless that name is `taken`, to which this adds it. */
  private nameOf(
    item: ProjectionItem,
    clause: 'with' | 'return',
    taken: Set<string | undefined>,
  ): string {
    const { expression } = item;
    const given = givenName(item);
    if (given !== undefined) return given;
    const subject = expression.kind === 'mapProjection' ? expression.subject : undefined;
    if (subject?.kind === 'variable' && !taken.has(subject.name)) {
      taken.add(subject.name);
      this.namedMaps.set(subject.name, expression as ExpressionOf<'mapProjection'>);
      return subject.name;
    }
    if (clause === 'return') return this.bindings.source.slice(expression);
    throw this.bindings.error('An expression in WITH needs a name. Add AS.', expression);
  }

  private *project(items: readonly Item[], scope = this.input): Task<Slot[]> {
    const assignments: Assignment[] = [];
    const slots: Slot[] = [];
    for (const item of items) {
      const expr = yield* this.expressions.bind(item.expression, scope);
      const slot = this.bindings.slotFor(expr, item.name, assignments);
      this.projected.set(item, { slot, type: expr.type });
      slots.push(slot);
    }
    this.actions.push(...projecting(assignments));
    return slots;
  }

  private *aggregate(keys: readonly Slot[]): Task {
    const items = this.items.filter((item) => item.aggregates);
    const simpleKeys = this.keyExpressions().filter(isSimpleKey);
    for (const { expression } of items) {
      yield* this.checkGrouped(expression, simpleKeys, () => true);
    }
    const position = this.actions.length;
    yield* this.project(items, new Scope(this.input, (call) => this.newCall(call)));
    const calls = this.calls.map(({ call }) => call);
    this.actions.splice(position, 0, { kind: 'aggregate', keys, calls });
  }

  private *newCall(syntax: ExpressionOf<'call'>): Task<BoundExpression> {
    const aggregate = AGGREGATES.get(syntax.name)!;
    const args = yield* this.expressions.arguments(syntax, aggregate.parameters, this.input);
    if (args.some(isVolatile)) {
      const message = 'An aggregate cannot take a value such as rand(). Name it in a WITH first.';
      throw this.bindings.error(message, syntax);
    }
    const slot = this.bindings.newSlot(this.bindings.source.slice(syntax));
    this.calls.push({ syntax, call: { slot, aggregate, distinct: syntax.distinct, args } });
    return this.bindings.reference({ slot, type: aggregate.returns }, syntax.start);
  }

  private *repeatedCall(syntax: ExpressionOf<'call'>): Task<BoundExpression> {
    if (this.bindings.pacer.due(this.calls.length)) yield;
    const call = this.calls.find((earlier) => sameSyntax(earlier.syntax, syntax))?.call;
    if (!call) throw this.bindings.error('ORDER BY can only repeat a projected aggregate.', syntax);
    return this.bindings.reference({ slot: call.slot, type: call.aggregate.returns }, syntax.start);
  }

  private *orderAndSlice(visible: Scope): Task {
    const assignments: Assignment[] = [];
    const keys: SortKey[] = [];
    for (const { expression, descending } of this.projection.orderBy) {
      if (this.bindings.pacer.due(this.items.length)) yield;
      let slot = this.repeatedItem(expression)?.slot;
      if (slot === undefined) {
        yield* this.checkVisible(expression);
        const expr = yield* this.expressions.bind(expression, this.sortScope(expression, visible));
        slot = this.bindings.slotFor(expr, expr.text, assignments);
      }
      keys.push({ slot, descending });
    }
    this.actions.push(...projecting(assignments));
    const skip = yield* this.rowCount(this.projection.skip);
    const limit = yield* this.rowCount(this.projection.limit);
    if (keys.length > 0) this.actions.push({ kind: 'sort', keys, skip, limit });
    else if (skip ?? limit) this.actions.push({ kind: 'slice', skip, limit });
  }

  /**
   * After `RETURN n {.name}`, the key `n.name` means the map. A key that reads none of the map's
   * entries, such as `n.age`, would only find null there, so it goes on meaning the node.
   */
  private sortScope(key: Expression, visible: Scope): Scope {
    const scope = new Scope(visible, visible.aggregator);
    for (const [name, map] of this.namedMaps) {
      const isEntry = (part: Expression): boolean =>
        part.kind === 'property' &&
        sameSyntax(part.subject, map.subject) &&
        map.keys.includes(part.key);
      const readsEntry = (part: Expression): boolean =>
        isEntry(part) || subexpressions(part).some(readsEntry);
      if (!readsEntry(key)) scope.variables.set(name, this.input.find(name)!);
    }
    return scope;
  }

  /**
   * Finds the projected item that a sort key repeats, unless an alias has changed what the key
   * means.
   */
  private repeatedItem(expression: Expression): Variable | undefined {
    const item = this.items.find((each) => sameSyntax(each.expression, expression));
    if (!item) return undefined;
    const isRebound = (name: string): boolean => {
      const now = this.output.variables.get(name);
      return now !== undefined && now.slot !== this.input.find(name)?.slot;
    };
    const isChanged = ungroupedVariable(expression, [], isRebound) !== undefined;
    const prefersItem = this.groupsRows() && expression.kind !== 'variable';
    return isChanged && !prefersItem ? undefined : this.projected.get(item);
  }

  private *rowCount(expression: Expression | undefined): Task<BoundExpression | undefined> {
    if (!expression) return undefined;
    const variable = ungroupedVariable(expression, [], (name) => !!this.input.find(name));
    if (variable) throw this.bindings.error('SKIP and LIMIT cannot use variables.', variable);
    const expr = yield* this.expressions.bind(expression, new Scope());
    try {
      if (expr.kind === 'constant') rowCountOf(expr.value);
    } catch (error) {
      throw this.bindings.source.locate(error, expr.start);
    }
    return expr;
  }

  /**
   * ORDER BY and WHERE also see the variables from before the projection. After DISTINCT or
   * aggregation, they may use those only through the grouping keys.
   */
  private *checkVisible(expression: Expression): Task {
    if (!this.groupsRows()) return;
    const keys = this.keyExpressions();
    const usable = containsAggregate(expression) ? keys.filter(isSimpleKey) : keys;
    yield* this.checkGrouped(expression, usable, (name) => !this.output.variables.has(name));
  }

  private *checkGrouped(
    expression: Expression,
    keys: readonly Expression[],
    meansInput: (name: string) => boolean,
  ): Task {
    if (this.bindings.pacer.due(keys.length)) yield;
    const varies = (name: string): boolean => meansInput(name) && this.input.variables.has(name);
    const variable = ungroupedVariable(expression, keys, varies);
    if (!variable) return;
    const message =
      `The variable ${quote(variable.name)} has no single value after aggregation or DISTINCT. ` +
      'Project it, or the property used, as an item of its own.';
    throw this.bindings.error(message, variable);
  }

  private groupsRows(): boolean {
    return this.projection.distinct || this.calls.length > 0;
  }

  private keyExpressions(): Expression[] {
    return this.items.filter((item) => !item.aggregates).map((item) => item.expression);
  }
}

/** The name that the user has given an item, with AS or by projecting a variable. */
function givenName({ expression, alias }: ProjectionItem): string | undefined {
  return alias?.name ?? (expression.kind === 'variable' ? expression.name : undefined);
}
