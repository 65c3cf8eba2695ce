import { ChevronLeft, ChevronRight } from 'lucide-react';
import type { ReactNode } from 'react';
import { Button } from './button.js';

interface Titled {
  readonly title: string;
  /** Stands beside the title. */
  readonly aside?: ReactNode;
  readonly children: ReactNode;
}

export function Page({ title, aside, children }: Titled): ReactNode {
  return (
    <div className="mx-auto grid max-w-7xl grid-cols-1 gap-4">
      <div className="flex min-h-8 flex-wrap items-center justify-between gap-2">
        <h1 className="text-xl font-semibold tracking-tight">{title}</h1>
        {aside}
      </div>
      {children}
    </div>
  );
}

export function Card({ title, aside, children }: Titled): ReactNode {
  return (
    <section aria-label={title} className="min-w-0 overflow-hidden rounded-lg border bg-surface">
      <div className="flex min-h-12 flex-wrap items-center justify-between gap-x-3 gap-y-1 border-b px-4 py-2">
        <h2 className="min-w-0 font-semibold wrap-anywhere">{title}</h2>
        <div className="flex flex-wrap items-center gap-2 text-xs text-muted">{aside}</div>
      </div>
      {children}
    </section>
  );
}

export function Labelled({
  label,
  hint,
  children,
}: {
  label: string;
  hint?: string;
  children: ReactNode;
}): ReactNode {
  return (
    <label className="grid gap-1">
      <span className="font-medium">{label}</span>
      {children}
      {hint && <span className="text-xs text-muted">{hint}</span>}
    </label>
  );
}

/** An empty heading is for a column of buttons. */
export function Table({
  headings,
  children,
}: {
  headings: readonly string[];
  children: ReactNode;
}): ReactNode {
  return (
    <div className="relative overflow-x-auto">
      <table className="data-table">
        <thead>
          <tr>
            {headings.map((heading) => (
              <th key={heading}>{heading || <span className="sr-only">Actions</span>}</th>
            ))}
          </tr>
        </thead>
        <tbody>{children}</tbody>
      </table>
    </div>
  );
}

interface PagerProps {
  readonly children: ReactNode;
  /** A handler is undefined if there is no page in its direction. */
  readonly onPrevious: (() => void) | undefined;
  readonly onNext: (() => void) | undefined;
}

/** A button that is `disabled` would lose the focus. */
export function Pager({ children, onPrevious, onNext }: PagerProps): ReactNode {
  return (
    <div className="flex min-h-10 shrink-0 items-center gap-1 border-t px-4 text-xs text-muted">
      <span className="flex-1 py-1 tabular-nums">{children}</span>
      {(onPrevious ?? onNext) && (
        <>
          <Button
            look="quiet"
            icon={ChevronLeft}
            label="Previous page"
            aria-disabled={!onPrevious}
            onClick={onPrevious}
          />
          <Button
            look="quiet"
            icon={ChevronRight}
            label="Next page"
            aria-disabled={!onNext}
            onClick={onNext}
          />
        </>
      )}
    </div>
  );
}
