/**
 * The aggregates that can be worked out for consecutive parts of their rows, and then merged into exactly the
 * result of one pass. A sum of floats cannot, because its rounding depends on the order of the additions.
 */
import { float, isNumeric, unbox } from '../../values/value.js';
import type { Value } from '../../values/value.js';
import { AGGREGATE_FUNCTIONS, exactCount } from './aggregates.js';
import type { Accumulator, Aggregate } from './aggregates.js';

export interface SplitAggregate {
  readonly partial: Aggregate;
  /** It takes the partial results in the order of their parts. */
  readonly merging: Aggregate;
}

/** It fails unless every sum on the way is a safe integer, so that no order of adding could overflow. */
class IntegerSum implements Accumulator {
  private total = 0;
  private count = 0;

  constructor(private readonly withCount: boolean) {}

  add(value: Value, count: number): void {
    this.addNumber(
      isNumeric(value) ? Number(unbox(value)) : NaN,
      Number.isSafeInteger(value),
      count,
    );
  }

  addNumber(number: number, isWhole: boolean, count: number): void {
    const amount = number * count;
    this.total += amount;
    this.count += count;
    if (isWhole && Math.max(Math.abs(amount), Math.abs(this.total), this.count) < 2 ** 53) return;
    throw new Error('Only a sum of safe integers can be split.');
  }

  result(): Value {
    return this.withCount ? [this.total, this.count] : this.total;
  }
}

class MergedCount implements Accumulator {
  private count = 0;

  add(count: Value): void {
    this.count += count as number;
  }

  result(): Value {
    return exactCount(this.count);
  }
}

class MergedAverage implements Accumulator {
  private total = 0n;
  private count = 0;

  add(part: Value): void {
    const [total, count] = part as [number, number];
    this.total += BigInt(total);
    this.count += count;
  }

  result(): Value {
    return this.count === 0 ? null : float(Number(this.total) / this.count);
  }
}

function entry(
  name: string,
  starts: { partial?: Aggregate['start']; merging?: Aggregate['start'] } = {},
): [Aggregate, SplitAggregate] {
  const whole = AGGREGATE_FUNCTIONS[name]!;
  const startingWith = (start?: Aggregate['start']): Aggregate =>
    start ? { ...whole, start } : whole;
  return [whole, { partial: startingWith(starts.partial), merging: startingWith(starts.merging) }];
}

export const SPLIT_AGGREGATES: ReadonlyMap<Aggregate, SplitAggregate> = new Map([
  entry('avg', { partial: () => new IntegerSum(true), merging: () => new MergedAverage() }),
  entry('count', { merging: () => new MergedCount() }),
  entry('max'),
  entry('min'),
  entry('sum', { partial: () => new IntegerSum(false) }),
]);
