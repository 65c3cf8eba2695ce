/** From the driver's values to ours. It is set to give every integer as a `bigint`. */
import neo4j from 'neo4j-driver-lite';
import { Bytes } from '../../../values/bytes.js';
import { Point } from '../../../values/point.js';
import { epochDayOf } from '../../../values/temporal/calendar.js';
import { Duration } from '../../../values/temporal/duration.js';
import { Moment } from '../../../values/temporal/moment.js';
import { HOUR, MINUTE, NANOS, SECOND } from '../../../values/temporal/units.js';
import { float, integer } from '../../../values/value.js';
import type { Value } from '../../../values/value.js';

type Parts = Partial<Record<string, bigint | number>> & { timeZoneId?: string };

const IS_MOMENT = [
  neo4j.isDate,
  neo4j.isLocalTime,
  neo4j.isTime,
  neo4j.isLocalDateTime,
  neo4j.isDateTime,
];

export function valueOf(given: unknown): Value {
  if (typeof given === 'bigint') return integer(given)!;
  if (typeof given === 'number') return float(given);
  if (typeof given !== 'object' || given === null) return given as Value;
  if (Array.isArray(given)) return given.map(valueOf);
  if (given instanceof Int8Array)
    return new Bytes(Buffer.from(given.buffer, given.byteOffset, given.length).toString('latin1'));
  if (Object.getPrototypeOf(given) === Object.prototype)
    return new Map(Object.entries(given).map(([key, value]) => [key, valueOf(value)]));
  if (neo4j.isPoint(given)) return new Point(Number(given.srid), given.x, given.y, given.z);
  if (neo4j.isDuration(given)) {
    const [months, days, seconds, nanos] = [
      given.months,
      given.days,
      given.seconds,
      given.nanoseconds,
    ].map((part) => BigInt(part.toString()));
    return new Duration(months!, days!, seconds! * NANOS.second + nanos!);
  }
  if (IS_MOMENT.some((is) => is(given))) return momentOf(given);
  if (given instanceof neo4j.Vector) {
    const isWhole = given.getType().startsWith('INT');
    return Array.from(given.asTypedArray() as Iterable<number | bigint>, (item) =>
      valueOf(isWhole ? BigInt(item) : item),
    );
  }
  throw new Error('a property has a type that cannot be stored here');
}

function momentOf(parts: Parts): Moment {
  const part = (name: string): number => Number(parts[name]);
  const has = (name: string): boolean => parts[name] !== undefined;
  return new Moment(
    has('year') ? epochDayOf(part('year'), part('month'), part('day')) : null,
    has('hour')
      ? part('hour') * HOUR + part('minute') * MINUTE + part('second') * SECOND + part('nanosecond')
      : null,
    has('timeZoneOffsetSeconds') ? part('timeZoneOffsetSeconds') : null,
    parts.timeZoneId ?? null,
  );
}
