import { GraphDbError } from '../../base/errors.js';
import { NANOS, padded, splitDays } from './units.js';

const MAX_NANOS = 2n ** 63n * NANOS.second;

/** An amount of time. Its three parts stay apart, because months and days vary in length. */
export class Duration {
  readonly type = 'Duration' as const;

  /** Each part must be within 2^63 seconds, which also makes months and days exact as numbers. */
  constructor(
    readonly months: bigint,
    readonly days: bigint,
    readonly nanos: bigint,
  ) {
    const parts = [months * NANOS.month, days * NANOS.day, nanos];
    if (parts.some((part) => part < -MAX_NANOS || part >= MAX_NANOS)) {
      throw new GraphDbError('ArithmeticError', 'The duration does not fit in 64 bits of seconds.');
    }
  }

  /** Durations sort by their average length. Only equal ones have equal keys. */
  sortKey(): readonly number[] {
    const { months, days, nanos } = this;
    const length = months * NANOS.month + days * NANOS.day + nanos;
    return [...splitDays(length), Number(months), Number(days)];
  }

  /** ISO 8601, with a sign on each negative component: `P1Y2M-3DT4H5M6.7S`. */
  toString(): string {
    const { months, days, nanos } = this;
    const date = component(months / 12n, 'Y') + component(months % 12n, 'M') + component(days, 'D');
    const time =
      component(nanos / NANOS.hour, 'H') +
      component((nanos % NANOS.hour) / NANOS.minute, 'M') +
      secondsComponent(nanos % NANOS.minute);
    if (time !== '') return `P${date}T${time}`;
    return date === '' ? 'PT0S' : `P${date}`;
  }

  toJSON(): string {
    return this.toString();
  }
}

function component(amount: bigint, unit: string): string {
  return amount === 0n ? '' : String(amount) + unit;
}

function secondsComponent(nanos: bigint): string {
  if (nanos === 0n) return '';
  if (nanos < 0n) return `-${secondsComponent(-nanos)}`;
  const fraction = `.${padded(nanos % NANOS.second, 9)}`.replace(/\.?0*$/, '');
  return `${String(nanos / NANOS.second)}${fraction}S`;
}
