import { GraphDbError } from '../../base/errors.js';
import type { Pacer } from '../../base/pacer.js';
import type { Task } from '../../base/task.js';
import { order } from '../../values/compare.js';
import { Duration } from '../../values/temporal/duration.js';
import {
  float,
  isInteger,
  isNumeric,
  unbox,
  type Numeric,
  type Value,
} from '../../values/value.js';
import { checkLimit } from '../limits.js';
import { mergeSort } from '../merge-sort.js';
import { bounded } from '../value-size.js';
import { toDouble } from './arithmetic.js';
import { dividedBy, plus, times } from './mixed-arithmetic.js';
import { ANY, DURATION, expectType, NUMBER, QUANTITY } from './builtin.js';
import type { Parameter, StaticType } from './builtin.js';

/** The state of one aggregate for one group. It is never given a null `value`. */
export interface Accumulator {
  /** `count` is above 1 only if the aggregate `takesWeights`. */
  add(value: Value, count: number, setting: Value): void;
  /** Does what `add` does, for a number that has not been made a value. */
  addNumber?(number: number, isInteger: boolean, count: number): void;
  /** Work that must be done between the last `add` and `result`, if the aggregate `retains`. */
  settle?(pacer: Pacer): Task;
  result(): Value;
}

export interface Aggregate {
  /** The first parameter is the value. Some aggregates take a second, such as the percentile. */
  readonly parameters: readonly Parameter[];
  readonly returns: StaticType;
  /** The accumulator keeps every value, so the runtime must count their memory. */
  readonly retains?: boolean;
  /** It can take a value that stands for several equal ones, in one step. */
  readonly takesWeights?: boolean;
  readonly start: () => Accumulator;
}

/** Weights are floats, which past 2^53 would give a count that is only near the truth. */
export function exactCount(count: number): number {
  if (Number.isSafeInteger(count)) return count;
  throw new GraphDbError('LimitExceeded', 'The limit is 2^53 rows that are counted or summed.');
}

function multiple(value: Value, count: number): Value {
  return count === 1 ? value : times(value, exactCount(count));
}

class Count implements Accumulator {
  private count = 0;

  add(_: Value, count: number): void {
    this.count += count;
  }

  result(): Value {
    return exactCount(this.count);
  }
}

class Sum implements Accumulator {
  /** The sum is in `total` while a float holds it, and otherwise in `other`. Adding to -0 changes nothing. */
  private kind: 'empty' | 'integer' | 'float' | 'other' = 'empty';
  private total = -0;
  private other: Value = null;

  add(value: Value, count: number): void {
    const amount = multiple(expectType(QUANTITY, value), count);
    const sum = this.kind === 'empty' ? amount : plus(this.result(), amount);
    if (!isNumeric(sum) || typeof sum === 'bigint') {
      this.kind = 'other';
      this.other = sum;
    } else {
      this.kind = isInteger(sum) ? 'integer' : 'float';
      this.total = toDouble(sum);
    }
  }

  addNumber(number: number, isWhole: boolean, count: number): void {
    const amount = number * count;
    const total = this.total + amount;
    const isFloat = !isWhole || this.kind === 'float';
    const isExact = isFloat || Math.max(Math.abs(amount), Math.abs(total)) < 2 ** 53;
    if (this.kind === 'other' || !isExact) return this.add(isWhole ? number : float(number), count);
    this.kind = isFloat ? 'float' : 'integer';
    this.total = total;
  }

  result(): Value {
    if (this.kind === 'other') return this.other;
    return this.kind === 'float' ? float(this.total) : this.total + 0;
  }
}

/** Integers are summed exactly, however large the sum grows. */
class Average implements Accumulator {
  private count = 0;
  /** The sum of the integers is that of these two. */
  private small = 0;
  private large = 0n;
  private floats = 0;
  /** This is set if the first value is a duration, in which case all must be. */
  private durations: Sum | undefined = undefined;

  add(value: Value, count: number): void {
    if (this.count === 0 && value instanceof Duration) this.durations = new Sum();
    if (this.durations) {
      this.durations.add(expectType(DURATION, value), count);
    } else {
      const number = expectType(NUMBER, value);
      if (isInteger(number)) this.large += BigInt(unbox(number)) * BigInt(exactCount(count));
      else this.floats += toDouble(number) * count;
    }
    this.count += count;
  }

  addNumber(number: number, isWhole: boolean, count: number): void {
    const amount = number * count;
    const isExact = !isWhole || Math.abs(amount) + Math.abs(this.small) < 2 ** 53;
    if (this.durations || !isExact) return this.add(isWhole ? number : float(number), count);
    if (isWhole) this.small += amount;
    else this.floats += amount;
    this.count += count;
  }

  result(): Value {
    if (this.durations) return dividedBy(this.durations.result(), this.count);
    const sum = Number(this.large + BigInt(this.small)) + this.floats;
    return this.count === 0 ? null : float(sum / this.count);
  }
}

class Extreme implements Accumulator {
  private best: Value = null;
  /** The best value times the sign, if a float holds that, and otherwise NaN. */
  private bound = NaN;

  constructor(private readonly sign: 1 | -1) {}

  add(value: Value): void {
    if (this.best !== null && order(value, this.best) * this.sign <= 0) return;
    this.best = value;
    this.bound = isNumeric(value) && typeof value !== 'bigint' ? toDouble(value) * this.sign : NaN;
  }

  addNumber(number: number, isWhole: boolean): void {
    if (!(number * this.sign <= this.bound)) this.add(isWhole ? number : float(number));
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

  add(value: Value, _: number, setting: Value): void {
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
  avg: { parameters: [QUANTITY], returns: 'Any', takesWeights: true, start: () => new Average() },
  collect: { parameters: [ANY], returns: 'List', retains: true, start: () => new Collect() },
  count: { parameters: [ANY], returns: 'Integer', takesWeights: true, start: () => new Count() },
  max: { parameters: [ANY], returns: 'Any', takesWeights: true, start: () => new Extreme(1) },
  min: { parameters: [ANY], returns: 'Any', takesWeights: true, start: () => new Extreme(-1) },
  percentileCont: percentile(interpolate),
  percentileDisc: percentile(nearestRank),
  stDev: { parameters: [NUMBER], returns: 'Float', start: () => new Deviation('sample') },
  stDevP: { parameters: [NUMBER], returns: 'Float', start: () => new Deviation('population') },
  sum: { parameters: [QUANTITY], returns: 'Any', takesWeights: true, start: () => new Sum() },
};
