/** Lengths of time in nanoseconds. Those within one day are exact as numbers. */
export const MICROSECOND = 1000;
export const MILLISECOND = 1_000_000;
export const SECOND = 1_000_000_000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

export const NANOS = {
  microsecond: BigInt(MICROSECOND),
  millisecond: BigInt(MILLISECOND),
  second: BigInt(SECOND),
  minute: BigInt(MINUTE),
  hour: BigInt(HOUR),
  day: BigInt(DAY),
  /** The calendar's average: 30.436875 days. */
  month: 2_629_746n * BigInt(SECOND),
} as const;

/** The quotient rounded down, and the remainder, which is never negative. */
export function floorDivide(value: bigint, divisor: bigint): [bigint, number] {
  const remainder = ((value % divisor) + divisor) % divisor;
  return [(value - remainder) / divisor, Number(remainder)];
}

/** Whole days, and the nanoseconds into the next. */
export function splitDays(nanos: bigint): [number, number] {
  const [days, rest] = floorDivide(nanos, NANOS.day);
  return [Number(days), rest];
}

export function padded(value: number | bigint, width: number): string {
  return String(value).padStart(width, '0');
}
