import type { ReactNode } from 'react';

export const TONES = {
  good: 'bg-good/10 text-good',
  warn: 'bg-amber/15 text-warn',
  bad: 'bg-bad/10 text-bad',
  accent: 'bg-accent/10 text-accent',
  plain: 'bg-sunken text-muted',
};

export type Tone = keyof typeof TONES;

export function Badge({
  tone = 'plain',
  children,
}: {
  tone?: Tone;
  children: ReactNode;
}): ReactNode {
  return (
    <span
      className={`inline-flex items-center gap-1 rounded-full px-2 py-0.5 text-xs font-medium whitespace-nowrap ${TONES[tone]}`}
    >
      {children}
    </span>
  );
}

export function Dot({ tone }: { tone: Tone }): ReactNode {
  return (
    <span className={`grid size-3.5 shrink-0 place-items-center rounded-full ${TONES[tone]}`}>
      <span className="size-2 rounded-full bg-current" />
    </span>
  );
}

/** `share` is from 0 to 1. A figure beside it says the same. */
export function Bar({
  share,
  colour = 'var(--color-accent)',
}: {
  share: number;
  colour?: string;
}): ReactNode {
  return (
    <span aria-hidden className="block h-1.5 overflow-hidden rounded-full bg-sunken">
      <span
        className="block h-full rounded-full"
        style={{ width: `${100 * share}%`, minWidth: share > 0 ? 4 : 0, background: colour }}
      />
    </span>
  );
}
