/** Points: making them, their components, distances and boxes. */
import { GraphDbError, quote } from '../../base/errors.js';
import { distance, isWithinBox } from '../../values/geometry.js';
import { Point, REFERENCE_SYSTEMS, systemOf } from '../../values/point.js';
import type { ReferenceSystem } from '../../values/point.js';
import { float, isMap, type Value, type ValueMap } from '../../values/value.js';
import { toDouble } from './arithmetic.js';
import { either, expectType, MAP, NUMBER, POINT, strict, STRING } from './operation.js';
import type { Operation } from './operation.js';

const AXES = [
  ['x', 'longitude'],
  ['y', 'latitude'],
  ['z', 'height'],
] as const;

export const DISTANCE = strict([POINT, POINT], 'Float', ([a, b]) => {
  const length = distance(a, b);
  return length === null ? null : float(length);
});

export const WITHIN_BOX = strict([POINT, POINT, POINT], 'Boolean', (points) =>
  isWithinBox(...points),
);

export const SPATIAL_FUNCTIONS: Record<string, Operation> = {
  point: strict([either(MAP, POINT)], 'Point', ([source]) =>
    isMap(source) ? pointFrom(source) : source,
  ),
  'point.distance': DISTANCE,
  'point.withinBBox': WITHIN_BOX,
  distance: DISTANCE,
};

/** Gives null if a field is null. Keys may be in any case, and unknown keys are ignored. */
export function pointFrom(given: ValueMap): Point | null {
  const fields = new Map([...given].map(([key, value]) => [key.toLowerCase(), value]));
  if ([...AXES.flat(), 'crs', 'srid'].some((key) => fields.get(key) === null)) return null;
  const [x, y, z] = AXES.map(([plain, geographic]) => {
    if (fields.has(plain) && fields.has(geographic))
      throw wrong(`A point takes ${plain} or ${geographic}, not both.`);
    const value = fields.get(plain) ?? fields.get(geographic);
    return value === undefined ? undefined : toDouble(expectType(NUMBER, value));
  });
  const isGeographic = fields.has('latitude');
  if (x === undefined || y === undefined || isGeographic !== fields.has('longitude'))
    throw wrong('A point needs x and y, or longitude and latitude.');
  const dimensions = z === undefined ? 2 : 3;
  const system =
    namedSystem(fields) ??
    REFERENCE_SYSTEMS.find((s) => s.isGeographic === isGeographic && s.dimensions === dimensions)!;
  if (isGeographic && !system.isGeographic) throw wrong(`A ${system.name} point has no latitude.`);
  return new Point(system.srid, x, y, z);
}

export function pointComponent(point: Point, key: string): Value {
  const { srid, name, isGeographic } = systemOf(point.srid);
  const wanted = key.toLowerCase();
  if (wanted === 'srid') return srid;
  if (wanted === 'crs') return name;
  const axis = AXES.findIndex(([a, b]) => wanted === a || (isGeographic && wanted === b));
  const coordinate = point.coordinates()[axis];
  if (coordinate !== undefined) return float(coordinate);
  throw new GraphDbError('TypeError', `A ${name} point has no component ${quote(key)}.`);
}

function namedSystem(fields: ValueMap): ReferenceSystem | undefined {
  const [srid, crs] = [fields.get('srid'), fields.get('crs')];
  const numbered = srid === undefined ? srid : systemOf(toDouble(expectType(NUMBER, srid)));
  if (crs === undefined) return numbered;
  const name = expectType(STRING, crs);
  const named = REFERENCE_SYSTEMS.find((system) => system.name === name.toLowerCase());
  if (named && (numbered ?? named) === named) return named;
  const known = REFERENCE_SYSTEMS.map((system) => system.name).join(', ');
  throw wrong(
    named ? 'The crs and the srid differ.' : `There is no crs ${quote(name)}. There are: ${known}.`,
  );
}

function wrong(message: string): GraphDbError {
  return new GraphDbError('ArgumentError', message);
}
