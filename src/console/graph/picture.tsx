import { LoaderCircle, Maximize, ZoomIn, ZoomOut } from 'lucide-react';
import { useEffect, useEffectEvent, useRef, useState } from 'react';
import type { ReactNode } from 'react';
import { Button } from '../ui/button.js';
import { shortened } from '../ui/format.js';
import { useTheme } from '../ui/theme.js';
import { Drawing } from './drawing.js';
import type { Figure } from './figure.js';

const CAPTION_LENGTH = 22;
const ZOOM_STEP = 1.4;

interface Props {
  readonly figure: Figure;
  /** It stands for the picture where that cannot be seen. */
  readonly description: string;
  readonly chosenKey: string | undefined;
  readonly onChoose: (key: string | undefined) => void;
  readonly onOpen: (key: string) => void;
  /** These two stand above the picture, before the buttons that zoom. */
  readonly legend?: ReactNode;
  readonly tools?: ReactNode;
  /** They follow the canvas, and may lie over it. */
  readonly children?: ReactNode;
}

/** A user's text as one line of a caption. */
export function captionLine(text: string): string {
  return shortened(text, CAPTION_LENGTH).replace(/\s+/g, ' ');
}

export function Picture(props: Props): ReactNode {
  const { figure, description, chosenKey, legend, tools, children } = props;
  const canvas = useRef<HTMLCanvasElement>(null);
  const drawing = useRef<Drawing>(null);
  const [drawn, setDrawn] = useState<Figure>();
  const theme = useTheme();
  const choose = useEffectEvent(props.onChoose);
  const open = useEffectEvent(props.onOpen);

  useEffect(() => {
    const made = (drawing.current = new Drawing(canvas.current!, {
      choose: (key) => choose(key),
      open: (key) => open(key),
    }));
    return () => made.destroy();
  }, []);
  useEffect(() => {
    let isCurrent = true;
    void drawing.current!.show(figure).then(() => isCurrent && setDrawn(figure));
    return () => void (isCurrent = false);
  }, [figure]);
  useEffect(() => drawing.current!.highlight(chosenKey), [chosenKey]);
  useEffect(() => drawing.current!.repaint(), [theme]);

  const zoom = (factor: number): void => drawing.current!.zoom(factor);
  return (
    <>
      <div className="flex flex-wrap items-center gap-1 px-3 pt-2">
        {legend}
        <div className="ml-auto flex items-center gap-1">
          {tools}
          <Button look="quiet" icon={ZoomIn} label="Zoom in" onClick={() => zoom(ZOOM_STEP)} />
          <Button
            look="quiet"
            icon={ZoomOut}
            label="Zoom out"
            onClick={() => zoom(1 / ZOOM_STEP)}
          />
          <Button
            look="quiet"
            icon={Maximize}
            label="Fit to view"
            onClick={() => drawing.current!.fit()}
          />
        </div>
      </div>
      <div className="@container relative flex min-h-0 flex-1 flex-col">
        <div className="relative min-h-0 flex-1">
          <canvas
            ref={canvas}
            role="img"
            aria-label={description}
            aria-busy={drawn !== figure}
            className="absolute size-full touch-none"
          />
          {drawn !== figure && (
            <LoaderCircle
              size={16}
              aria-hidden
              className="absolute bottom-3 left-4 animate-spin text-muted"
            />
          )}
        </div>
        {children}
      </div>
    </>
  );
}
