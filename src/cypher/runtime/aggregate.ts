import type { Task } from '../../base/task.js';
import { ValueSet } from '../../values/compare.js';
import type { Value } from '../../values/value.js';
import type { Accumulator } from '../functions/aggregates.js';
import type { StepOf } from '../planner/plan.js';
import { workFor } from '../value-size.js';
import type { AggregateCall, Slot } from '../semantics/bound-query.js';
import type { Context, Row } from './context.js';
import type { Compiler, Evaluator } from './evaluator.js';
import { MemoryReservation } from './memory.js';
import type { Operator, Output, Stage } from './pipeline.js';
import { keyOf } from './streaming.js';

/** What a group holds for each call, before any values. */
const STATE_BYTES = { plain: 96, distinct: 320 } as const;

interface CompiledCall extends AggregateCall {
  readonly value: Evaluator;
  readonly setting: Evaluator | undefined;
}

interface CallState {
  readonly call: CompiledCall;
  readonly accumulator: Accumulator;
  readonly seen: ValueSet | undefined;
}

interface Group {
  readonly firstRow: Row;
  readonly states: readonly CallState[];
}

export function aggregate(step: StepOf<'aggregate'>, compiler: Compiler): Operator {
  const calls = step.calls.map((call) => {
    const [value, setting] = call.args.map((arg) => compiler.expr(arg));
    return { ...call, value: value!, setting };
  });
  return (context, seed) => new Aggregation(step.keys, calls, seed, context);
}

class Aggregation implements Stage {
  /** Numbers the keys, as `groups` is indexed. */
  private known = new ValueSet();
  private groups: Group[] = [];
  private readonly reserved: MemoryReservation;

  constructor(
    private readonly keys: readonly Slot[],
    private readonly calls: readonly CompiledCall[],
    private readonly seed: Row,
    context: Context,
  ) {
    this.reserved = new MemoryReservation(context.memory);
  }

  *push(rows: readonly Row[], _: Output, context: Context): Task {
    for (let at = 0; at < rows.length; at++) {
      const row = rows[at]!;
      const { states } = this.groupOf(row, context);
      for (let i = 0; i < states.length; i++) {
        const state = states[i]!;
        const { value, setting } = state.call;
        const item = value.now ? value.now(row, context) : yield* value.paced(row, context);
        if (item !== null)
          this.add(state, item, setting ? yield* setting.paced(row, context) : null);
        if (context.pacer.due(workFor(item))) yield;
      }
    }
  }

  *finish(out: Output, context: Context): Task {
    // Without keys there is one group, even of no rows.
    if (this.keys.length === 0) this.groupOf(this.seed, context);
    for (const { firstRow, states } of this.groups) {
      const row = firstRow.slice();
      for (const { call, accumulator } of states) {
        if (accumulator.settle) yield* accumulator.settle(context.pacer);
        row[call.slot] = accumulator.result();
      }
      out.add(row);
      if (out.due()) yield;
    }
    this.known = new ValueSet();
    this.groups = [];
    this.reserved.release();
  }

  private groupOf(row: Row, { pacer }: Context): Group {
    if (this.keys.length === 0) return this.groups[0] ?? this.newGroup(row, null);
    const key = keyOf(row, this.keys);
    pacer.due(workFor(key));
    return this.groups[this.known.intern(key)] ?? this.newGroup(row, key);
  }

  private newGroup(firstRow: Row, key: Value): Group {
    this.reserved.addRow(firstRow);
    this.reserved.addMember(key);
    const states = this.calls.map((call) => {
      this.reserved.addBytes(call.distinct ? STATE_BYTES.distinct : STATE_BYTES.plain);
      const seen = call.distinct ? new ValueSet() : undefined;
      return { call, accumulator: call.aggregate.start(), seen };
    });
    const group = { firstRow, states };
    this.groups.push(group);
    return group;
  }

  private add({ call, accumulator, seen }: CallState, value: Value, setting: Value): void {
    if (seen && !seen.add(value)) return;
    if (seen) this.reserved.addMember(value);
    else if (call.aggregate.retains) this.reserved.add(value);
    accumulator.add(value, setting);
  }
}
