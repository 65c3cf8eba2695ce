import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { useState } from 'react';
import type { ReactNode } from 'react';
import { captionOf, nodesIn } from '../api/graph.js';
import { requestValues } from '../api/request.js';
import { useCatalog } from '../api/resources.js';
import { shortened, whole } from '../ui/format.js';
import { Page, Pager } from '../ui/layout.js';
import { explorerLink, go } from '../ui/route.js';
import type { Route } from '../ui/route.js';
import { Empty, Loaded } from '../ui/states.js';
import { Labels } from '../ui/values.js';
import { NodeDetail } from './node.js';

const PER_PAGE = 50;

export function ExplorerPage({ route }: { route: Route }): ReactNode {
  const label = route.query.get('label') ?? '';
  const id = /^\d{1,15}$/.test(route.item) ? Number(route.item) : undefined;
  const labels = useCatalog().data?.labels ?? [];
  const isListed = label === '' || labels.some(({ name }) => name === label);
  const controls = (
    <form
      className="flex max-w-full gap-2"
      onSubmit={(event) => {
        event.preventDefault();
        go(explorerLink(new FormData(event.currentTarget).get('id') as string, label));
      }}
    >
      <select
        aria-label="Label"
        className="field w-48"
        value={label}
        onChange={({ target }) => go(explorerLink(undefined, target.value))}
      >
        <option value="">All labels</option>
        {!isListed && <option>{label}</option>}
        {labels.map(({ name, count }) => (
          <option key={name} value={name}>
            {shortened(name, 40)} ({whole(count)})
          </option>
        ))}
      </select>
      <input
        name="id"
        aria-label="Go to a node by its ID"
        placeholder="Go to ID"
        className="field w-28"
        inputMode="numeric"
        pattern="\d{1,15}"
        required
      />
    </form>
  );
  return (
    <Page title="Explorer" aside={controls}>
      <div className="grid grid-cols-1 items-start gap-4 lg:grid-cols-[17rem_minmax(0,1fr)]">
        {/* In a narrow window there is room for one of the two. */}
        <div className={`lg:sticky lg:top-0 lg:block ${id === undefined ? '' : 'hidden'}`}>
          <NodeList key={label} label={label} chosen={id} />
        </div>
        {id === undefined ? (
          <div className="hidden rounded-lg border border-dashed py-24 lg:block">
            <Empty title="Choose a node">
              You will see its properties and its neighbours, and can walk on from there.
            </Empty>
          </div>
        ) : (
          <NodeDetail key={id} id={id} label={label} />
        )}
      </div>
    </Page>
  );
}

function NodeList({ label, chosen }: { label: string; chosen: number | undefined }): ReactNode {
  // These are the cursors of the pages visited so far. The last belongs to the page that is shown.
  const [cursors, setCursors] = useState([0]);
  const path = `nodes/cursor?${new URLSearchParams({ label, limit: String(PER_PAGE), cursor: String(cursors.at(-1)) }).toString()}`;
  const page = useQuery({
    queryKey: [path],
    placeholderData: keepPreviousData,
    structuralSharing: false,
    queryFn: async () => {
      const reply = await requestValues(path);
      return {
        nodes: nodesIn(reply),
        next: reply.boolean('has_more') ? reply.natural('next_cursor') : undefined,
      };
    },
  });
  const next = page.isPlaceholderData ? undefined : page.data?.next;
  return (
    <section
      aria-label="Nodes"
      className="flex flex-col overflow-hidden rounded-lg border bg-surface lg:max-h-[calc(100dvh-6rem)]"
    >
      <Loaded from={page}>
        {({ nodes }) =>
          nodes.length === 0 ? (
            <Empty title="No nodes">
              {label
                ? 'Choose another label.'
                : 'Load files with graphdb import, or run a CREATE on the Query page.'}
            </Empty>
          ) : (
            <ul key={nodes[0]!.id} className="min-h-0 divide-y overflow-y-auto">
              {nodes.map((node) => (
                <li key={node.id}>
                  <a
                    href={explorerLink(node.id, label)}
                    aria-current={node.id === chosen || undefined}
                    className="flex items-center gap-2 px-3 py-2 -outline-offset-2 hover:bg-sunken aria-[current]:bg-accent/10"
                  >
                    <span className="min-w-7 text-xs text-muted tabular-nums">{node.id}</span>
                    <bdi className="flex-1 truncate font-medium">{captionOf(node)}</bdi>
                    <span className="flex max-w-28 shrink-0">
                      <Labels names={node.labels.slice(0, 1)} />
                    </span>
                  </a>
                </li>
              ))}
            </ul>
          )
        }
      </Loaded>
      <Pager
        onPrevious={cursors.length > 1 ? () => setCursors(cursors.slice(0, -1)) : undefined}
        onNext={next === undefined ? undefined : () => setCursors([...cursors, next])}
      >
        Page {whole(cursors.length)}
      </Pager>
    </section>
  );
}
