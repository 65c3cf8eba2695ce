/** Where nodes stand: a force-directed layout, which its caller runs a step at a time. */
import { forceCollide, forceLink, forceManyBody, forceSimulation, forceX, forceY } from 'd3-force';
import { step } from './figure.js';
import type { Arrow, Disc, Figure, Point } from './figure.js';
import { GOLDEN_ANGLE, seed } from './seeding.js';
import type { Link } from './seeding.js';

const STEPS = 300;
/** With more nodes than this, the layout takes fewer and rougher steps. */
const MANY_NODES = 300;
const STEPS_FOR_MANY = 100;
/** The simulation's "alpha" falls to this in the course of its steps. */
const FINAL_HEAT = 0.005;
/** Nodes that have places begin with so little heat that they only make room. */
const GROWING_HEAT = 0.4;
/** Until the heat is below this, nodes may pass through each other, which untangles them. */
const SETTLING_HEAT = 0.1;
const GRAVITY = 0.055;
const GRID_CELL = { x: 150, y: 48 };

export interface Conditions {
  readonly edgeLength: number;
  /** The frame's width over its height. */
  readonly aspect: number;
  /** This is true if most nodes have their places, and new ones have joined them. */
  readonly isGrowing: boolean;
}

/** Nodes keep the places that they had. A new one starts beside a neighbour, if it has one. */
export function discsOf({ nodes, edges, edgeLength }: Figure, before: readonly Disc[]): Disc[] {
  const places = new Map<string, Point>(before.map((disc) => [disc.key, disc]));
  const anchors = new Map<string, Point>();
  for (const { from, to } of edges) {
    if (places.has(from)) anchors.set(to, places.get(from)!);
    if (places.has(to)) anchors.set(from, places.get(to)!);
  }
  return nodes.map((node, i) => {
    const anchor = anchors.get(node.key);
    const { x, y } =
      places.get(node.key) ?? step(anchor ?? { x: 0, y: 0 }, i * GOLDEN_ANGLE, edgeLength);
    return { ...node, x, y };
  });
}

/** Moves the discs, and yields after each step. */
export function* arrange(
  discs: Disc[],
  arrows: readonly Arrow[],
  { edgeLength, aspect, isGrowing }: Conditions,
): Generator<void> {
  const links = linksOf(arrows);
  if (links.length === 0) {
    arrangeInGrid(discs, arrows.length > 0 ? 2 : 1);
    return;
  }
  if (!isGrowing) {
    yield;
    seed(discs, links, edgeLength);
  }
  const isLarge = discs.length > MANY_NODES;
  const repulsion = forceManyBody()
    .strength(-(edgeLength ** 2) / (isLarge ? 40 : 14))
    .theta(isLarge ? 1.2 : 0.8)
    .distanceMax(edgeLength * Math.max(Math.sqrt(discs.length) * 0.8, 2));
  const collision = forceCollide<Disc>(({ radius }) => radius + edgeLength / 4);
  const stretch = Math.min(Math.max(aspect, 0.7), 1.7);
  const simulation = forceSimulation(discs)
    .stop()
    .alpha(isGrowing ? GROWING_HEAT : 1)
    .alphaDecay(1 - FINAL_HEAT ** (1 / (isLarge ? STEPS_FOR_MANY : STEPS)))
    .force('links', forceLink(links).distance(edgeLength))
    .force('repulsion', repulsion)
    // These hold separate parts together. They also give the whole the shape of the frame.
    .force('x', forceX().strength(GRAVITY / stretch))
    .force('y', forceY().strength(GRAVITY * stretch));
  while (simulation.alpha() > FINAL_HEAT) {
    yield;
    if (simulation.alpha() < SETTLING_HEAT) simulation.force('collision', collision);
    simulation.tick();
  }
}

/** Two nodes attract each other once, however many edges join them. */
function linksOf(arrows: readonly Arrow[]): Link[] {
  const links = arrows
    .filter(({ source, target }) => source !== target)
    .map(
      ({ from, to, source, target }) =>
        [JSON.stringify([from, to].sort()), { source, target }] as const,
    );
  return [...new Map(links).values()];
}

/** Loops need the rows further apart. */
function arrangeInGrid(discs: readonly Disc[], rowSpacing: number): void {
  const columns = Math.ceil(Math.sqrt(discs.length * rowSpacing));
  const height = GRID_CELL.y * rowSpacing + 2 * Math.max(...discs.map(({ radius }) => radius));
  for (const [i, disc] of discs.entries()) {
    disc.x = (i % columns) * GRID_CELL.x;
    disc.y = Math.floor(i / columns) * height;
  }
}
