/**
 * Semantic analysis. The binder resolves each name to a slot (a position in a row), infers static
 * types, and raises the errors that are certain before a run. Read `bound-query.ts` first, for
 * what it gives: a `BoundQuery` of `BoundClause`s and `BoundExpression`s. This file binds clauses,
 * and leaves their parts to the other binders, which share the `Bindings` and `Scope` of
 * `scope.ts`. An `expression` is syntax; an `expr` is bound.
 *
 * - Binding reads neither the graph nor its schema, so the result can be cached by its text.
 * - No slot is used for two variables, so the planner can move an expression without capturing one.
 * - A static type error is raised only if no value of that type could be accepted. Any expression
 *   may still turn out to be null.
 */
import { quote } from '../../base/errors.js';
import type { Task } from '../../base/task.js';
import { STRING } from '../functions/builtin.js';
import type { Clause, ClauseOf, SubqueryResult, Union } from '../syntax/ast.js';
import { bindBatches, checkBatches } from './batch-binder.js';
import { commitsInBatches, firstWrite, isUpdate } from './effects.js';
import { ExpressionBinder } from './expression-binder.js';
import type { BoundClause, BoundClauseBody, BoundQuery, Slot, Subquery } from './bound-query.js';
import { ProcedureBinder } from './procedure-binder.js';
import { ProjectionBinder } from './projection-binder.js';
import { CSV_SLOTS, Scope, type Bindings, type Variable } from './scope.js';
import { WriteBinder } from './write-binder.js';

/** Clauses once they are bound, with what they return. */
interface Body {
  readonly clauses: BoundClause[];
  /** This is undefined if the clauses do not end with RETURN. */
  readonly columns: ReadonlyMap<string, Variable> | undefined;
}

/**
 * Where a sequence of clauses stands, which decides how it may end and what its first clause sees.
 */
interface ClauseContext {
  readonly place: 'statement' | 'call' | 'expression' | 'foreach';
  readonly firstScope: (first: Clause) => Scope;
}

/** Checks a statement and resolves its names. The result holds for any graph. */
export function* bind(query: Union, bindings: Bindings): Task<BoundQuery> {
  const context: ClauseContext = { place: 'statement', firstScope: () => new Scope() };
  checkBatches(query, bindings);
  const { clauses, columns = [] } = yield* new Binder(bindings).union(query, context);
  const { parameters, slotNames, uses, procedures, loadsCsv, asksServer } = bindings;
  const useCounts = new Map<Slot, number>();
  for (const slot of uses) useCounts.set(slot, (useCounts.get(slot) ?? 0) + 1);
  const named = Array.from(columns, ([name, { slot }]) => ({ name, slot }));
  const batched = query.branches[0]!.filter((clause) => commitsInBatches(procedures, clause));
  const batches = (['subquery', 'procedure'] as const).find((kind) =>
    batched.some((each) => each.kind === kind),
  );
  const writes = firstWrite(query, procedures) !== undefined;
  return {
    clauses,
    columns: named,
    parameters,
    slotNames,
    useCounts,
    writes,
    batches,
    loadsCsv,
    asksServer,
  };
}

class Binder {
  private readonly expressions: ExpressionBinder;
  private readonly writes: WriteBinder;

  constructor(private readonly bindings: Bindings) {
    this.expressions = new ExpressionBinder(bindings, (...subquery) =>
      this.inExpression(...subquery),
    );
    this.writes = new WriteBinder(bindings, this.expressions);
  }

  *union({ branches, all }: Union, context: ClauseContext): Task<Body> {
    const bodies: Body[] = [];
    for (const branch of branches)
      bodies.push(yield* this.sequence(branch, context, branches.length));
    const [first] = bodies as [Body];
    if (bodies.length === 1) return first;

    const { start } = branches[0]![0]!;
    const columns = this.freshColumns(first, 'Any');
    const aligned = bodies.map((body, i) => this.into(columns, body, branches[i]!.at(-1)!));
    const clauses: BoundClause[] = [{ kind: 'union', branches: aligned, start }];
    const keys = [...(columns?.values() ?? [])].map(({ slot }) => slot);
    if (!all && columns) clauses.push({ kind: 'distinct', keys, start });
    return { clauses, columns };
  }

  /** Gives a body's columns new slots, which nothing else writes. */
  private freshColumns({ columns }: Body, type?: Variable['type']): Body['columns'] {
    const fresh = ([name, old]: [string, Variable]): [string, Variable] => [
      name,
      { slot: this.bindings.newSlot(name), type: type ?? old.type },
    ];
    return columns && new Map(Array.from(columns, fresh));
  }

  /** Gives a body's clauses, followed by a projection that copies its columns into `columns`. */
  private into(columns: Body['columns'], body: Body, { start }: Clause): BoundClause[] {
    const names = [...(columns?.keys() ?? [])];
    if (columns?.size !== body.columns?.size || !names.every((name) => body.columns?.has(name))) {
      throw this.bindings.error('Every part of a UNION must return the same columns.', { start });
    }
    const assignments = names.map((name) => ({
      slot: columns!.get(name)!.slot,
      expr: this.bindings.reference(body.columns!.get(name)!, start),
    }));
    return names.length > 0
      ? [...body.clauses, { kind: 'project', assignments, start }]
      : body.clauses;
  }

  private *sequence(
    clauses: readonly Clause[],
    { place, firstScope }: ClauseContext,
    siblings = 1,
  ): Task<Body> {
    const standsAlone = place === 'statement' && siblings === 1 && clauses.length === 1;
    const bound: BoundClause[] = [];
    let scope = firstScope(clauses[0]!);
    for (const [i, clause] of clauses.entries()) {
      if (i > 0) this.checkSequence(clauses[i - 1]!, clause);
      let bodies: BoundClauseBody[];
      if (clause.kind === 'with' || clause.kind === 'return') {
        const binder = new ProjectionBinder(
          this.bindings,
          this.expressions,
          clause.projection,
          scope,
        );
        yield* binder.bind(clause.kind, clause.kind === 'with' ? clause.where : undefined);
        [bodies, scope] = [binder.actions, binder.output];
      } else {
        bodies = yield* this.clause(clause, scope, standsAlone);
      }
      for (const body of bodies) bound.push(Object.assign(body, { start: clause.start }));
      if (this.bindings.pacer.due()) yield;
    }
    const last = clauses.at(-1)!;
    const returns = last.kind === 'return' || (standsAlone && last.kind === 'procedure');
    if (!returns && place !== 'expression' && !mayEnd(last, bound.at(-1))) {
      throw this.bindings.error('A query must end with RETURN or with a write.', last);
    }
    return { clauses: bound, columns: returns ? scope.variables : undefined };
  }

  private checkSequence(previous: Clause, clause: Clause): void {
    if (previous.kind === 'return' || previous.kind === 'finish') {
      throw this.bindings.error(`Nothing can follow ${previous.kind.toUpperCase()}.`, clause);
    }
    if (isUpdate(previous) && (clause.kind === 'match' || clause.kind === 'unwind')) {
      const message = `A WITH must stand between a write and ${clause.kind.toUpperCase()}.`;
      throw this.bindings.error(message, clause);
    }
  }

  /** Binds a clause that adds to the scope, and does not replace it. */
  private *clause(
    clause: Exclude<Clause, { kind: 'with' | 'return' }>,
    scope: Scope,
    standsAlone: boolean,
  ): Task<BoundClauseBody[]> {
    const { bindings, expressions } = this;
    switch (clause.kind) {
      case 'match': {
        const match = yield* expressions.patterns.match(clause.patterns, clause.where, scope);
        return optionally(clause, [{ kind: 'match', match }]);
      }
      case 'unwind': {
        const list = yield* expressions.bind(clause.list, scope);
        return [{ kind: 'unwind', list, slot: bindings.declare(clause.variable, 'Any', scope) }];
      }
      case 'loadCsv': {
        const location = yield* expressions.typed(clause.location, STRING, scope);
        const slot = bindings.declare(clause.variable, clause.withHeaders ? 'Map' : 'List', scope);
        const [line, file] = Array.from(CSV_SLOTS.values(), (name) => bindings.newSlot(name));
        bindings.loadsCsv = true;
        return [{ ...clause, location, slot, line: line!, file: file! }];
      }
      case 'procedure':
        return optionally(
          clause,
          yield* new ProcedureBinder(bindings, expressions, clause, standsAlone).bind(scope),
        );
      case 'subquery':
        return [
          yield* clause.transactions ? this.batches(clause, scope) : this.call(clause, scope),
        ];
      case 'foreach':
        return [yield* this.foreach(clause, scope)];
      case 'finish':
        return [];
      default:
        return yield* this.writes.clause(clause, scope);
    }
  }

  private *call(clause: ClauseOf<'subquery'>, outer: Scope): Task<BoundClauseBody> {
    const { imports, query } = clause;
    const imported = new Scope(imports === '*' ? outer : undefined);
    for (const name of Array.isArray(imports) ? imports : []) {
      imported.variables.set(name.name, this.bindings.lookUp(name, outer));
    }
    const firstScope = (first: Clause): Scope =>
      imports ? new Scope(imported) : first.kind === 'with' ? copyOf(outer) : new Scope();
    const body = yield* this.union(query, { place: 'call', firstScope });
    const columns = this.freshColumns(body);
    if (!columns) return { kind: 'apply', mode: 'effects', clauses: body.clauses };

    for (const [name, variable] of columns) {
      if (outer.find(name)) {
        const message = `The subquery returns ${quote(name)}, which is already defined. Rename it with AS.`;
        throw this.bindings.error(message, query.branches[0]!.at(-1)!);
      }
      outer.variables.set(name, variable);
    }
    const clauses = this.into(columns, body, clause);
    return { kind: 'apply', mode: clause.optional ? 'optional' : 'rows', clauses };
  }

  /** The subquery is bound here only for its errors and its columns. Each batch runs it anew. */
  private *batches(clause: ClauseOf<'subquery'>, scope: Scope): Task<BoundClauseBody> {
    const slotsOf = (): [string, Slot][] =>
      Array.from(scope.variables, ([name, { slot }]) => [name, slot]);
    const visible = new Map(slotsOf());
    yield* this.call(clause, scope);
    const outputs = new Map(slotsOf().filter(([name]) => !visible.has(name)));
    return yield* bindBatches(clause, visible, outputs, scope, this.bindings, this.expressions);
  }

  /** Each item goes through all the clauses before the next begins. */
  private *foreach(clause: ClauseOf<'foreach'>, outer: Scope): Task<BoundClauseBody> {
    const { variable, start } = clause;
    const reader = clause.clauses.find((inner) => !isUpdate(inner));
    if (reader) throw this.bindings.error('FOREACH can only hold clauses that write.', reader);
    const list = yield* this.expressions.bind(clause.list, outer);
    const slot = this.bindings.newSlot(variable.name);
    const scope = new Scope(outer);
    scope.variables.set(variable.name, { slot, type: 'Any' });
    const { clauses } = yield* this.sequence(clause.clauses, {
      place: 'foreach',
      firstScope: () => scope,
    });
    const each: BoundClause = { kind: 'apply', mode: 'effects', clauses, start };
    return {
      kind: 'apply',
      mode: 'effects',
      clauses: [{ kind: 'unwind', list, slot, start }, each],
    };
  }

  private *inExpression(
    query: Union,
    result: SubqueryResult,
    outer: Scope,
  ): Task<Pick<Subquery, 'clauses' | 'column'>> {
    const word = result.toUpperCase();
    const write = firstWrite(query, this.bindings.procedures);
    if (write) throw this.bindings.error(`${word} { } cannot write.`, write);
    const { clauses, columns } = yield* this.union(query, {
      place: 'expression',
      firstScope: () => new Scope(outer),
    });
    if (result !== 'collect') return { clauses, column: undefined };
    if (columns?.size !== 1) {
      throw this.bindings.error('COLLECT { } must return one column.', query.branches[0]!.at(-1)!);
    }
    return { clauses, column: [...columns.values()][0]!.slot };
  }
}

function optionally(
  clause: Clause & { optional: boolean },
  bodies: BoundClauseBody[],
): BoundClauseBody[] {
  if (!clause.optional) return bodies;
  const clauses = bodies.map((body) => ({ ...body, start: clause.start }));
  return [{ kind: 'apply', mode: 'optional', clauses }];
}

/** Whether a query may end with this clause in place of a RETURN. */
function mayEnd(clause: Clause, bound: BoundClause | undefined): boolean {
  if (bound?.kind === 'inTransactions') return bound.outputs.length === 0;
  if (clause.kind === 'subquery') return bound?.kind === 'apply' && bound.mode === 'effects';
  if (clause.kind === 'procedure') return clause.yields === undefined;
  return clause.kind === 'finish' || isUpdate(clause);
}

/**
 * Copies the visible variables into a scope with no parent. A WITH keeps its scope's parent
 * visible, so only in such a copy does it hide the variables that it does not name.
 */
function copyOf(scope: Scope): Scope {
  const copy = new Scope();
  for (const name of scope.names()) copy.variables.set(name, scope.find(name)!);
  return copy;
}
