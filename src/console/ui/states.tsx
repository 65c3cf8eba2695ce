/** What stands in for content that is loading, missing or has failed. */
import type { UseQueryResult } from '@tanstack/react-query';
import { CircleAlert, CircleCheck, Info, LoaderCircle, TriangleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import { Button } from './button.js';
import { TONES } from './status.js';
import type { Tone } from './status.js';

const ICONS = {
  good: CircleCheck,
  warn: TriangleAlert,
  bad: CircleAlert,
  accent: Info,
  plain: Info,
};

export function Notice({
  tone = 'plain',
  children,
}: {
  tone?: Tone;
  children: ReactNode;
}): ReactNode {
  const Icon = ICONS[tone];
  return (
    <div
      role={tone === 'bad' ? 'alert' : 'status'}
      className={`flex gap-2.5 rounded-lg px-3.5 py-2.5 ${TONES[tone]}`}
    >
      <Icon size={16} aria-hidden className="mt-0.5 shrink-0" />
      <div className="min-w-0 flex-1 wrap-anywhere">{children}</div>
    </div>
  );
}

export function Loading({ children = 'Loading…' }: { children?: ReactNode }): ReactNode {
  return (
    <p role="status" className="flex items-center justify-center gap-2 p-8 text-muted">
      <LoaderCircle size={16} aria-hidden className="animate-spin" /> {children}
    </p>
  );
}

export function Empty({ title, children }: { title: string; children?: ReactNode }): ReactNode {
  return (
    <div className="px-6 py-8 text-center">
      <p className="font-medium">{title}</p>
      <p className="mx-auto mt-1 max-w-md text-muted">{children}</p>
    </div>
  );
}

export function Failure({ error, retry }: { error: Error; retry: () => unknown }): ReactNode {
  return (
    <Notice tone="bad">
      <div className="flex flex-wrap items-start justify-between gap-2 text-ink">
        {error.message}
        <Button onClick={() => void retry()}>Try again</Button>
      </div>
    </Notice>
  );
}

/** After a failure it goes on showing what it last had, below the error. */
export function Loaded<Data>({
  from,
  children,
}: {
  from: UseQueryResult<Data>;
  children: (data: Data) => ReactNode;
}): ReactNode {
  const { data, error, refetch } = from;
  return (
    <>
      {error && (
        <div className="col-span-full p-3">
          <Failure error={error} retry={refetch} />
        </div>
      )}
      {data === undefined ? !error && <Loading /> : children(data)}
    </>
  );
}
