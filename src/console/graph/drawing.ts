/**
 * A picture on a canvas, and the gestures on it. Both its layout and its painting run in slices,
 * so that the page takes input however large the picture is.
 */
import { drag } from 'd3-drag';
import type { D3DragEvent } from 'd3-drag';
import { pointer, select } from 'd3-selection';
import { zoom, zoomIdentity, zoomTransform } from 'd3-zoom';
import type { D3ZoomEvent } from 'd3-zoom';
import { Slicer } from '../api/slicer.js';
import { aimLoops, arrowsOf, boundsOf, distance, distanceToArrow } from './figure.js';
import type { Arrow, Disc, Figure, Point } from './figure.js';
import { arrange, discsOf } from './layout.js';
import { outlineOf } from './painter.js';
import { Screen } from './screen.js';

const ZOOM = { least: 0.02, most: 4, mostFitted: 1.3 };
const PADDING = 28;
/** A click may miss its element, and the pointer may move during it, by this many pixels. */
const SLACK = 4;
const DOUBLE_CLICK_MS = 250;
/** A long layout shows how far it has come this often. */
const PROGRESS_MS = 700;

export interface Gestures {
  choose(key: string | undefined): void;
  /** The user has double-clicked a node. */
  open(key: string): void;
}

type Drag = D3DragEvent<HTMLCanvasElement, unknown, Point & { disc: Disc }>;

export class Drawing {
  private figure: Figure | undefined;
  private discs: Disc[] = [];
  private arrows: Arrow[] = [];
  private hasEdgeCaptions = false;
  private chosenKey: string | undefined;
  /** The picture is kept fitted to the canvas until the user moves it. */
  private isFitted = true;
  /** This is false while a layout is under way. */
  private isSettled = false;
  private clickTimer: number | undefined;
  private readonly camera = zoom<HTMLCanvasElement, unknown>();
  private readonly screen: Screen;
  private readonly sizeWatcher = new ResizeObserver(() => void this.follow());

  constructor(
    private readonly canvas: HTMLCanvasElement,
    gestures: Gestures,
  ) {
    this.screen = new Screen(canvas, () => ({
      discs: this.discs,
      arrows: this.arrows,
      chosenKey: this.chosenKey,
      hasEdgeCaptions: this.hasEdgeCaptions,
      transform: zoomTransform(canvas),
    }));
    this.listenForDrags();
    this.listenForClicks(gestures);
    this.sizeWatcher.observe(canvas);
  }

  /** Resolves when the figure is laid out and painted, or another has taken its place. */
  async show(figure: Figure): Promise<void> {
    this.figure = figure;
    const slicer = new Slicer();
    await slicer.pause();
    if (this.figure !== figure) return;
    const { discs: before, arrows: arrowsBefore } = this;
    const discs = (this.discs = discsOf(figure, before));
    const arrows = (this.arrows = arrowsOf(figure.edges, discs));
    this.hasEdgeCaptions = arrows.length <= figure.captionedEdges;
    if (this.isSettled && hasSameKeys(discs, before) && hasSameKeys(arrows, arrowsBefore)) {
      aimLoops(arrows);
      return this.screen.refresh();
    }
    const isGrowing = this.isSettled && before.length < discs.length;
    [this.isSettled, this.isFitted] = [false, true];
    const aspect = this.canvas.clientWidth / this.canvas.clientHeight || 1;
    let shownAtMs = performance.now();
    const steps = arrange(discs, arrows, { edgeLength: figure.edgeLength, aspect, isGrowing });
    while (!steps.next().done) {
      if (slicer.dueNow()) await slicer.pause();
      if (performance.now() > shownAtMs + PROGRESS_MS) {
        await this.follow();
        shownAtMs = performance.now();
      }
      if (this.figure !== figure) return;
    }
    aimLoops(arrows);
    this.isSettled = true;
    await this.follow();
  }

  highlight(key: string | undefined): void {
    this.chosenKey = key;
    this.repaint();
  }

  repaint(): void {
    void this.screen.refresh();
  }

  zoom(factor: number): void {
    this.isFitted = false;
    this.camera.scaleBy(select(this.canvas), factor);
  }

  fit(): void {
    this.isFitted = true;
    const { clientWidth: width, clientHeight: height } = this.canvas;
    if (this.discs.length === 0 || width === 0) return;
    const [low, high] = boundsOf(outlineOf(this.discs, this.arrows));
    const fitting = Math.min(
      (width - 2 * PADDING) / (high.x - low.x),
      (height - 2 * PADDING) / (high.y - low.y),
    );
    const transform = zoomIdentity
      .translate(width / 2, height / 2)
      .scale(Math.min(Math.max(fitting, ZOOM.least), ZOOM.mostFitted))
      .translate(-(low.x + high.x) / 2, -(low.y + high.y) / 2);
    this.camera.transform(select(this.canvas), transform);
  }

  destroy(): void {
    this.figure = undefined;
    clearTimeout(this.clickTimer);
    this.sizeWatcher.disconnect();
    select(this.canvas).on('.drag .zoom .drawing', null);
  }

  /** Catches up with a change in the size of the picture or of the canvas. */
  private follow(): Promise<void> {
    if (this.isFitted) this.fit();
    return this.screen.refresh();
  }

  /** Dragging a node moves it, and dragging anything else moves the whole picture. */
  private listenForDrags(): void {
    const mover = drag<HTMLCanvasElement, unknown>()
      .container(this.canvas)
      .clickDistance(SLACK)
      .subject(({ x, y }: Drag) => {
        const disc = this.discAt(this.inPicture([x, y]));
        if (!disc) return undefined;
        const transform = zoomTransform(this.canvas);
        return { disc, x: transform.applyX(disc.x), y: transform.applyY(disc.y) };
      })
      .on('drag', ({ subject, x, y }: Drag) => {
        Object.assign(subject.disc, this.inPicture([x, y]));
        this.repaint();
      });
    this.camera
      .scaleExtent([ZOOM.least, ZOOM.most])
      .clickDistance(SLACK)
      .on('zoom', ({ sourceEvent }: D3ZoomEvent<HTMLCanvasElement, unknown>) => {
        if (sourceEvent) this.isFitted = false;
        this.repaint();
      });
    select(this.canvas).call(mover).call(this.camera).on('dblclick.zoom', null);
  }

  private listenForClicks(gestures: Gestures): void {
    const placeOf = (event: MouseEvent): Point => this.inPicture(pointer(event, this.canvas));
    select(this.canvas)
      // This waits for a second click, which would land on the inspector that the first had opened.
      .on('click.drawing', (event: MouseEvent) => {
        const key = this.keyAt(placeOf(event));
        clearTimeout(this.clickTimer);
        this.clickTimer = window.setTimeout(() => gestures.choose(key), DOUBLE_CLICK_MS);
      })
      .on('dblclick.drawing', (event: MouseEvent) => {
        const disc = this.discAt(placeOf(event));
        if (!disc) return;
        clearTimeout(this.clickTimer);
        gestures.open(disc.key);
      })
      .on('mousemove.drawing', (event: MouseEvent) => {
        this.canvas.style.cursor = this.keyAt(placeOf(event)) === undefined ? '' : 'pointer';
      });
  }

  private inPicture(onCanvas: [number, number]): Point {
    const [x, y] = zoomTransform(this.canvas).invert(onCanvas);
    return { x, y };
  }

  private keyAt(point: Point): string | undefined {
    const found =
      this.discAt(point) ?? this.nearest(this.arrows, (arrow) => distanceToArrow(point, arrow));
    return found?.key;
  }

  private discAt(point: Point): Disc | undefined {
    return this.nearest(this.discs, (disc) => distance(point, disc) - disc.radius);
  }

  private nearest<Item>(items: readonly Item[], gapTo: (item: Item) => number): Item | undefined {
    let least = SLACK / zoomTransform(this.canvas).k;
    let found: Item | undefined;
    for (const item of items) {
      const gap = gapTo(item);
      if (gap < least) [least, found] = [gap, item];
    }
    return found;
  }
}

function hasSameKeys(a: readonly { key: string }[], b: readonly { key: string }[]): boolean {
  const keys = new Set(a.map(({ key }) => key));
  return a.length === b.length && b.every(({ key }) => keys.has(key));
}
