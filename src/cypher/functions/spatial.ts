/** The functions that make points, and measure distances and boxes. */
import { distance, isWithinBox } from '../../values/geometry.js';
import { pointFrom } from '../../values/point-fields.js';
import { float, isMap } from '../../values/value.js';
import { either, MAP, POINT, strict } from './builtin.js';
import type { Builtin } from './builtin.js';

export const DISTANCE = strict([POINT, POINT], 'Float', ([a, b]) => {
  const length = distance(a, b);
  return length === null ? null : float(length);
});

export const WITHIN_BOX = strict([POINT, POINT, POINT], 'Boolean', (points) =>
  isWithinBox(...points),
);

export const SPATIAL_FUNCTIONS: Record<string, Builtin> = {
  point: strict([either(MAP, POINT)], 'Point', ([source]) =>
    isMap(source) ? pointFrom(source) : source,
  ),
  'point.distance': DISTANCE,
  'point.withinBBox': WITHIN_BOX,
  distance: DISTANCE,
};
