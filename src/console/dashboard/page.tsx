import type { ReactNode } from 'react';
import { LIVE_MS, useCatalog, useResource } from '../api/resources.js';
import type { Counted, Stats } from '../api/resources.js';
import { colourOf } from '../ui/colours.js';
import { coverageOf, useIndexes } from '../indexes/schema.js';
import { size, whole } from '../ui/format.js';
import { Card, Page } from '../ui/layout.js';
import { Paged } from '../ui/paged.js';
import { explorerLink } from '../ui/route.js';
import { Empty, Failure, Loaded } from '../ui/states.js';
import { Badge, Bar } from '../ui/status.js';
import { Chart } from './chart.js';
import type { Sample } from './samples.js';
import { RunningStatements, SlowStatements } from './statements.js';

const PER_PAGE = 6;

export function DashboardPage({ samples }: { samples: readonly Sample[] }): ReactNode {
  const stats = useResource<Stats>('stats', LIVE_MS);
  const catalog = useCatalog();
  const remark = catalog.data?.truncated ? 'There may be more.' : undefined;
  // The error is shown once for the page. Otherwise every card would repeat it, over stale figures.
  if (stats.error) {
    return (
      <Page title="Dashboard">
        <Failure error={stats.error} retry={stats.refetch} />
      </Page>
    );
  }
  return (
    <Page title="Dashboard">
      <Loaded from={stats}>
        {({ node_count, edge_count, shard_count, disk_size_bytes }) => (
          <dl className="grid grid-cols-2 gap-4 lg:grid-cols-4">
            <Figure name="Nodes" value={whole(node_count)} />
            <Figure name="Edges" value={whole(edge_count)} />
            <Figure name="Shards" value={whole(shard_count)} />
            <Figure name="On disk" value={size(disk_size_bytes)} />
          </dl>
        )}
      </Loaded>
      <div className="grid grid-cols-1 gap-4 lg:grid-cols-2">
        <Chart
          title="Throughput"
          unit="/s"
          samples={samples}
          series={{ Queries: 'statements', Commits: 'commits' }}
        />
        <Chart
          title="Mean latency"
          unit=" ms"
          samples={samples}
          series={{ Queries: 'statementMs', Commits: 'commitMs' }}
        />
      </div>
      <div className="grid grid-cols-1 gap-4 lg:grid-cols-3">
        <Card title="Labels">
          <Loaded from={catalog}>
            {({ labels }) => <Counts noun="Labels" items={labels} remark={remark} />}
          </Loaded>
        </Card>
        <Card title="Edge types">
          <Loaded from={catalog}>
            {({ types }) => <Counts noun="Types" items={types} remark={remark} />}
          </Loaded>
        </Card>
        <IndexSummary />
      </div>
      <RunningStatements />
      <SlowStatements />
    </Page>
  );
}

function Figure({ name, value }: { name: string; value: string }): ReactNode {
  return (
    <div className="rounded-lg border bg-surface px-4 py-3">
      <dt className="text-xs font-medium text-muted">{name}</dt>
      <dd className="mt-0.5 text-2xl font-semibold tracking-tight tabular-nums">{value}</dd>
    </div>
  );
}

function Counts({
  noun,
  items,
  remark,
}: {
  noun: 'Labels' | 'Types';
  items: readonly Counted[];
  remark: string | undefined;
}): ReactNode {
  if (items.length === 0) {
    return (
      <Empty title="None yet">
        Load files with <code>graphdb import</code>, or run a CREATE.
      </Empty>
    );
  }
  const isLabel = noun === 'Labels';
  return (
    <Paged items={items} perPage={PER_PAGE} noun={noun} remark={remark}>
      {(page) => (
        <ul className="grid grid-cols-1 gap-3 p-4">
          {page.map(({ name, count }) => (
            <li key={name}>
              <div className="mb-1 flex justify-between gap-3">
                {isLabel ? (
                  <a className="truncate hover:underline" href={explorerLink(undefined, name)}>
                    {name}
                  </a>
                ) : (
                  <span className="truncate">{name}</span>
                )}
                <span className="text-muted tabular-nums">{whole(count)}</span>
              </div>
              <Bar
                share={count / items[0]!.count}
                colour={isLabel ? colourOf(name) : 'var(--color-muted)'}
              />
            </li>
          ))}
        </ul>
      )}
    </Paged>
  );
}

function IndexSummary(): ReactNode {
  return (
    <Card
      title="Indexes"
      aside={
        <a className="link" href="#/indexes">
          Manage
        </a>
      }
    >
      <Loaded from={useIndexes(false)}>
        {(indexes) =>
          indexes.length === 0 ? (
            <Empty title="None yet">An index makes looking up a node by a property quick.</Empty>
          ) : (
            <Paged items={indexes} perPage={PER_PAGE} noun="Indexes">
              {(page) => (
                <ul className="grid grid-cols-1 gap-3 p-4">
                  {page.map((index) => (
                    <li key={index.name} className="flex items-center justify-between gap-3">
                      <span className="truncate font-mono text-[13px]">{coverageOf(index)}</span>
                      {!index.isReady ? (
                        <Badge tone="warn">Building</Badge>
                      ) : (
                        index.kind !== 'Range' && (
                          <Badge tone="accent">{index.kind.split(/[:,]/)[0]}</Badge>
                        )
                      )}
                    </li>
                  ))}
                </ul>
              )}
            </Paged>
          )
        }
      </Loaded>
    </Card>
  );
}
