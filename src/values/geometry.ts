/** Distances and boxes, on a plane and on the Earth. */
import { systemOf } from './point.js';
import type { Point } from './point.js';

/** The Earth is taken to be a sphere, with the radius that Neo4j uses. */
const EARTH_METRES = 6_378_140;
const RADIANS = Math.PI / 180;
const SLACK = 1e-9;
/** A circle that comes this near a pole is taken to hold it. */
const POLE_DEGREES = 1e-3;

/**
 * Points in different reference systems give null. On the Earth the distance is in metres, at the
 * points' mean height.
 */
export function distance(a: Point, b: Point): number | null {
  if (a.srid !== b.srid) return null;
  const [za, zb] = [a.z ?? 0, b.z ?? 0];
  if (!systemOf(a.srid).isGeographic) return Math.hypot(a.x - b.x, a.y - b.y, za - zb);
  const haversine = (degrees: number): number => Math.sin((degrees * RADIANS) / 2) ** 2;
  const across = Math.cos(a.y * RADIANS) * Math.cos(b.y * RADIANS);
  const chord = Math.min(haversine(a.y - b.y) + across * haversine(a.x - b.x), 1);
  const angle = 2 * Math.atan2(Math.sqrt(chord), Math.sqrt(1 - chord));
  return Math.hypot((EARTH_METRES + (za + zb) / 2) * angle, za - zb);
}

/**
 * A point on the boundary is within. On the Earth, a box whose west is beyond its east spans the
 * date line.
 */
export function isWithinBox(point: Point, low: Point, high: Point): boolean | null {
  if (point.srid !== low.srid || point.srid !== high.srid) return null;
  const { x, y, z = 0 } = point;
  const wraps = systemOf(point.srid).isGeographic && low.x > high.x;
  const isBetween = wraps ? x >= low.x || x <= high.x : x >= low.x && x <= high.x;
  return isBetween && y >= low.y && y <= high.y && z >= (low.z ?? 0) && z <= (high.z ?? 0);
}

/** A box includes its sides. It has no height, and never spans the date line. */
export type Box = Readonly<Record<'srid' | 'west' | 'east' | 'south' | 'north', number>>;

/** The boxes together hold every point for which `isWithinBox` is true, and none twice. */
export function boxesBetween(low: Point, high: Point): Box[] {
  const box = { srid: low.srid, west: low.x, east: high.x, south: low.y, north: high.y };
  return systemOf(low.srid).isGeographic ? splitAtDateLine(box) : [box];
}

/**
 * Boxes that hold every point within a distance. They are a little too large, so that rounding
 * loses none.
 */
export function boxesAround({ srid, x, y, z = 0 }: Point, radius: number): Box[] {
  if (!(radius >= 0)) return [];
  const around = (dx: number, dy: number): Box => ({
    srid,
    west: x - dx,
    east: x + dx,
    south: y - dy,
    north: y + dy,
  });
  if (!systemOf(srid).isGeographic) return [around(radius * (1 + SLACK), radius * (1 + SLACK))];
  // A point within reach is at most `radius` lower, and the way there is measured halfway down.
  const lowestMetres = EARTH_METRES + z - radius / 2;
  const sphereMetres = systemOf(srid).dimensions === 2 ? EARTH_METRES : lowestMetres;
  const degrees = sphereMetres > 0 ? (radius / sphereMetres / RADIANS) * (1 + SLACK) + SLACK : 180;
  if (Math.abs(y) + degrees >= 90 - POLE_DEGREES)
    return [{ ...around(0, degrees), west: -180, east: 180 }];
  const reach = Math.asin(Math.sin(degrees * RADIANS) / Math.cos(y * RADIANS)) / RADIANS;
  const box = around(reach * (1 + SLACK), degrees);
  const wrapped = (longitude: number): number =>
    Math.abs(longitude) < 180 ? longitude : longitude - Math.sign(longitude) * 360;
  return splitAtDateLine({ ...box, west: wrapped(box.west), east: wrapped(box.east) });
}

function splitAtDateLine(box: Box): Box[] {
  return box.west <= box.east
    ? [box]
    : [
        { ...box, east: 180 },
        { ...box, west: -180 },
      ];
}
