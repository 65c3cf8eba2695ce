/** The expressions whose work depends on the data: those that loop over a list, and subqueries. */
import { isList, type Value, type ValueList } from '../../../values/value.js';
import { exactCount } from '../../functions/aggregates.js';
import { expectType, LIST } from '../../functions/builtin.js';
import { truthOf } from '../../functions/operators.js';
import { checkLimit } from '../../limits.js';
import type { Quantifier } from '../../syntax/ast.js';
import type { Slot, Subquery } from '../../semantics/bound-query.js';
import { bounded, sizeOf } from '../../value-size.js';
import { Batch } from '../batches/batch.js';
import { passes, type Evaluator } from '../evaluator.js';
import type { Memory } from '../memory.js';
import { runPipeline, type Pipeline } from '../pipeline.js';

/** Fails as soon as a list grows too large, not when it is complete. */
class ListBuilder {
  private readonly items: Value[] = [];
  private bytes = 0;

  constructor(private readonly memory: Memory) {}

  add(item: Value): void {
    checkLimit('listItems', this.items.push(item));
    const bytes = sizeOf(item);
    checkLimit('valueBytes', (this.bytes += bytes));
    this.memory.noteMade(bytes, this.bytes);
  }

  build(): Value {
    return bounded(this.items);
  }
}

/** As in Neo4j, a property that holds one value can be looped over like one that holds a list. */
function itemsOf(value: Value): ValueList {
  return isList(value) ? value : [value];
}

export function comprehension(
  source: Evaluator,
  slot: Slot,
  where: Evaluator | undefined,
  projection: Evaluator,
): Evaluator {
  return {
    *paced(row, context) {
      const list = yield* source.paced(row, context);
      if (list === null) return null;
      const results = new ListBuilder(context.memory);
      for (const item of itemsOf(list)) {
        row[slot] = item;
        if (where && !passes(yield* where.paced(row, context))) continue;
        results.add(yield* projection.paced(row, context));
      }
      row[slot] = null;
      return results.build();
    },
  };
}

/** How many items have given each truth value. */
interface Tally {
  yes: number;
  no: number;
  unknown: number;
}

interface QuantifierRule {
  /** The result, if no further item can change it. */
  readonly early: (tally: Tally) => boolean | undefined;
  /** The result otherwise, if no item was unknown. */
  readonly final: (tally: Tally) => boolean;
}

const QUANTIFIERS: Record<Quantifier, QuantifierRule> = {
  all: { early: ({ no }) => (no > 0 ? false : undefined), final: () => true },
  any: { early: ({ yes }) => (yes > 0 ? true : undefined), final: () => false },
  none: { early: ({ yes }) => (yes > 0 ? false : undefined), final: () => true },
  single: { early: ({ yes }) => (yes > 1 ? false : undefined), final: ({ yes }) => yes === 1 },
};

export function quantifier(
  name: Quantifier,
  source: Evaluator,
  slot: Slot,
  where: Evaluator,
): Evaluator {
  const { early, final } = QUANTIFIERS[name];
  return {
    *paced(row, context) {
      const list = yield* source.paced(row, context);
      if (list === null) return null;
      const tally = { yes: 0, no: 0, unknown: 0 };
      let result: boolean | undefined;
      for (const item of itemsOf(list)) {
        row[slot] = item;
        const truth = truthOf(yield* where.paced(row, context));
        tally[truth === null ? 'unknown' : truth ? 'yes' : 'no']++;
        result = early(tally);
        if (result !== undefined) break;
      }
      row[slot] = null;
      return result ?? (tally.unknown > 0 ? null : final(tally));
    },
  };
}

export function reduce(
  { accumulator, slot }: { accumulator: Slot; slot: Slot },
  initial: Evaluator,
  source: Evaluator,
  reducer: Evaluator,
): Evaluator {
  return {
    *paced(row, context) {
      let result = yield* initial.paced(row, context);
      const list = yield* source.paced(row, context);
      if (list === null) return null;
      for (const item of expectType(LIST, list)) {
        row[accumulator] = result;
        row[slot] = item;
        result = yield* reducer.paced(row, context);
      }
      row[accumulator] = row[slot] = null;
      return result;
    },
  };
}

export function subquery({ result, column, uses }: Subquery, pipeline: Pipeline): Evaluator {
  return {
    *paced(row, context) {
      const collected = new ListBuilder(context.memory);
      const seed = Batch.of(row, uses);
      let count = 0;
      for (const batch of runPipeline(pipeline, seed, context)) {
        if (!batch) {
          yield;
          continue;
        }
        count += weightOf(batch);
        if (result === 'exists') break;
        if (column === undefined) continue;
        for (let i = 0; i < batch.size; i++) collected.add(batch.vector(column).at(i));
      }
      seed.release();
      return result === 'collect'
        ? collected.build()
        : result === 'count'
          ? exactCount(count)
          : count > 0;
    },
  };
}

function weightOf({ size, weights }: Batch): number {
  return weights ? weights.subarray(0, size).reduce((sum, weight) => sum + weight, 0) : size;
}
