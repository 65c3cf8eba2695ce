/** Distances and boxes, on a plane and on the Earth. */
import { systemOf } from './point.js';
import type { Point } from './point.js';

/** The Earth is taken to be a sphere, with the radius that Neo4j uses. */
export const EARTH_METRES = 6_378_140;
export const RADIANS = Math.PI / 180;

/** Null between two reference systems. On the Earth it is in metres, at the points' mean height. */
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

/** Edges count. On the Earth, a box whose west is beyond its east spans the date line. */
export function isWithinBox(point: Point, low: Point, high: Point): boolean | null {
  if (point.srid !== low.srid || point.srid !== high.srid) return null;
  const { x, y, z = 0 } = point;
  const wraps = systemOf(point.srid).isGeographic && low.x > high.x;
  const isBetween = wraps ? x >= low.x || x <= high.x : x >= low.x && x <= high.x;
  return isBetween && y >= low.y && y <= high.y && z >= (low.z ?? 0) && z <= (high.z ?? 0);
}
