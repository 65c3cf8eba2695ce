/** From our values to Parquet's columns, each of which has one type. */
import { Bytes } from '../../values/bytes.js';
import { toJson } from '../../values/json/writer.js';
import { Moment } from '../../values/temporal/moment.js';
import { floorDivide, MICROSECOND, NANOS } from '../../values/temporal/units.js';
import { isInteger, isList, isNumeric, unbox } from '../../values/value.js';
import type { Value } from '../../values/value.js';
import { toTagged } from '../tagged.js';
import type { ParquetColumn, ParquetRow } from './writer.js';

type Type = ParquetColumn['type'];
type Cell = ParquetRow[number];

/** Microseconds in 64 bits reach about this many days from 1970. */
const MOST_DAYS = 100_000_000;
const MOMENT_TYPES: Readonly<Record<Moment['type'], Type>> = {
  Date: 'date',
  LocalTime: 'time',
  LocalDateTime: 'timestamp',
  DateTime: 'instant',
  Time: 'json',
};
const LIST = '[]';

/** Counts the types among a column's values. */
export class TypeTally {
  private readonly counts = new Map<string, number>();

  add(value: Value): void {
    if (value === null) return;
    const type = typeOf(value);
    this.counts.set(type, (this.counts.get(type) ?? 0) + 1);
  }

  /** Integers beside floats are floats, and a list with no item goes with any other. */
  private get ranked(): string[] {
    const counts = new Map(this.counts);
    for (const suffix of ['', LIST]) {
      if (!counts.has(`float${suffix}`)) continue;
      counts.set(
        `float${suffix}`,
        counts.get(`float${suffix}`)! + (counts.get(`integer${suffix}`) ?? 0),
      );
      counts.delete(`integer${suffix}`);
    }
    if ([...counts.keys()].some((type) => type !== LIST && type.endsWith(LIST)))
      counts.delete(LIST);
    return [...counts].sort((a, b) => b[1] - a[1]).map(([type]) => type);
  }

  get isMixed(): boolean {
    return this.ranked.length > 1;
  }

  /** Of the commonest type. */
  columnNamed(name: string): ParquetColumn {
    const [type = 'string'] = this.ranked;
    return {
      name,
      type: (type.replace(LIST, '') || 'string') as Type,
      isList: type.endsWith(LIST),
    };
  }
}

/** What the column can hold of a value, which is null if it has another type. */
export function cellOf(value: Value, { type, isList: holdsLists = false }: ParquetColumn): Cell {
  if (value === null) return null;
  if (type === 'json') return toJson(toTagged(value));
  const fits = (item: Value): boolean =>
    item === null || scalarTypeOf(item) === type || (type === 'float' && isNumeric(item));
  if (!holdsLists) return fits(value) ? scalarOf(value, type) : null;
  return isList(value) && value.every(fits)
    ? (value.map((item) => scalarOf(item, type)) as Cell)
    : null;
}

/** Whether the value is read back from its cell as it was. */
export function isExact(
  value: Value,
  { type, isList: holdsLists = false }: ParquetColumn,
): boolean {
  const isKept = (item: Value): boolean => {
    if (item === null) return true;
    if (scalarTypeOf(item) !== type) return false;
    if (!(item instanceof Moment)) return true;
    return (
      (item.nanoOfDay ?? 0) % MICROSECOND === 0 && !item.offsetSeconds && item.zoneName === null
    );
  };
  return type === 'json' || (holdsLists ? isList(value) && value.every(isKept) : isKept(value));
}

function typeOf(value: Value): string {
  if (!isList(value)) return scalarTypeOf(value);
  const types = new Set(value.filter((item) => item !== null).map(scalarTypeOf));
  if (types.has('float')) types.delete('integer');
  return types.size > 1 || types.has('json') ? 'json' : [...types].join() + LIST;
}

function scalarTypeOf(value: Value): Type {
  if (typeof value === 'string') return value.isWellFormed() ? 'string' : 'json';
  if (typeof value === 'boolean') return 'boolean';
  if (isNumeric(value)) return isInteger(value) ? 'integer' : 'float';
  if (value instanceof Bytes) return 'bytes';
  return value instanceof Moment && Math.abs(value.epochDay ?? 0) < MOST_DAYS
    ? MOMENT_TYPES[value.type]
    : 'json';
}

function scalarOf(value: Value, type: Type): Cell {
  if (value instanceof Bytes) return Buffer.from(value.latin1, 'latin1');
  if (value instanceof Moment)
    return type === 'date' ? value.epochDay : floorDivide(value.epochNanos(), NANOS.microsecond)[0];
  return type === 'float' && isNumeric(value) ? Number(unbox(value)) : (value as Cell);
}
