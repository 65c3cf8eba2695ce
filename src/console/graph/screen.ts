import { zoomIdentity } from 'd3-zoom';
import type { ZoomTransform } from 'd3-zoom';
import { Slicer } from '../api/slicer.js';
import { Painter } from './painter.js';
import type { Painting } from './painter.js';

interface Frame {
  readonly image: HTMLCanvasElement;
  readonly transform: ZoomTransform;
}

/**
 * Keeps a canvas up to date by double buffering. A frame is painted out of sight, in slices. Until
 * it is done the last one is shown, moved and scaled, so that panning and zooming answer at once.
 */
export class Screen {
  private shown: Frame = { image: document.createElement('canvas'), transform: zoomIdentity };
  private spare = document.createElement('canvas');
  private isStale = false;
  private repainting: Promise<void> | undefined;

  /** The transform that `current` gives maps the picture to the page's pixels, not the device's. */
  constructor(
    private readonly canvas: HTMLCanvasElement,
    private readonly current: () => Painting,
  ) {}

  /** Resolves when the canvas shows the picture as it is now. */
  refresh(): Promise<void> {
    this.isStale = true;
    if (this.repainting) this.present();
    return (this.repainting ??= this.repaint());
  }

  private async repaint(): Promise<void> {
    const slicer = new Slicer();
    // The changes of one event are painted together.
    await slicer.pause();
    while (this.isStale && this.canvas.clientWidth > 0 && this.canvas.clientHeight > 0) {
      this.isStale = false;
      const [image, painting] = [this.spare, this.onDevice()];
      this.clear(image);
      const steps = new Painter(image, painting).paint();
      while (!steps.next().done) if (slicer.dueNow()) await slicer.pause();
      [this.spare, this.shown] = [this.shown.image, { image, transform: painting.transform }];
      this.present();
    }
    this.repainting = undefined;
  }

  private present(): void {
    const { image, transform: then } = this.shown;
    const now = this.onDevice().transform;
    const factor = now.k / then.k;
    this.clear(this.canvas);
    const context = this.canvas.getContext('2d')!;
    context.setTransform(factor, 0, 0, factor, now.x - factor * then.x, now.y - factor * then.y);
    context.drawImage(image, 0, 0);
  }

  private onDevice(): Painting {
    const painting = this.current();
    const { k, x, y } = painting.transform;
    const transform = zoomIdentity.scale(devicePixelRatio).translate(x, y).scale(k);
    return { ...painting, transform };
  }

  /** Setting the size of a canvas clears it. One with no pixels could not be copied. */
  private clear(image: HTMLCanvasElement): void {
    image.width = Math.max(Math.round(this.canvas.clientWidth * devicePixelRatio), 1);
    image.height = Math.max(Math.round(this.canvas.clientHeight * devicePixelRatio), 1);
  }
}
