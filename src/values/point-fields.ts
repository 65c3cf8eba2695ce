/** A point by its named fields, as Cypher's `point()` and a CSV cell give them. */
import { GraphDbError, quote } from '../base/errors.js';
import { invalid, Point, REFERENCE_SYSTEMS, systemOf, type ReferenceSystem } from './point.js';
import { float, isNumeric, typeOf, unbox, type Value, type ValueMap } from './value.js';

const AXES = [
  ['x', 'longitude'],
  ['y', 'latitude'],
  ['z', 'height'],
] as const;

/** Gives null if a field is null. Keys may be in any case, and unknown keys are ignored. */
export function pointFrom(given: ValueMap): Point | null {
  const fields = new Map([...given].map(([key, value]) => [key.toLowerCase(), value]));
  if ([...AXES.flat(), 'crs', 'srid'].some((key) => fields.get(key) === null)) return null;
  const [x, y, z] = AXES.map(([plain, geographic]) => {
    if (fields.has(plain) && fields.has(geographic))
      throw invalid(`A point takes ${plain} or ${geographic}, not both.`);
    const value = fields.get(plain) ?? fields.get(geographic);
    return value === undefined ? undefined : numberIn(value);
  });
  const isGeographic = fields.has('latitude');
  if (x === undefined || y === undefined || isGeographic !== fields.has('longitude'))
    throw invalid('A point needs x and y, or longitude and latitude.');
  const dimensions = z === undefined ? 2 : 3;
  const system =
    namedSystem(fields) ??
    REFERENCE_SYSTEMS.find((s) => s.isGeographic === isGeographic && s.dimensions === dimensions)!;
  if (isGeographic && !system.isGeographic)
    throw invalid(`A ${system.name} point has no latitude.`);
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
  const numbered = srid === undefined ? srid : systemOf(numberIn(srid));
  if (crs === undefined) return numbered;
  if (typeof crs !== 'string') throw mistyped('String', crs);
  const named = REFERENCE_SYSTEMS.find((system) => system.name === crs.toLowerCase());
  if (named && (numbered ?? named) === named) return named;
  const known = REFERENCE_SYSTEMS.map((system) => system.name).join(', ');
  throw invalid(
    named ? 'The crs and the srid differ.' : `There is no crs ${quote(crs)}. There are: ${known}.`,
  );
}

function numberIn(value: Value): number {
  if (isNumeric(value)) return Number(unbox(value));
  throw mistyped('Integer or Float', value);
}

function mistyped(expected: string, found: Value): GraphDbError {
  return new GraphDbError('TypeError', `Expected ${expected} but found ${typeOf(found)}.`);
}
