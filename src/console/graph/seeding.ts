/** First places for a layout. Forces alone, from arbitrary places, often leave a graph folded over itself. */
import { step } from './figure.js';
import type { Disc, Point } from './figure.js';

/** Turning by this again and again spreads points evenly around a centre. */
export const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));

export interface Link {
  source: Disc;
  target: Disc;
}

type Neighbours = ReadonlyMap<Disc, readonly Disc[]>;

/**
 * Each axis runs between two nodes that are far apart, and a node's place on it is given by its
 * hops to those two. Separate parts begin beside each other on a spiral.
 */
export function seed(discs: readonly Disc[], links: readonly Link[], edgeLength: number): void {
  const neighbours = new Map(discs.map((disc): [Disc, Disc[]] => [disc, []]));
  for (const { source, target } of links) {
    neighbours.get(source)!.push(target);
    neighbours.get(target)!.push(source);
  }
  const placed = new Set<Disc>();
  let parts = 0;
  for (const first of discs) {
    if (placed.has(first)) continue;
    const reach = edgeLength * Math.sqrt(placed.size);
    const centre = step({ x: 0, y: 0 }, parts++ * GOLDEN_ANGLE, reach);
    for (const [disc, { x, y }] of placesInPart(first, neighbours)) {
      const place = { x: centre.x + x * edgeLength, y: centre.y + y * edgeLength };
      // Nodes with the same hops must not begin on one spot.
      Object.assign(disc, step(place, placed.size * GOLDEN_ANGLE, edgeLength / 3));
      placed.add(disc);
    }
  }
}

function placesInPart(first: Disc, neighbours: Neighbours): Map<Disc, Point> {
  const part = hopsFrom(first, neighbours);
  const fromFarthest = (...others: Map<Disc, number>[]): Map<Disc, number> => {
    const gap = (disc: Disc): number => Math.min(...others.map((hops) => hops.get(disc)!));
    return hopsFrom(
      [...part.keys()].reduce((a, b) => (gap(b) > gap(a) ? b : a)),
      neighbours,
    );
  };
  const west = fromFarthest(part);
  const east = fromFarthest(west);
  const north = fromFarthest(west, east);
  const south = fromFarthest(west, east, north);
  return new Map(
    [...part.keys()].map((disc) => [
      disc,
      { x: (west.get(disc)! - east.get(disc)!) / 2, y: (north.get(disc)! - south.get(disc)!) / 2 },
    ]),
  );
}

/** This is a breadth-first search, in which the map is also the queue. */
function hopsFrom(start: Disc, neighbours: Neighbours): Map<Disc, number> {
  const hops = new Map([[start, 0]]);
  for (const [disc, count] of hops)
    for (const next of neighbours.get(disc)!) if (!hops.has(next)) hops.set(next, count + 1);
  return hops;
}
