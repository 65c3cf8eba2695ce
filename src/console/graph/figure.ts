/** What a picture is made of, and its geometry. Lengths are pixels at a zoom of 1. */

const BEND_STEP = 44;
const LOOP_REACH = 62;
/** A loop leaves and enters its node this many radians to either side of its direction. */
const LOOP_SPREAD = 0.45;
/** A node's further loops lie over these, and are larger. */
const LOOPS_AROUND = 5;
const DOWN = Math.PI / 2;
const LOOP_DIRECTIONS = Array.from({ length: 16 }, (_, i) => (i * Math.PI) / 8 - DOWN);
const CURVE_SEGMENTS = 12;

export interface Point {
  x: number;
  y: number;
}

export interface FigureNode {
  readonly key: string;
  readonly caption: string;
  readonly colour: string;
  readonly radius: number;
}

export interface FigureEdge {
  readonly key: string;
  readonly from: string;
  readonly to: string;
  readonly caption: string;
  /** Choosing this key highlights all the edges that have it. */
  readonly group?: string;
  readonly isDashed?: boolean;
}

/** Nodes and edges that have no places yet. */
export interface Figure {
  readonly nodes: readonly FigureNode[];
  readonly edges: readonly FigureEdge[];
  /** The layout aims at edges of this length. */
  readonly edgeLength: number;
  /** With more edges than this, only those of what is chosen are captioned. */
  readonly captionedEdges: number;
}

export interface Disc extends FigureNode, Point {}

export interface Arrow extends FigureEdge {
  readonly source: Disc;
  readonly target: Disc;
  /** It keeps edges between the same nodes apart. A straight edge, and a node's first loop, has 0. */
  readonly lane: number;
  /** A loop stands at this angle from its node. */
  direction: number;
}

/** An upright rectangle, by its least corner and its greatest. */
export type Box = readonly [Point, Point];

/** The four points of a cubic Bézier curve. */
export type Curve = readonly [Point, Point, Point, Point];

export function arrowsOf(edges: readonly FigureEdge[], discs: readonly Disc[]): Arrow[] {
  const byKey = new Map(discs.map((disc) => [disc.key, disc]));
  const bundles = new Map<string, FigureEdge[]>();
  for (const edge of edges) {
    const ends = JSON.stringify([edge.from, edge.to].sort());
    if (!bundles.get(ends)?.push(edge)) bundles.set(ends, [edge]);
  }
  return [...bundles.values()].flatMap((bundle) =>
    bundle.map((edge, i) => {
      const { from, to } = edge;
      const side = (i - (bundle.length - 1) / 2) * (from < to ? 1 : -1);
      const lane = from === to ? i : side / Math.max(bundle.length / 6, 1);
      return { ...edge, source: byKey.get(from)!, target: byKey.get(to)!, lane, direction: -DOWN };
    }),
  );
}

/** The curve runs from the rim of one disc to that of the other. */
export function curveOf(arrow: Arrow): Curve {
  const { source, target, lane } = arrow;
  if (source === target) return loopOf(arrow);
  const direction = angleOf(source, target);
  const middle = step(between(source, target, 0.5), direction + Math.PI / 2, lane * BEND_STEP);
  const start = step(source, angleOf(source, middle), source.radius);
  const end = step(target, angleOf(target, middle), target.radius + 1);
  return [start, between(start, middle, 2 / 3), between(end, middle, 2 / 3), end];
}

/** Turns each node's loops to where they are furthest from its edges, its caption and each other. */
export function aimLoops(arrows: readonly Arrow[]): void {
  const loops = arrows.filter(({ source, target }) => source === target);
  const taken = new Map(loops.map(({ source }) => [source, [DOWN]]));
  for (const { source, target } of arrows) {
    if (source === target) continue;
    taken.get(source)?.push(angleOf(source, target));
    taken.get(target)?.push(angleOf(target, source));
  }
  // A node's loops follow each other, in the order of their lanes.
  for (const [i, loop] of loops.entries()) {
    if (loop.lane >= LOOPS_AROUND) {
      loop.direction = loops[i - LOOPS_AROUND]!.direction;
      continue;
    }
    const angles = taken.get(loop.source)!;
    const crowding = LOOP_DIRECTIONS.map((direction) =>
      Math.max(...angles.map((angle) => Math.cos(angle - direction))),
    );
    loop.direction = LOOP_DIRECTIONS[crowding.indexOf(Math.min(...crowding))]!;
    angles.push(loop.direction);
  }
}

function loopOf({ source: disc, lane, direction }: Arrow): Curve {
  const reach = disc.radius + LOOP_REACH * (1 + Math.floor(lane / LOOPS_AROUND) / 3);
  const [out, back] = [direction - LOOP_SPREAD, direction + LOOP_SPREAD];
  return [
    step(disc, out, disc.radius),
    step(disc, out, reach),
    step(disc, back, reach),
    step(disc, back, disc.radius + 1),
  ];
}

/** `share` is 0 at the start of the curve and 1 at its end. */
export function pointOn([a, b, c, d]: Curve, share: number): Point {
  const [ab, bc, cd] = [between(a, b, share), between(b, c, share), between(c, d, share)];
  return between(between(ab, bc, share), between(bc, cd, share), share);
}

export function isStraight({ source, target, lane }: Arrow): boolean {
  return lane === 0 && source !== target;
}

export function distanceToArrow(point: Point, arrow: Arrow): number {
  if (isStraight(arrow)) return distanceToSegment(point, arrow.source, arrow.target);
  const curve = curveOf(arrow);
  let [least, last] = [Infinity, curve[0]];
  for (let i = 1; i <= CURVE_SEGMENTS; i++) {
    const next = pointOn(curve, i / CURVE_SEGMENTS);
    least = Math.min(least, distanceToSegment(point, last, next));
    last = next;
  }
  return least;
}

function distanceToSegment(point: Point, a: Point, b: Point): number {
  const [dx, dy] = [b.x - a.x, b.y - a.y];
  const share = ((point.x - a.x) * dx + (point.y - a.y) * dy) / (dx * dx + dy * dy || 1);
  return distance(point, between(a, b, Math.min(Math.max(share, 0), 1)));
}

export function distance(a: Point, b: Point): number {
  return Math.hypot(b.x - a.x, b.y - a.y);
}

export function angleOf(from: Point, to: Point): number {
  return Math.atan2(to.y - from.y, to.x - from.x);
}

export function step({ x, y }: Point, angle: number, length: number): Point {
  return { x: x + length * Math.cos(angle), y: y + length * Math.sin(angle) };
}

function between(a: Point, b: Point, share: number): Point {
  return { x: a.x + (b.x - a.x) * share, y: a.y + (b.y - a.y) * share };
}

export function overlap([low, high]: Box, [otherLow, otherHigh]: Box): boolean {
  return (
    high.x >= otherLow.x && low.x <= otherHigh.x && high.y >= otherLow.y && low.y <= otherHigh.y
  );
}

export function boundsOf(points: Iterable<Point>): Box {
  const low = { x: Infinity, y: Infinity };
  const high = { x: -Infinity, y: -Infinity };
  for (const { x, y } of points) {
    [low.x, low.y] = [Math.min(low.x, x), Math.min(low.y, y)];
    [high.x, high.y] = [Math.max(high.x, x), Math.max(high.y, y)];
  }
  return [low, high];
}
