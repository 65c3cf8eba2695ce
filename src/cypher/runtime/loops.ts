/** The terms whose work depends on the data: comprehensions, quantifiers and patterns. */
import type { Value } from '../../values/value.js';
import { expectType, LIST } from '../functions/operation.js';
import { truthOf } from '../functions/operators.js';
import { checkLimit } from '../limits.js';
import type { Slot } from '../semantics/term.js';
import type { Quantifier } from '../syntax/ast.js';
import { bounded, sizeOf } from '../value-size.js';
import { passes, type Evaluator } from './evaluator.js';
import { runPipeline, type Pipeline } from './pipeline.js';

/** Fails as soon as a list grows too large, not when it is complete. */
class ListBuilder {
  private readonly items: Value[] = [];
  private bytes = 0;

  add(item: Value): void {
    checkLimit('listItems', this.items.push(item));
    checkLimit('valueBytes', (this.bytes += sizeOf(item)));
  }

  build(): Value {
    return bounded(this.items);
  }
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
      const results = new ListBuilder();
      for (const item of expectType(LIST, list)) {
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
      for (const item of expectType(LIST, list)) {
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

export function patternPredicate(pipeline: Pipeline): Evaluator {
  return {
    *paced(row, context) {
      for (const matches of runPipeline(pipeline, row, context)) {
        if (matches.length > 0) return true;
        if (context.pacer.due()) yield;
      }
      return false;
    },
  };
}

export function patternComprehension(pipeline: Pipeline, projection: Evaluator): Evaluator {
  return {
    *paced(row, context) {
      const results = new ListBuilder();
      for (const matches of runPipeline(pipeline, row, context)) {
        for (const match of matches) results.add(yield* projection.paced(match, context));
        if (context.pacer.due()) yield;
      }
      return results.build();
    },
  };
}
