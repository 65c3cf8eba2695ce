/** Graph, temporal and spatial values as Bolt's structures, and back. */
import { GraphDbError } from '../../base/errors.js';
import { elementId } from '../../cypher/functions/catalog.js';
import { Point } from '../../values/point.js';
import { Duration } from '../../values/temporal/duration.js';
import { Moment } from '../../values/temporal/moment.js';
import { DAY, floorDivide, NANOS, SECOND, splitDays } from '../../values/temporal/units.js';
import { atClock, atInstant, MAX_OFFSET_SECONDS, parseZone } from '../../values/temporal/zones.js';
import type { Zone } from '../../values/temporal/zones.js';
import {
  Edge,
  float,
  integer,
  isInteger,
  isNumeric,
  Node,
  NodeRef,
  Path,
  unbox,
} from '../../values/value.js';
import type { EdgeRef, Numeric, Temporal, Value, ValueList } from '../../values/value.js';
import { ProtocolError, SINCE, Structure } from './protocol.js';
import type { Dialect } from './protocol.js';

const TAG = {
  node: 0x4e,
  edge: 0x52,
  unboundEdge: 0x72,
  path: 0x50,
  date: 0x44,
  time: 0x54,
  localTime: 0x74,
  localDateTime: 0x64,
  utcWithOffset: 0x49,
  utcWithZone: 0x69,
  clockWithOffset: 0x46,
  clockWithZone: 0x66,
  duration: 0x45,
  point2: 0x58,
  point3: 0x59,
} as const;

export function structureOf(
  value: NodeRef | EdgeRef | Path | Temporal | Point,
  dialect: Dialect,
): Structure {
  const withIds = (...of: (NodeRef | EdgeRef)[]): string[] =>
    dialect.version >= SINCE.elementIds ? of.map(elementId) : [];
  if (value instanceof Node)
    return new Structure(TAG.node, [value.id, value.labels, value.props, ...withIds(value)]);
  if (value instanceof Edge) {
    const { id, from, to, type, props } = value;
    const ids = withIds(value, new NodeRef(from), new NodeRef(to));
    return new Structure(TAG.edge, [id, from, to, type, props, ...ids]);
  }
  if (value instanceof Path) {
    const { nodes, edges, sequence } = distinctParts(value);
    const unbound = edges
      .filter((edge) => edge instanceof Edge)
      .map(
        (edge) =>
          new Structure(TAG.unboundEdge, [edge.id, edge.type, edge.props, ...withIds(edge)]),
      );
    return new Structure(TAG.path, [nodes, unbound, sequence]);
  }
  if (value instanceof Point) {
    const tag = value.z === undefined ? TAG.point2 : TAG.point3;
    return new Structure(tag, [value.srid, ...value.coordinates().map(float)]);
  }
  if (value instanceof Duration)
    return new Structure(TAG.duration, [value.months, value.days, ...inSeconds(value.nanos)]);
  if (value instanceof Moment) return momentStructure(value, dialect);
  throw new Error('A node or edge must be read before it is sent.');
}

/** The sequence has for each hop its edge, counted from 1 and negative if it is walked backwards, and then its node. */
function distinctParts(path: Path): { nodes: NodeRef[]; edges: EdgeRef[]; sequence: number[] } {
  const numbering = <T extends NodeRef | EdgeRef>(found: T[]): ((part: T) => number) => {
    const places = new Map<number, number>();
    return (part) => {
      if (!places.has(part.id)) places.set(part.id, found.push(part) - 1);
      return places.get(part.id)!;
    };
  };
  const [nodes, edges]: [NodeRef[], EdgeRef[]] = [[], []];
  const [nodeNumber, edgeNumber] = [numbering(nodes), numbering(edges)];
  nodeNumber(path.nodes[0]!);
  const sequence = path.edges.flatMap((edge, i) => [
    (edgeNumber(edge) + 1) * (edge.from === path.nodes[i]!.id ? 1 : -1),
    nodeNumber(path.nodes[i + 1]!),
  ]);
  return { nodes, edges, sequence };
}

function momentStructure(moment: Moment, { isUtc }: Dialect): Structure {
  const { epochDay, nanoOfDay, offsetSeconds, zoneName } = moment;
  switch (moment.type) {
    case 'Date':
      return new Structure(TAG.date, [epochDay]);
    case 'LocalTime':
      return new Structure(TAG.localTime, [nanoOfDay]);
    case 'Time':
      return new Structure(TAG.time, [nanoOfDay, offsetSeconds]);
    case 'LocalDateTime':
      return new Structure(TAG.localDateTime, inSeconds(moment.epochNanos()));
    case 'DateTime': {
      const nanos = (isUtc ? moment : new Moment(epochDay, nanoOfDay)).epochNanos();
      const tags = isUtc
        ? [TAG.utcWithOffset, TAG.utcWithZone]
        : [TAG.clockWithOffset, TAG.clockWithZone];
      return new Structure(tags[Number(zoneName !== null)]!, [
        ...inSeconds(nanos),
        zoneName ?? offsetSeconds,
      ]);
    }
  }
}

function inSeconds(nanos: bigint): ValueList {
  const [seconds, fraction] = floorDivide(nanos, NANOS.second);
  return [integer(seconds)!, fraction];
}

type Whole = number | bigint;

/** For each tag, a letter for each field (integer, float or string), and what makes the value. */
const READERS = new Map<number, readonly [fields: string, read: (...fields: never[]) => Value]>([
  [TAG.date, ['i', (day: Whole) => new Moment(Number(day))]],
  [TAG.localTime, ['i', (nano: Whole) => new Moment(null, timeOfDay(nano))]],
  [TAG.time, ['ii', (nano: Whole, zone: Whole) => new Moment(null, timeOfDay(nano), offset(zone))]],
  [
    TAG.localDateTime,
    ['ii', (s: Whole, nano: Whole) => new Moment(...splitDays(nanosOf(s, nano)))],
  ],
  [TAG.utcWithOffset, ['iii', fromUtc]],
  [TAG.utcWithZone, ['iis', fromUtc]],
  [TAG.clockWithOffset, ['iii', fromClock]],
  [TAG.clockWithZone, ['iis', fromClock]],
  [TAG.duration, ['iiii', durationOf]],
  [TAG.point2, ['iff', pointOf]],
  [TAG.point3, ['ifff', pointOf]],
]);

const IS_OF_KIND: Readonly<Record<string, (value: Value) => boolean>> = {
  i: isInteger,
  f: isNumeric,
  s: (value) => typeof value === 'string',
};

export function valueOf(tag: number, fields: ValueList): Value {
  if (tag === TAG.node || tag === TAG.edge || tag === TAG.unboundEdge || tag === TAG.path)
    throw new GraphDbError('TypeError', 'A node, a relationship or a path cannot be a parameter.');
  const [kinds, read] = READERS.get(tag) ?? [];
  if (kinds?.length !== fields.length || !fields.every((field, i) => IS_OF_KIND[kinds[i]!]!(field)))
    throw new ProtocolError(`A structure with the tag ${tag} is unknown or has the wrong fields.`);
  return read!(...(fields as never[]));
}

function fromUtc(seconds: Whole, nano: Whole, zone: Whole | string): Moment {
  return atInstant(nanosOf(seconds, nano), zoneOf(zone));
}

function fromClock(seconds: Whole, nano: Whole, zone: Whole | string): Moment {
  return atClock(...splitDays(nanosOf(seconds, nano)), zoneOf(zone));
}

function durationOf(months: Whole, days: Whole, seconds: Whole, nanos: Whole): Duration {
  return new Duration(BigInt(months), BigInt(days), BigInt(seconds) * NANOS.second + BigInt(nanos));
}

function pointOf(srid: Whole, ...coordinates: Numeric[]): Point {
  const [x, y, z] = coordinates.map((each) => Number(unbox(each)));
  return new Point(Number(srid), x!, y!, z);
}

function nanosOf(seconds: Whole, nano: Whole): bigint {
  return BigInt(seconds) * NANOS.second + BigInt(within('nanosecond', nano, 0, SECOND - 1));
}

function zoneOf(zone: Whole | string): Zone {
  return typeof zone === 'string' ? parseZone(zone) : offset(zone);
}

function timeOfDay(nano: Whole): number {
  return within('nanosecond of the day', nano, 0, DAY - 1);
}

function offset(seconds: Whole): number {
  return within('offset in seconds', seconds, -MAX_OFFSET_SECONDS, MAX_OFFSET_SECONDS);
}

function within(what: string, value: Whole, least: number, most: number): number {
  if (value >= least && value <= most) return Number(value);
  throw new GraphDbError(
    'ArgumentError',
    `The ${what} must be from ${least} to ${most}, not ${String(value)}.`,
  );
}
