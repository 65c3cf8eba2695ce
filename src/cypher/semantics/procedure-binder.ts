import { quote } from '../../base/errors.js';
import type { Task } from '../../base/task.js';
import { float, isNumeric, unbox } from '../../values/value.js';
import * as types from '../functions/builtin.js';
import type { Parameter, StaticType } from '../functions/builtin.js';
import type { Procedure, ProcedureType } from '../procedures/procedure.js';
import { suggestion } from '../suggestion.js';
import type { ClauseOf, Expression, Yielded } from '../syntax/ast.js';
import type { ExpressionBinder } from './expression-binder.js';
import { apply, conjuncts } from './bound-query.js';
import type { BoundExpression, RowAction, Slot } from './bound-query.js';
import type { Bindings, Scope } from './scope.js';

type Call = ClauseOf<'procedure'>;

/** What each type accepts as an argument, and what is known of it as an output. */
const TYPES: Record<ProcedureType, readonly [Parameter, StaticType]> = {
  ANY: [types.ANY, 'Any'],
  BOOLEAN: [types.BOOLEAN, 'Boolean'],
  STRING: [types.STRING, 'String'],
  NUMBER: [types.NUMBER, 'Any'],
  INTEGER: [types.INTEGER, 'Integer'],
  FLOAT: [types.NUMBER, 'Float'],
  LIST: [types.LIST, 'List'],
  MAP: [types.MAP, 'Map'],
  NODE: [types.NODE, 'Node'],
  RELATIONSHIP: [types.EDGE, 'Relationship'],
  PATH: [types.PATH, 'Path'],
};

/**
 * Binds one call of a procedure. A call that is the whole statement may omit its arguments and
 * YIELD.
 */
export class ProcedureBinder {
  readonly procedure: Procedure;

  constructor(
    private readonly bindings: Bindings,
    private readonly expressions: ExpressionBinder,
    private readonly call: Call,
    private readonly standsAlone: boolean,
  ) {
    const { procedures, source } = bindings;
    const procedure = procedures.get(call.name);
    if (!procedure) {
      const hint = call.name.startsWith('gds.')
        ? ' GDS is not supported.'
        : suggestion(call.name, procedures.keys());
      throw source.error(
        'ProcedureError',
        `There is no procedure named ${quote(call.name)}.${hint}`,
        call.start,
        { status: 'Procedure.ProcedureNotFound' },
      );
    }
    this.procedure = procedure;
    if (procedure.asksServer) bindings.asksServer = true;
  }

  /** Adds what is yielded to the scope. */
  *bind(scope: Scope): Task<RowAction[]> {
    const { bindings, procedure, call } = this;
    const args = yield* this.arguments(scope);
    const outputs = procedure.outputs.map((): Slot | undefined => undefined);
    for (const { output, variable } of this.yielded()) {
      const position = procedure.outputs.findIndex(({ name }) => name === output.name);
      if (position < 0 || outputs[position] !== undefined) {
        const names = procedure.outputs.map(({ name }) => name).join(', ');
        throw bindings.error(`${procedure.name}() yields each of these once: ${names}.`, output);
      }
      outputs[position] = bindings.declare(
        variable,
        TYPES[procedure.outputs[position]!.type][1],
        scope,
      );
    }
    const actions: RowAction[] = [{ kind: 'procedure', procedure, args, outputs }];
    if (call.where) {
      const predicates = conjuncts(yield* this.expressions.predicate(call.where, scope));
      actions.push({ kind: 'filter', predicates });
    }
    return actions;
  }

  private *arguments(scope: Scope): Task<BoundExpression[]> {
    const { bindings, procedure, call } = this;
    const { start, end } = call;
    const required = procedure.parameters.filter(({ fallback }) => fallback === undefined);
    if (!call.args && !this.standsAlone && required.length > 0) {
      throw bindings.error('Inside a query, a procedure takes its arguments in parentheses.', call);
    }
    const given =
      call.args ??
      required.map(({ name }): Expression => ({ kind: 'parameter', name, start, end }));
    const parameters = procedure.parameters.map(({ type, fallback }) => ({
      ...TYPES[type][0],
      fallback,
    }));
    const syntax = {
      kind: 'call',
      name: call.name,
      distinct: false,
      args: given,
      start,
      end,
    } as const;
    const exprs = yield* this.expressions.arguments(syntax, parameters, scope);
    return exprs.map((expr, i) => coerced(expr, procedure.parameters[i]!.type));
  }

  private yielded(): Yielded[] {
    const { call, procedure, standsAlone } = this;
    if (Array.isArray(call.yields)) return call.yields;
    if (!standsAlone && (call.yields === '*' || procedure.outputs.length > 0)) {
      throw this.bindings.error(
        'Inside a query, YIELD must name the outputs of a procedure.',
        call,
      );
    }
    const names = procedure.outputs
      .filter(({ isExtra }) => !isExtra || call.yields === '*')
      .map(({ name }) => ({ name, start: call.start, end: call.end }));
    return names.map((name) => ({ output: name, variable: name }));
  }
}

/** Checks an argument's type when it is known, and makes an integer a float where one is wanted. */
function coerced(expr: BoundExpression, type: ProcedureType): BoundExpression {
  const check = types.strict([TYPES[type][0]], TYPES[type][1], ([value]) =>
    type === 'FLOAT' && isNumeric(value) ? float(Number(unbox(value))) : value,
  );
  return apply(check, [expr], expr);
}
