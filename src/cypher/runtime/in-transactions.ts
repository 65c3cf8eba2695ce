/**
 * `CALL { } IN TRANSACTIONS`. The statement around the subquery reads a snapshot. Each batch of its
 * rows goes as a parameter to a statement of its own, which is committed like any other write.
 */
import { GraphDbError } from '../../base/errors.js';
import type { Series, Task } from '../../base/task.js';
import { isInteger, type Value, type ValueList } from '../../values/value.js';
import { withReferences, withShells } from '../entity-shells.js';
import type { BatchOutcome } from '../host.js';
import type { StepOf } from '../planner/plan.js';
import { BATCH_PARAMETER } from '../semantics/batch-statement.js';
import type { Slot } from '../semantics/bound-query.js';
import type { Batch } from './batches/batch.js';
import { batchesOf } from './batches/held-rows.js';
import type { Context } from './context.js';
import type { Compiler, Evaluator } from './evaluator.js';
import { MemoryReservation } from './memory.js';
import type { Operator, Stage } from './pipeline.js';

interface Compiled {
  readonly step: StepOf<'inTransactions'>;
  readonly size: Evaluator;
  /** The slots of the input that later steps read. */
  readonly carried: readonly Slot[];
}

export function inTransactions(step: StepOf<'inTransactions'>, compiler: Compiler): Operator {
  const compiled = {
    step,
    size: compiler.expr(step.size),
    carried: compiler.liveness.carriedPast(step),
  };
  return (context, seed) => new Batching(compiled, context, seed);
}

/**
 * For a step after such a subquery. Its stage is made only when its rows come, and so reads the
 * snapshot that has the batches.
 */
export function deferred(operator: Operator, needsSchema: boolean): Operator {
  return (context, seed) => new DeferredStage(operator, needsSchema, context, seed);
}

class Batching implements Stage {
  private readonly reserved: MemoryReservation;
  private size: number | undefined = undefined;
  /** For each row of the batch that is being filled: what the subquery imports, and what is carried. */
  private imports: ValueList[] = [];
  private carried: ValueList[] = [];
  private isBroken = false;

  constructor(
    private readonly compiled: Compiled,
    private readonly context: Context,
    private readonly seed: Batch,
  ) {
    this.reserved = new MemoryReservation(context.memory);
  }

  *push(input: Batch): Series<Batch> {
    const { step, carried } = this.compiled;
    const size = (this.size ??= yield* this.batchSize());
    for (let position = 0; position < input.size; position++) {
      const values = input.valuesAt(step.imports, position).map(withShells);
      this.imports.push([this.imports.length, ...values]);
      this.carried.push(input.valuesAt(carried, position));
      this.reserved.addRow([...values, ...this.carried.at(-1)!]);
      if (this.imports.length >= size) yield* this.commit();
      if (this.context.pacer.due(2)) yield;
    }
  }

  *finish(): Series<Batch> {
    if (this.imports.length > 0) yield* this.commit();
    this.context.graph = this.context.batchHost.newestGraph();
  }

  close(): void {
    this.reserved.release();
  }

  private *batchSize(): Task<number> {
    const size = yield* this.compiled.size.paced(this.context.row, this.context);
    if (isInteger(size) && Number(size) >= 1) return Number(size);
    throw new GraphDbError(
      'ArgumentError',
      'The number of rows in a batch must be a positive integer.',
    );
  }

  private *commit(): Series<Batch> {
    const { context, imports, carried } = this;
    const { step } = this.compiled;
    [this.imports, this.carried] = [[], []];
    const params = new Map(step.parameters.map((name) => [name, context.params.get(name)!]));
    params.set(BATCH_PARAMETER, imports);
    const outcome = this.isBroken
      ? undefined
      : yield* context.wait(context.batchHost.write(step.statement, params));
    if (outcome && 'error' in outcome) {
      if (step.onError === 'fail') throw atOwnLine(outcome.error);
      this.isBroken = step.onError === 'break';
    }

    const status = step.status === undefined ? [] : [statusOf(outcome)];
    const rows =
      outcome && 'rows' in outcome && step.outputs.length > 0
        ? outcome.rows.map(([position, ...values]) => [
            ...carried[position as number]!,
            ...status,
            ...values.map(withReferences),
          ])
        : carried.map((values) => [...values, ...status, ...step.outputs.map(() => null)]);
    const slots = [...this.compiled.carried, ...(step.status === undefined ? [] : [step.status])];
    yield* batchesOf([rows], [...slots, ...step.outputs], this.seed, context);
    this.reserved.release();
  }
}

/** `outcome` is undefined for a batch that was never begun. */
function statusOf(outcome: BatchOutcome | undefined): Value {
  const isCommitted = outcome !== undefined && 'rows' in outcome;
  return new Map<string, Value>([
    ['started', outcome !== undefined],
    ['committed', isCommitted],
    ['transactionId', isCommitted ? `lsn-${outcome.lsn}` : null],
    ['errorMessage', outcome && !isCommitted ? outcome.error.message.split('\n')[0]! : null],
  ]);
}

/** A batch's statement has the subquery one line lower than the user's statement does. */
function atOwnLine(error: GraphDbError): GraphDbError {
  const { code, message, position, status } = error;
  if (!position) return error;
  return new GraphDbError(code, message, {
    position: { ...position, line: position.line - 1 },
    status,
  });
}

class DeferredStage implements Stage {
  private stage: Stage | undefined = undefined;
  private readonly fingerprint: string;

  constructor(
    private readonly operator: Operator,
    private readonly needsSchema: boolean,
    private readonly context: Context,
    private readonly seed: Batch,
  ) {
    this.fingerprint = context.graph.schema.fingerprint;
  }

  get satisfied(): boolean {
    return this.stage?.satisfied === true;
  }

  push(batch: Batch): Series<Batch> {
    return this.begun().push(batch, this.context);
  }

  *finish(): Series<Batch> {
    yield* this.begun().finish?.(this.context) ?? [];
  }

  close(): void {
    this.stage?.close?.();
  }

  private begun(): Stage {
    const { context } = this;
    if (this.needsSchema && context.graph.schema.fingerprint !== this.fingerprint)
      throw new GraphDbError(
        'Conflict',
        'The indexes have changed since the statement was planned.',
      );
    return (this.stage ??= this.operator(context, this.seed));
  }
}
