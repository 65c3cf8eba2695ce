import { useState } from 'react';
import type { ReactNode } from 'react';
import { whole } from './format.js';
import { Pager } from './layout.js';

interface Props<Item> {
  readonly items: readonly Item[];
  readonly perPage: number;
  /** As in "Rows 1–100 of 250". */
  readonly noun: string;
  readonly remark?: string | undefined;
  readonly children: (items: readonly Item[], first: number) => ReactNode;
}

/** A list that is all at hand, shown a page at a time. */
export function Paged<Item>({ items, perPage, noun, remark, children }: Props<Item>): ReactNode {
  const [wanted, setFirst] = useState(0);
  const first = wanted < items.length ? wanted : 0;
  const end = Math.min(first + perPage, items.length);
  return (
    <>
      {children(items.slice(first, end), first)}
      {(items.length > perPage || remark) && (
        <Pager
          onPrevious={first > 0 ? () => setFirst(first - perPage) : undefined}
          onNext={end < items.length ? () => setFirst(end) : undefined}
        >
          {noun} {whole(first + 1)}–{whole(end)} of {whole(items.length)}
          {remark && `. ${remark}`}
        </Pager>
      )}
    </>
  );
}
