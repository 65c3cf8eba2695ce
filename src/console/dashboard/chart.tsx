import type { ReactNode } from 'react';
import { rounded } from '../ui/format.js';
import { Card } from '../ui/layout.js';
import { WINDOW_MS } from './samples.js';
import type { Sample } from './samples.js';

const COLOURS = ['var(--color-accent)', 'var(--color-keyword)'];
/** The axis grows to the whole window, so that the first samples are not lost in a corner. */
const SPAN_STEP_MS = 60_000;

interface Props {
  readonly title: string;
  readonly unit: string;
  readonly samples: readonly Sample[];
  /** By the name that each is shown with. */
  readonly series: Readonly<Record<string, Exclude<keyof Sample, 'atMs'>>>;
}

export function Chart({ title, unit, samples, series }: Props): ReactNode {
  const lines = Object.entries(series).map(([name, key], i) => ({
    name,
    key,
    colour: COLOURS[i]!,
  }));
  const top = roundUp(
    Math.max(...lines.flatMap(({ key }) => samples.map((sample) => sample[key] ?? 0)), 1),
  );
  const [firstMs, lastMs] = [samples[0]?.atMs ?? 0, samples.at(-1)?.atMs ?? 0];
  const spanMs = Math.min(
    (Math.floor((lastMs - firstMs) / SPAN_STEP_MS) + 1) * SPAN_STEP_MS,
    WINDOW_MS,
  );
  const pathOf = (key: keyof Sample): string => {
    const points = samples.flatMap(({ atMs, [key]: value }) =>
      value === undefined
        ? []
        : [`${100 - (100 * (lastMs - atMs)) / spanMs} ${100 - (100 * value) / top}`],
    );
    // The path ends with a step of no length, so that a single point is drawn as a dot.
    return points.length > 0 ? `M${points.join('L')}h0.1` : '';
  };
  const legend = lines.map(({ name, key, colour }) => {
    const value = samples.at(-1)?.[key];
    return (
      <span key={name} className="flex items-center gap-1.5 pl-1 tabular-nums">
        <span className="h-0.5 w-3 rounded" style={{ background: colour }} />
        {name}{' '}
        <b className="font-semibold text-ink">
          {value === undefined ? '–' : `${rounded(value)}${unit}`}
        </b>
      </span>
    );
  });
  return (
    <Card title={title} aside={legend}>
      <div className="grid grid-cols-[auto_1fr] gap-x-2 gap-y-2 p-4 pb-3 text-xs text-muted tabular-nums">
        <div className="-my-2 flex flex-col justify-between text-right">
          {[top, top / 2, 0].map((value) => (
            <span key={value}>{`${rounded(value)}${value > 0 ? unit : ''}`}</span>
          ))}
        </div>
        <svg
          viewBox="0 0 100 100"
          preserveAspectRatio="none"
          role="img"
          aria-label={`${title}, from ${samples.length} readings`}
          className="h-32 w-full overflow-visible"
          fill="none"
        >
          <path
            d="M0 0H100M0 50H100M0 100H100"
            stroke="var(--color-line)"
            vectorEffect="non-scaling-stroke"
          />
          {lines.map(({ key, colour }) => (
            <path
              key={key}
              d={pathOf(key)}
              stroke={colour}
              strokeWidth={2}
              strokeLinecap="round"
              strokeLinejoin="round"
              vectorEffect="non-scaling-stroke"
            />
          ))}
        </svg>
        <div className="col-start-2 flex justify-between">
          <span>{spanMs / 60_000} min ago</span>
          <span>now</span>
        </div>
      </div>
    </Card>
  );
}

function roundUp(value: number): number {
  const unit = 10 ** Math.floor(Math.log10(value));
  return unit * [1, 2, 4, 6, 8, 10].find((step) => step * unit >= value)!;
}
