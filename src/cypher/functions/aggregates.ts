import { GraphDbError } from '../../base/errors.js';
import type { Pacer } from '../../base/pacer.js';
import type { Task } from '../../base/task.js';
import { order } from '../../values/compare.js';
import { Duration } from '../../values/temporal/duration.js';
import { float, isInteger, unbox, type Numeric, type Value } from '../../values/value.js';
import { checkLimit } from '../limits.js';
import { mergeSort } from '../merge-sort.js';
import { bounded } from '../value-size.js';
import { toDouble } from './arithmetic.js';
import { dividedBy, plus } from './mixed-arithmetic.js';
import { ANY, DURATION, expectType, NUMBER, QUANTITY } from './builtin.js';
import type { Parameter, StaticType } from './builtin.js';

/** The state of one aggregate for one group. It is never given a null `value`. */
export interface Accumulator {
  add(value: Value, setting: Value): void;
  /** Work that must be done between the last `add` and `result`. */
  settle?(pacer: Pacer): Task;
  result(): Value;
}

export interface Aggregate {
  /** The first parameter is the value. Some aggregates take a second, such as the percentile. */
  readonly parameters: readonly Parameter[];
  readonly returns: StaticType;
  /** The accumulator keeps every value, so the runtime must count their memory. */
  readonly retains?: boolean;
  readonly start: () => Accumulator;
}

class Count implements Accumulator {
  private count = 0;

  add(): void {
    this.count++;
  }

  result(): Value {
    return this.count;
  }
}

class Sum implements Accumulator {
  private sum: Value = null;

  add(value: Value): void {
    const amount = expectType(QUANTITY, value);
    this.sum = this.sum === null ? amount : plus(this.sum, amount);
  }

  result(): Value {
    return this.sum ?? 0;
  }
}

/** Integers are summed exactly, however large the sum grows. */
class Average implements Accumulator {
  private count = 0;
  private integers = 0n;
  private floats = 0;
  /** This is set if the first value is a duration, in which case all must be. */
  private durations: Sum | undefined;

  add(value: Value): void {
    if (this.count === 0 && value instanceof Duration) this.durations = new Sum();
    if (this.durations) {
      this.durations.add(expectType(DURATION, value));
    } else {
      const number = expectType(NUMBER, value);
      if (isInteger(number)) this.integers += BigInt(unbox(number));
      else this.floats += toDouble(number);
    }
    this.count++;
  }

  result(): Value {
    if (this.durations) return dividedBy(this.durations.result(), this.count);
    return this.count === 0 ? null : float((Number(this.integers) + this.floats) / this.count);
  }
}

class Extreme implements Accumulator {
  private best: Value = null;

  constructor(private readonly sign: 1 | -1) {}

  add(value: Value): void {
    if (this.best === null || order(value, this.best) * this.sign > 0) this.best = value;
  }

  result(): Value {
    return this.best;
  }
}

class Collect implements Accumulator {
  private readonly items: Value[] = [];

  add(value: Value): void {
    checkLimit('listItems', this.items.push(value));
  }

  result(): Value {
    return bounded(this.items);
  }
}

/** Welford's method, which does not lose precision to a large mean. */
class Deviation implements Accumulator {
  private count = 0;
  private mean = 0;
  private squares = 0;

  constructor(private readonly of: 'sample' | 'population') {}

  add(value: Value): void {
    const x = toDouble(expectType(NUMBER, value));
    const delta = x - this.mean;
    this.mean += delta / ++this.count;
    this.squares += delta * (x - this.mean);
  }

  result(): Value {
    const freedom = this.of === 'sample' ? this.count - 1 : this.count;
    return float(freedom > 0 ? Math.sqrt(this.squares / freedom) : 0);
  }
}

class Percentile implements Accumulator {
  private values: Numeric[] = [];
  private fraction = 0;

  constructor(private readonly pick: (sorted: readonly Numeric[], fraction: number) => Value) {}

  add(value: Value, setting: Value): void {
    this.fraction = toDouble(expectType(NUMBER, setting));
    if (!(this.fraction >= 0 && this.fraction <= 1)) {
      throw new GraphDbError('ArgumentError', 'A percentile must be between 0.0 and 1.0.');
    }
    this.values.push(expectType(NUMBER, value));
  }

  *settle(pacer: Pacer): Task {
    this.values = yield* mergeSort(this.values, order, pacer);
  }

  result(): Value {
    return this.values.length === 0 ? null : this.pick(this.values, this.fraction);
  }
}

function nearestRank(sorted: readonly Numeric[], fraction: number): Value {
  return sorted[Math.max(0, Math.ceil(fraction * sorted.length) - 1)]!;
}

function interpolate(sorted: readonly Numeric[], fraction: number): Value {
  const position = fraction * (sorted.length - 1);
  const below = toDouble(sorted[Math.floor(position)]!);
  const above = toDouble(sorted[Math.ceil(position)]!);
  return float(below === above ? below : below + (above - below) * (position % 1));
}

function percentile(pick: typeof interpolate): Aggregate {
  const start = (): Accumulator => new Percentile(pick);
  return { parameters: [NUMBER, NUMBER], returns: 'Any', retains: true, start };
}

export const AGGREGATE_FUNCTIONS: Record<string, Aggregate> = {
  avg: { parameters: [QUANTITY], returns: 'Any', start: () => new Average() },
  collect: { parameters: [ANY], returns: 'List', retains: true, start: () => new Collect() },
  count: { parameters: [ANY], returns: 'Integer', start: () => new Count() },
  max: { parameters: [ANY], returns: 'Any', start: () => new Extreme(1) },
  min: { parameters: [ANY], returns: 'Any', start: () => new Extreme(-1) },
  percentileCont: percentile(interpolate),
  percentileDisc: percentile(nearestRank),
  stDev: { parameters: [NUMBER], returns: 'Float', start: () => new Deviation('sample') },
  stDevP: { parameters: [NUMBER], returns: 'Float', start: () => new Deviation('population') },
  sum: { parameters: [QUANTITY], returns: 'Any', start: () => new Sum() },
};
