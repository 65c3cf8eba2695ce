import { ArrowRightLeft, Crown, ServerOff } from 'lucide-react';
import { useState } from 'react';
import type { ReactNode } from 'react';
import { counted } from '../../base/text.js';
import { requestJson } from '../api/request.js';
import { CLUSTER_MS, useCluster, useRefusal } from '../api/resources.js';
import type { Cluster, MemberReport } from '../api/resources.js';
import { Button } from '../ui/button.js';
import { Confirm } from '../ui/dialog.js';
import { size, whole } from '../ui/format.js';
import { Page } from '../ui/layout.js';
import { Loading, Notice } from '../ui/states.js';
import { Badge, Bar } from '../ui/status.js';
import { leaderOf, verdictOn } from './verdict.js';

const MEMBERSHIPS = { voter: 'Follower', learner: 'Learner', replica: 'Replica' };
const STATUSES = {
  ok: ['good', 'Healthy'],
  readonly: ['warn', 'Read-only'],
  unavailable: ['bad', 'Unavailable'],
  unreachable: ['bad', 'Unreachable'],
} as const;

export function ClusterPage(): ReactNode {
  const { data: cluster, error, dataUpdatedAt } = useCluster();
  const { tone, brief, explanation } = verdictOn(cluster, error);
  const [heir, setHeir] = useState<string>();
  if (!cluster && !error) return <Loading />;
  const freshness =
    error && cluster
      ? `As last seen, at ${new Date(dataUpdatedAt).toLocaleTimeString()}`
      : `Refreshed every ${CLUSTER_MS / 1000} s`;
  return (
    <Page title="Cluster" aside={<span className="text-xs text-muted">{freshness}</span>}>
      <Notice tone={tone}>
        <p className="font-semibold">{brief}</p>
        <p className="text-ink">{explanation}</p>
      </Notice>
      <div
        className={`grid grid-cols-1 gap-4 lg:grid-cols-2 xl:grid-cols-3 ${error ? 'opacity-60 grayscale' : ''}`}
      >
        {cluster?.nodes.map((member) => (
          <MemberCard
            key={member.node_id}
            member={member}
            cluster={cluster}
            onPromote={error ? undefined : setHeir}
          />
        ))}
      </div>
      {heir !== undefined && (
        <Confirm
          title={`Make ${heir} the leader?`}
          verb="Transfer leadership"
          action={() => transferTo(heir)}
          onClose={() => setHeir(undefined)}
        >
          <p>Writes pause for a moment, and none is lost.</p>
        </Confirm>
      )}
    </Page>
  );
}

/**
 * After the transfer this waits for the members to find the new leader, since until then they would
 * show as read-only.
 */
async function transferTo(id: string): Promise<void> {
  await requestJson('cluster/transfer', { method: 'POST', body: { node_id: id } });
  for (let i = 0; i < 10; i++) {
    const { nodes } = await requestJson<Cluster>('cluster/nodes');
    if (!nodes.some(({ status }) => status === 'readonly')) return;
    await new Promise((resume) => setTimeout(resume, 200));
  }
}

interface CardProps {
  readonly member: MemberReport;
  readonly cluster: Cluster;
  readonly onPromote: ((id: string) => void) | undefined;
}

function MemberCard({ member, cluster, onPromote }: CardProps): ReactNode {
  const {
    node_id: id,
    role,
    status,
    membership = 'voter',
    http_addr: address,
    reason,
    error,
  } = member;
  const [tone, word] = STATUSES[status];
  const refusal = useRefusal('admin');
  const mayLead =
    role === 'follower' && membership === 'voter' && status === 'ok' && leaderOf(cluster);
  return (
    <section
      aria-label={id || 'This node'}
      className={`flex flex-col gap-4 rounded-lg border bg-surface p-4 ${tone === 'bad' ? 'border-bad' : role === 'leader' ? 'border-accent' : ''}`}
    >
      <div className="flex flex-wrap items-center gap-1 wrap-anywhere">
        <h2 className="mr-auto text-base font-semibold">{id || 'This node'}</h2>
        {role === 'leader' && (
          <Badge tone="accent">
            <Crown size={12} aria-hidden /> Leader
          </Badge>
        )}
        {role === 'follower' && <Badge>{MEMBERSHIPS[membership]}</Badge>}
        <Badge tone={tone}>{word}</Badge>
        {address && (
          <p className="w-full text-xs text-muted">
            <a
              className="hover:underline"
              href={`${address.startsWith('https://') ? '' : 'http://'}${address}/#/cluster`}
            >
              {address}
            </a>
            {id === cluster.self && ' · serves this page'}
          </p>
        )}
      </div>
      {status === 'unreachable' ? (
        <div className="grid flex-1 content-center justify-items-center gap-1 rounded-lg bg-bad/10 p-4 text-center wrap-anywhere">
          <ServerOff size={24} aria-hidden className="text-bad" />
          <p className="font-medium">It does not answer</p>
          <p className="text-xs text-muted">{error}</p>
          <p className="text-xs text-muted">Start it again, and it catches up by itself.</p>
        </div>
      ) : (
        <Progress member={member} cluster={cluster} />
      )}
      {reason && <p className="text-xs text-warn wrap-anywhere">{reason}</p>}
      {mayLead && onPromote && (
        <Button icon={ArrowRightLeft} refusal={refusal} onClick={() => onPromote(id)}>
          Make leader
        </Button>
      )}
    </section>
  );
}

function Progress({ member, cluster }: Omit<CardProps, 'onPromote'>): ReactNode {
  const { term, stats, replication } = member;
  const applied = replication?.applied_lsn ?? 0;
  const newest = Math.max(...cluster.nodes.map((node) => node.replication?.applied_lsn ?? 0));
  const isComparable = cluster.mode === 'standalone' || leaderOf(cluster) !== undefined;
  const figures = {
    Term: term === undefined ? undefined : whole(term),
    Nodes: stats && whole(stats.node_count),
    Edges: stats && whole(stats.edge_count),
    'On disk': stats && size(stats.disk_size_bytes),
  };
  return (
    <>
      <dl className="grid grid-cols-2 gap-3">
        {Object.entries(figures).map(([name, value]) => (
          <div key={name}>
            <dt className="text-xs text-muted">{name}</dt>
            <dd className="font-medium tabular-nums">{value ?? '–'}</dd>
          </div>
        ))}
      </dl>
      <div>
        <p className="mb-1.5 flex justify-between gap-2 text-xs text-muted tabular-nums">
          <span>Applied LSN {whole(applied)}</span>
          <span>
            {!isComparable
              ? 'No leader to compare with'
              : applied === newest
                ? 'Up to date'
                : `${counted(newest - applied, 'entry', 'entries')} behind`}
          </span>
        </p>
        {isComparable && <Bar share={newest > 0 ? applied / newest : 1} />}
      </div>
    </>
  );
}
