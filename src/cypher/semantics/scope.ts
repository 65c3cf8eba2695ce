import { quote } from '../../base/errors.js';
import type { Pacer } from '../../base/pacer.js';
import type { Task } from '../../base/task.js';
import { admits, mismatch, type Parameter, type StaticType } from '../functions/builtin.js';
import type { Procedure } from '../procedures/procedure.js';
import { suggestion } from '../suggestion.js';
import type { ExpressionOf, Name } from '../syntax/ast.js';
import type { Source, Span } from '../syntax/source.js';
import { makeExpr } from './bound-query.js';
import type { Assignment, BoundExpression, Origin, Slot } from './bound-query.js';

export interface Variable {
  readonly slot: Slot;
  readonly type: StaticType;
}

/** Binds a call of an aggregate function to the slot that will hold its result. */
export type Aggregator = (call: ExpressionOf<'call'>) => Task<BoundExpression>;

/** The functions that tell where LOAD CSV is, each with the name of the slot that it reads. */
export const CSV_SLOTS = new Map([
  ['linenumber', ' linenumber'],
  ['file', ' file'],
]);

/** The variables that one place in a statement can see. */
export class Scope {
  readonly variables = new Map<string, Variable>();

  constructor(
    /**
     * The enclosing scope. A WITH replaces a scope but keeps its parent, so a subquery goes on
     * seeing the query around it.
     */
    readonly parent?: Scope,
    /** This is present only where aggregation is allowed. Inner scopes do not inherit it. */
    readonly aggregator?: Aggregator,
  ) {}

  find(name: string): Variable | undefined {
    return this.variables.get(name) ?? this.parent?.find(name);
  }

  *names(): Generator<string, void> {
    yield* this.variables.keys();
    if (this.parent) yield* this.parent.names();
  }
}

/** What the binders of one statement share. No slot is ever used for two variables. */
export class Bindings {
  readonly slotNames: string[] = [];
  readonly parameters = new Map<string, number>();
  /** Each use of a slot, and each call of a volatile function, in the order that they were bound. */
  readonly uses: Slot[] = [];
  volatileCalls = 0;
  loadsCsv = false;
  asksServer = false;

  constructor(
    readonly source: Source,
    readonly pacer: Pacer,
    readonly procedures: ReadonlyMap<string, Procedure>,
  ) {}

  newSlot(name = `anon_${this.slotNames.length}`): Slot {
    return this.slotNames.push(name) - 1;
  }

  /** One of the `CSV_SLOTS` of the latest LOAD CSV. */
  csvSlot(name: string): Slot | undefined {
    const slot = this.slotNames.lastIndexOf(name);
    return slot < 0 ? undefined : slot;
  }

  /** Gives a slot to a new variable, or to a part of a pattern that has none. */
  declare(variable: Name | undefined, type: StaticType, scope: Scope): Slot {
    if (variable) this.checkUndefined(variable, scope);
    const slot = this.newSlot(variable?.name);
    if (variable) scope.variables.set(variable.name, { slot, type });
    return slot;
  }

  checkUndefined(variable: Name, scope: Scope): void {
    if (!scope.find(variable.name)) return;
    throw this.error(`The variable ${quote(variable.name)} is already defined.`, variable);
  }

  /** Gives a slot for an expression's value: a variable's own, or a new one with an assignment. */
  slotFor(expr: BoundExpression, name: string, assignments: Assignment[]): Slot {
    if (expr.kind === 'slot') return expr.slot;
    const slot = this.newSlot(name);
    assignments.push({ slot, expr });
    return slot;
  }

  /** The variable of this name, which must exist. */
  lookUp(name: Name, scope: Scope): Variable {
    const variable = scope.find(name.name);
    if (variable) return variable;
    const hint = suggestion(name.name, scope.names());
    throw this.error(`The variable ${quote(name.name)} is not defined.${hint}`, name);
  }

  reference({ slot, type }: Variable, start: number): BoundExpression {
    this.uses.push(slot);
    return makeExpr({ kind: 'slot', slot }, type, { start, text: this.slotNames[slot]! });
  }

  originOf(span: Span): Origin {
    return { start: span.start, text: this.source.slice(span) };
  }

  checkType(expr: BoundExpression, expected: Parameter): BoundExpression {
    if (admits(expected, expr.type)) return expr;
    throw this.error(mismatch(expected, expr.type), expr);
  }

  error(message: string, { start }: { readonly start: number }): Error {
    return this.source.error('SyntaxError', message, start);
  }
}
