import type { ReactNode } from 'react';
import { counted } from '../../base/text.js';
import { useIndexes } from '../indexes/schema.js';
import { shortened, whole } from '../ui/format.js';
import { Card } from '../ui/layout.js';
import { explorerLink } from '../ui/route.js';
import { Loaded } from '../ui/states.js';
import { EdgeType, Label } from '../ui/values.js';
import { countOf } from './summary.js';
import type { Group, Link, Subject, Summary } from './summary.js';

/** What is known of one label or edge type. */
export function Details({ subject, summary }: { subject: Subject; summary: Summary }): ReactNode {
  const { kind, name } = subject;
  const isLabel = kind === 'label';
  const group = (isLabel ? summary.labels : summary.types).find((each) => each.name === name);
  const links = summary.links.filter(({ from, type, to }) =>
    isLabel ? from === name || to === name : type === name,
  );
  const count = group && counted(group.count, isLabel ? 'node' : 'edge');
  const aside =
    isLabel && group ? (
      <a className="link" href={explorerLink(undefined, name)}>
        {count}
      </a>
    ) : (
      count
    );
  return (
    <Card title={name === null ? 'No label' : shortened(name, 100)} aside={aside}>
      <div className="grid grid-cols-1 gap-4 p-4">
        {group && <SampledProperties group={group} />}
        <Indexes subject={subject} />
        <Part title="Connections" rows={links.map(rowOfLink)} />
      </div>
    </Card>
  );
}

function SampledProperties({ group: { count, sampled, properties } }: { group: Group }): ReactNode {
  const rows = properties.map(({ key, types, count: having }): Row => {
    // A share is rounded down, so that 100% is never said of a property that some records lack.
    const percent = Math.floor((100 * having) / sampled);
    const share = having === sampled ? '' : `, in ${percent === 0 ? 'under 1' : percent}%`;
    return [
      <bdi className="font-mono text-[13px]">{shortened(key, 100)}</bdi>,
      types.join(' or ') + share,
    ];
  });
  const title = sampled < count ? `Properties, in a sample of ${whole(sampled)}` : 'Properties';
  return <Part title={title} rows={rows} />;
}

function rowOfLink(link: Link): Row {
  const path = (
    <span className="flex flex-wrap items-center gap-0.5">
      <Label name={link.from ?? undefined} />
      <EdgeType name={link.type} />
      <Label name={link.to ?? undefined} />
    </span>
  );
  return [path, countOf(link)];
}

function Indexes({ subject: { kind, name } }: { subject: Subject }): ReactNode {
  return (
    <Loaded from={useIndexes()}>
      {(all) => {
        // An index with no label covers the nodes of every label.
        const own = all.filter(
          ({ labels, properties, isOnEdges }) =>
            isOnEdges === (kind === 'type') &&
            (labels.length === 0 ? properties.length > 0 : name !== null && labels.includes(name)),
        );
        const rowsOf = (wantsConstraints: boolean): Row[] =>
          own
            .filter(({ isConstraint }) => isConstraint === wantsConstraints)
            .map((index) => [
              <bdi title={index.name} className="font-mono text-[13px]">
                {index.properties.join(', ') || index.name}
              </bdi>,
              index.kind + (index.isReady ? '' : ', building'),
            ]);
        return (
          <>
            <Part title="Indexes" rows={rowsOf(false)} />
            <Part title="Constraints" rows={rowsOf(true)} />
          </>
        );
      }}
    </Loaded>
  );
}

type Row = readonly [subject: ReactNode, remark: string];

function Part({ title, rows }: { title: string; rows: readonly Row[] }): ReactNode {
  return (
    <section aria-label={title}>
      <h3 className="mb-1.5 text-xs font-medium text-muted">{title}</h3>
      {rows.length === 0 && <p className="text-muted">None</p>}
      <ul className="grid grid-cols-1 gap-1.5">
        {rows.map(([subject, remark], i) => (
          <li key={i} className="flex items-baseline justify-between gap-3">
            <span className="min-w-0 wrap-anywhere">{subject}</span>
            <span className="max-w-1/2 shrink-0 text-right text-xs text-muted wrap-anywhere">
              {remark}
            </span>
          </li>
        ))}
      </ul>
    </section>
  );
}
