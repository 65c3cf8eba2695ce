/** The general evaluator. It compiles any bound expression to a closure over one row. */
import { interned } from '../../../base/interning.js';
import type { Task } from '../../../base/task.js';
import { IncidentEdgeCursor } from '../../../graph/incident-edges.js';
import { equals } from '../../../values/compare.js';
import { EdgeRef, isList, isMap, NodeRef } from '../../../values/value.js';
import type { Value } from '../../../values/value.js';
import { hasLabel, propertyOf } from '../../functions/entities.js';
import type { Builtin } from '../../functions/builtin.js';
import { checkLimit } from '../../limits.js';
import { bounded, LARGE_VALUE_BYTES, sizeOf } from '../../value-size.js';
import type { BoundExpression, ExprOf, Subquery } from '../../semantics/bound-query.js';
import type { Context, Row } from '../context.js';
import { passes, type Evaluator, type Immediate } from '../evaluator.js';
import { endsOf } from '../matching/hop.js';
import { comprehension, quantifier, reduce, subquery } from './loops.js';
import { recordRows, type Pipeline } from '../pipeline.js';

/** One call of a builtin may take long on a large value, so only so many run without a chance to pause. */
const MAX_IMMEDIATE_OPERATIONS = 8;
/** Counting this much work makes the pacer look at the clock. */
const MUCH_WORK = 1024;
const LONG_STRING = 256;
/** Compiling does not pause, so the expressions beyond this many are deferred. */
const EXPRESSIONS_AT_ONCE = 5000;

class Direct implements Evaluator {
  constructor(
    readonly now: Immediate,
    readonly calls: number,
  ) {}

  *paced(row: Row, context: Context): Task<Value> {
    if (context.pacer.due()) yield;
    return this.now(row, context);
  }
}

/** The operands as closures, if they and one more call are few enough to run at once. */
function inline(operands: readonly Evaluator[]): { parts: Immediate[]; total: number } | undefined {
  if (!operands.every((operand) => operand instanceof Direct)) return undefined;
  const total = operands.reduce((sum, { calls }) => sum + calls, 1);
  const parts = operands.map(({ now }) => now);
  return total <= MAX_IMMEDIATE_OPERATIONS ? { parts, total } : undefined;
}

/** An expression that is compiled when it is first evaluated, where there are chances to pause. */
class Deferred implements Evaluator {
  private compiled: Evaluator | undefined;

  constructor(private readonly compile: () => Evaluator) {}

  paced(row: Row, context: Context): Task<Value> {
    return (this.compiled ??= this.compile()).paced(row, context);
  }
}

export class ExpressionCompiler {
  private allowance = EXPRESSIONS_AT_ONCE;

  constructor(private readonly pipelineOf: (subquery: Subquery) => Pipeline) {}

  readonly compile = (expr: BoundExpression): Evaluator => {
    if (this.allowance-- > 0) return this.compileNow(expr);
    return new Deferred(() => {
      this.allowance = EXPRESSIONS_AT_ONCE;
      return this.compileNow(expr);
    });
  };

  private compileNow(expr: BoundExpression): Evaluator {
    const { compile } = this;
    switch (expr.kind) {
      case 'constant':
        return new Direct(() => expr.value, 0);
      case 'parameter':
        return new Direct((_, { params }) => params.get(expr.name) ?? null, 0);
      case 'slot': {
        const { slot } = expr;
        return new Direct((row) => row[slot]!, 0);
      }
      case 'property':
        return property(expr, compile(expr.subject));
      case 'hasLabel':
        return access(compile(expr.subject), hasLabel, expr.label, expr.start);
      case 'apply':
        return application(expr.builtin, expr.args.map(compile), expr.start);
      case 'fold':
        return fold(expr, expr.operands.map(compile));
      case 'case':
        return this.case(expr);
      case 'comprehension': {
        const where = expr.where && compile(expr.where);
        return comprehension(compile(expr.list), expr.slot, where, compile(expr.projection));
      }
      case 'quantifier':
        return quantifier(expr.quantifier, compile(expr.list), expr.slot, compile(expr.where));
      case 'reduce':
        return reduce(expr, compile(expr.initial), compile(expr.list), compile(expr.reducer));
      case 'subquery':
        return this.subquery(expr);
    }
  }

  /** The commonest pattern predicate, one hop, is not worth setting a pipeline up for. */
  private subquery(expr: Subquery): Evaluator {
    const pipeline = this.pipelineOf(expr);
    const hop = pipeline.length === 1 ? pipeline[0]!.step : undefined;
    const isHop = hop?.kind === 'expand' || hop?.kind === 'degree';
    if (expr.result !== 'exists' || !isHop) return subquery(expr, pipeline);
    return new Direct((row, { graph, profile, source }) => {
      try {
        const ends = endsOf(hop, row);
        const exists = !!ends && !!new IncidentEdgeCursor(graph, ends.from, hop, ends.to).next();
        if (profile) recordRows(profile, hop, Number(exists), 0);
        return exists;
      } catch (error) {
        throw source.locate(error, hop.start);
      }
    }, 1);
  }

  private case(expr: ExprOf<'case'>): Evaluator {
    const subject = expr.subject && this.compile(expr.subject);
    const branches = expr.branches.flatMap(({ whens, then }) => {
      const result = this.compile(then);
      return whens.map((when) => ({ when: this.compile(when), result }));
    });
    const otherwise = this.compile(expr.otherwise);
    return {
      *paced(row, context) {
        const wanted = subject && (yield* subject.paced(row, context));
        for (const { when, result } of branches) {
          const value = yield* when.paced(row, context);
          const applies = wanted === undefined ? passes(value) : equals(wanted, value);
          if (applies) return yield* result.paced(row, context);
        }
        return yield* otherwise.paced(row, context);
      },
    };
  }
}

/** A property of the node or edge in a slot is most of what most statements read. */
function property({ subject, key, start }: ExprOf<'property'>, compiled: Evaluator): Evaluator {
  const general = access(compiled, propertyOf, key, start);
  const { now } = general;
  if (subject.kind !== 'slot' || !now) return general;
  const { slot } = subject;
  const name = interned(key);
  return new Direct((row, context) => {
    const entity = row[slot];
    let value: Value | undefined;
    if (entity instanceof NodeRef) value = context.graph.nodeProperty(entity.id, name);
    else if (entity instanceof EdgeRef) value = context.graph.edgeProperty(entity.id, name);
    return value === undefined ? now(row, context) : value;
  }, 0);
}

/** Reads a property or a label. It costs the same whatever the size of the values. */
function access(
  subject: Evaluator,
  read: typeof propertyOf,
  name: string,
  start: number,
): Evaluator {
  const located = (value: Value, context: Context): Value => {
    try {
      return read(value, name, context.graph);
    } catch (error) {
      throw context.source.locate(error, start);
    }
  };
  if (subject instanceof Direct) {
    const { now } = subject;
    return new Direct((row, context) => located(now(row, context), context), subject.calls);
  }
  return {
    *paced(row, context) {
      return located(yield* subject.paced(row, context), context);
    },
  };
}

export function mayBeLarge(value: Value): boolean {
  if (typeof value === 'string') return value.length > LONG_STRING;
  return typeof value === 'object' && (isList(value) || isMap(value));
}

/** A part of a string keeps the whole alive, where no limit would count it. A copy does not. */
function detached(part: string, whole: Value): string {
  return sizeOf(whole) > LARGE_VALUE_BYTES + 4 * part.length ? ` ${part}`.slice(1) : part;
}

export function call(builtin: Builtin, args: Value[], start: number, context: Context): Value {
  try {
    const result = bounded(builtin.call(args, context));
    if (!mayBeLarge(result) && !args.some(mayBeLarge)) return result;
    // The answer is not needed here: the pacer stays due until someone pauses.
    context.pacer.due(MUCH_WORK);
    context.memory.noteMade(sizeOf(result));
    return typeof result === 'string' ? detached(result, args[0] ?? null) : result;
  } catch (error) {
    throw context.source.locate(error, start);
  }
}

function application(builtin: Builtin, args: readonly Evaluator[], start: number): Evaluator {
  const inlined = inline(args);
  if (inlined) {
    const { parts, total } = inlined;
    const { test } = builtin;
    if (test) {
      const [left, right] = parts as [Immediate, Immediate];
      return new Direct((row, context) => {
        const a = left(row, context);
        const b = right(row, context);
        return mayBeLarge(a) || mayBeLarge(b) ? call(builtin, [a, b], start, context) : test(a, b);
      }, total);
    }
    return new Direct((row, context) => {
      const values = parts.map((part) => part(row, context));
      return call(builtin, values, start, context);
    }, total);
  }
  return {
    *paced(row, context) {
      const values: Value[] = [];
      let bytes = 0;
      for (const arg of args) {
        values.push(yield* arg.paced(row, context));
        checkLimit('memoryBytes', (bytes += sizeOf(values.at(-1)!)));
      }
      if (context.pacer.due()) yield;
      return call(builtin, values, start, context);
    },
  };
}

function fold(expr: ExprOf<'fold'>, operands: readonly Evaluator[]): Evaluator {
  const { initial, combine, settled } = expr.fold;
  const inlined = inline(operands);
  if (inlined) {
    const { parts, total } = inlined;
    return new Direct((row, context) => {
      let result = initial;
      for (let i = 0; i < parts.length && !settled(result); i++) {
        result = combine(result, parts[i]!(row, context));
      }
      return result;
    }, total);
  }
  return {
    *paced(row, context) {
      let result = initial;
      for (let i = 0; i < operands.length && !settled(result); i++) {
        result = combine(result, yield* operands[i]!.paced(row, context));
      }
      return result;
    },
  };
}
