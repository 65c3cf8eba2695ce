/** Paints a picture on a canvas, a few elements at a time. */
import type { ZoomTransform } from 'd3-zoom';
import { angleOf, boundsOf, curveOf, isStraight, overlap, pointOn, step } from './figure.js';
import type { Arrow, Box, Curve, Disc, Point } from './figure.js';

const FONT = 'Inter, system-ui, sans-serif';
const NODE_TEXT_SIZE = 13;
const EDGE_TEXT_SIZE = 10;
const HEAD_LENGTH = 8;
/** On the screen, text and arrowheads smaller than this are left out, and no disc is smaller. */
const LEGIBLE = { text: 5.5, head: 2.5, radius: 2 };
/** The edges of what is chosen are captioned only if there are no more than this. */
const CAPTIONED_NEAR = 12;
const ELEMENTS_PER_STEP = 40;
const MANY_EDGES = 500;
const FEW_NODES = 120;
const SMALL_TEXT = 10;
/** A caption reaches no further than this from its node or edge. */
const CAPTION_REACH = 120;

export interface Painting {
  readonly discs: readonly Disc[];
  readonly arrows: readonly Arrow[];
  readonly chosenKey: string | undefined;
  readonly hasEdgeCaptions: boolean;
  /** It maps the picture to the pixels of the canvas. */
  readonly transform: ZoomTransform;
}

/** The points that the elements and their captions reach, near enough to fit them in a frame. */
export function* outlineOf(discs: readonly Disc[], arrows: readonly Arrow[]): Generator<Point> {
  for (const disc of discs) {
    yield { x: disc.x, y: disc.y - disc.radius };
    yield* captionBoxOf(disc, NODE_TEXT_SIZE);
  }
  for (const arrow of arrows) if (!isStraight(arrow)) yield pointOn(curveOf(arrow), 0.5);
}

/** The width is a guess from the number of characters, since measuring text is slow. */
function captionBoxOf({ x, y, radius, caption }: Disc, size: number): Box {
  const lines = caption.split('\n');
  const halfWidth = Math.max(radius, ...lines.map(({ length }) => 0.3 * size * length));
  return [
    { x: x - halfWidth, y: y + radius },
    { x: x + halfWidth, y: y + radius + 1.1 * size * lines.length },
  ];
}

export class Painter {
  private readonly context: CanvasRenderingContext2D;
  /** The page's colours, which a canvas does not follow by itself. */
  private readonly colours: Record<'ink' | 'muted' | 'surface' | 'accent', string>;
  /** How many of the page's pixels a unit of the picture takes. */
  private readonly scale: number;
  private readonly visible: Box;

  constructor(
    canvas: HTMLCanvasElement,
    private readonly painting: Painting,
  ) {
    const { transform } = painting;
    const page = getComputedStyle(document.body);
    const colour = (name: string): string => page.getPropertyValue(`--color-${name}`);
    this.colours = {
      ink: colour('ink'),
      muted: colour('muted'),
      surface: colour('surface'),
      accent: colour('accent'),
    };
    this.scale = transform.k / devicePixelRatio;
    const corner = (x: number, y: number, margin: number): Point => ({
      x: transform.invertX(x) + margin,
      y: transform.invertY(y) + margin,
    });
    this.visible = [
      corner(0, 0, -CAPTION_REACH),
      corner(canvas.width, canvas.height, CAPTION_REACH),
    ];
    this.context = canvas.getContext('2d', { willReadFrequently: true })!;
    this.context.setTransform(transform.k, 0, 0, transform.k, transform.x, transform.y);
    this.context.textAlign = 'center';
    this.context.textBaseline = 'middle';
    this.context.lineJoin = 'round';
  }

  /** It yields wherever its caller may pause. */
  *paint(): Generator<void> {
    const { chosenKey, hasEdgeCaptions } = this.painting;
    const isNear = ({ key, group, from, to }: Arrow): boolean =>
      chosenKey !== undefined && [key, group, from, to].includes(chosenKey);
    const discs = this.painting.discs.filter((disc) => this.shows([disc]));
    const arrows = this.painting.arrows.filter((arrow) => this.shows(curveOf(arrow)));
    const near = arrows.filter(isNear);
    const far = arrows.filter((arrow) => !isNear(arrow));
    const captioned = hasEdgeCaptions ? arrows : near.length <= CAPTIONED_NEAR ? near : [];
    yield* this.each(far, (arrow) => this.arrow(arrow, false));
    yield* this.each(near, (arrow) => this.arrow(arrow, true));
    // Seen from afar, these captions grow a little, but an edge has no room for more.
    const size = Math.min(Math.max(SMALL_TEXT / this.scale, EDGE_TEXT_SIZE), NODE_TEXT_SIZE);
    if (this.scale * size >= LEGIBLE.text)
      yield* this.each(captioned, (arrow) => this.edgeCaption(arrow, size));
    yield* this.each(discs, (disc) => this.disc(disc));
    yield* this.nodeCaptions(discs);
  }

  private *each<Item>(items: readonly Item[], paint: (item: Item) => void): Generator<void> {
    for (let first = 0; first < items.length; first += ELEMENTS_PER_STEP) {
      items.slice(first, first + ELEMENTS_PER_STEP).forEach(paint);
      // A canvas only records its commands until a pixel is read. They would otherwise all be
      // carried out at the end, in one long task.
      this.context.getImageData(0, 0, 1, 1);
      yield;
    }
  }

  private shows(points: readonly Point[]): boolean {
    return overlap(boundsOf(points), this.visible);
  }

  private arrow(arrow: Arrow, isNear: boolean): void {
    const { context, colours, scale } = this;
    const curve = curveOf(arrow);
    const [start, first, second, end] = curve;
    context.strokeStyle = context.fillStyle = isNear ? colours.accent : colours.muted;
    context.globalAlpha = isNear ? 1 : 0.55;
    // A line of no more than one pixel is painted many times faster than a wider one.
    const hairline = 0.99 / this.painting.transform.k;
    const isCrowded = this.painting.arrows.length > MANY_EDGES;
    const width = isCrowded
      ? Math.min(Math.max(1.2, 0.4 / scale), hairline)
      : Math.max(1.2, 0.8 / scale);
    context.lineWidth = isNear ? Math.max(1.8, 1.2 / scale) : width;
    context.setLineDash(arrow.isDashed ? [5, 5] : []);
    context.beginPath();
    context.moveTo(start.x, start.y);
    if (isStraight(arrow)) context.lineTo(end.x, end.y);
    else context.bezierCurveTo(first.x, first.y, second.x, second.y, end.x, end.y);
    context.stroke();
    context.setLineDash([]);
    context.globalAlpha = 1;
    if (scale * HEAD_LENGTH >= LEGIBLE.head) this.head(curve);
  }

  private head([, , before, tip]: Curve): void {
    const { context } = this;
    context.beginPath();
    context.moveTo(tip.x, tip.y);
    for (const side of [-0.4, 0.4]) {
      const { x, y } = step(tip, angleOf(tip, before) + side, HEAD_LENGTH);
      context.lineTo(x, y);
    }
    context.fill();
  }

  private edgeCaption(arrow: Arrow, size: number): void {
    const { context } = this;
    const curve = curveOf(arrow);
    // The arctangent of the slope never turns the text upside down.
    const slant = Math.atan(Math.tan(angleOf(curve[0], curve[3])));
    // A caption stands above its edge, or outside its loop.
    const side = arrow.source === arrow.target ? arrow.direction : slant - Math.PI / 2;
    const { x, y } = step(pointOn(curve, 0.5), side, 0.85 * size);
    context.save();
    context.translate(x, y);
    context.rotate(slant);
    context.font = `${size}px ${FONT}`;
    this.text(arrow.caption, { x: 0, y: 0 }, this.colours.muted);
    context.restore();
  }

  private disc({ key, x, y, radius, colour }: Disc): void {
    const { context, scale } = this;
    const isChosen = key === this.painting.chosenKey;
    context.beginPath();
    context.arc(
      x,
      y,
      Math.max(radius, ((isChosen ? 3 : 1) * LEGIBLE.radius) / scale),
      0,
      2 * Math.PI,
    );
    context.fillStyle = colour;
    context.fill();
    if (!isChosen) return;
    context.strokeStyle = this.colours.ink;
    context.lineWidth = Math.max(3, 2 / scale);
    context.stroke();
  }

  /**
   * In a small picture that is seen from afar, captions do not shrink below a legible size. Those
   * that would then overlap an earlier one are left out.
   */
  private *nodeCaptions(discs: readonly Disc[]): Generator<void> {
    const size =
      discs.length > FEW_NODES ? NODE_TEXT_SIZE : Math.max(NODE_TEXT_SIZE, SMALL_TEXT / this.scale);
    if (this.scale * size < LEGIBLE.text) return;
    const taken: Box[] = [];
    yield* this.each(discs, (disc) => {
      const box = captionBoxOf(disc, size);
      if (size > NODE_TEXT_SIZE && taken.some((other) => overlap(box, other))) return;
      taken.push(box);
      this.nodeCaption(disc, size);
    });
  }

  /** Lines after the first are smaller and fainter. */
  private nodeCaption({ key, x, y, radius, caption }: Disc, size: number): void {
    const { ink, muted } = this.colours;
    for (const [i, line] of caption.split('\n').entries()) {
      const weight = i === 0 && key === this.painting.chosenKey ? 'bold' : 'normal';
      this.context.font = `${weight} ${i === 0 ? size : 0.85 * size}px ${FONT}`;
      this.text(line, { x, y: y + radius + (0.9 + 1.1 * i) * size }, i === 0 ? ink : muted);
    }
  }

  private text(text: string, { x, y }: Point, colour: string): void {
    const { context } = this;
    context.strokeStyle = this.colours.surface;
    context.lineWidth = 3;
    context.strokeText(text, x, y);
    context.fillStyle = colour;
    context.fillText(text, x, y);
  }
}
