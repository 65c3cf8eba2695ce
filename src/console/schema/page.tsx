import { useMemo, useState } from 'react';
import type { ReactNode } from 'react';
import { counted } from '../../base/text.js';
import { Picture } from '../graph/picture.js';
import { whole } from '../ui/format.js';
import { Card, Page } from '../ui/layout.js';
import { explorerLink, go } from '../ui/route.js';
import { Empty, Loaded, Notice } from '../ui/states.js';
import { EdgeType, Label } from '../ui/values.js';
import { Details } from './details.js';
import { figureOf, keyOf, subjectOf, useSummary } from './summary.js';
import type { Group, Subject, Summary } from './summary.js';

export function SchemaPage(): ReactNode {
  return (
    <Page title="Schema">
      <Loaded from={useSummary()}>
        {(summary) =>
          summary.labels.length + summary.types.length > 0 ? (
            <Schema summary={summary} />
          ) : (
            <Empty title="No labels or edges yet">
              Load files with graphdb import, or run a CREATE on the Query page.
            </Empty>
          )
        }
      </Loaded>
    </Page>
  );
}

function Schema({ summary }: { summary: Summary }): ReactNode {
  const { labels, types, links, truncated } = summary;
  const figure = useMemo(() => figureOf(summary), [summary]);
  const [chosen, choose] = useState<Subject>();
  const explore = (key: string): void => {
    const { name } = subjectOf(key);
    if (name !== null) go(explorerLink(undefined, name));
  };
  return (
    <>
      {truncated && (
        <Notice tone="warn">
          This graph has more labels, types, properties or connections than are shown.
        </Notice>
      )}
      <div className="grid grid-cols-1 items-start gap-4 lg:grid-cols-[minmax(0,1fr)_22rem]">
        <section
          aria-label="Picture"
          className="flex h-[26rem] flex-col overflow-hidden rounded-lg border bg-surface lg:sticky lg:top-0 lg:h-[calc(100dvh-6rem)]"
        >
          <Picture
            figure={figure}
            description={`A schema of ${counted(labels.length, 'label')} and ${counted(types.length, 'edge type')}`}
            chosenKey={chosen && keyOf(chosen)}
            onChoose={(key) => choose(key === undefined ? undefined : subjectOf(key))}
            onOpen={explore}
          />
          <p className="border-t px-4 py-2 text-xs text-muted">
            Click a label or an edge type to inspect it. Double-click a label to list its nodes.
            {links.some(({ least }) => least === 0) &&
              ' A dashed edge is possible by the counts, but was not in the sample.'}
          </p>
        </section>
        <div className="grid grid-cols-1 gap-4">
          <Card title="Labels and edge types">
            <div className="grid max-h-52 grid-cols-1 gap-2 overflow-y-auto p-3">
              <Choices kind="label" groups={labels} chosen={chosen} onChoose={choose} />
              <Choices kind="type" groups={types} chosen={chosen} onChoose={choose} />
            </div>
          </Card>
          {chosen && <Details subject={chosen} summary={summary} />}
        </div>
      </div>
    </>
  );
}

interface ChoicesProps {
  readonly kind: Subject['kind'];
  readonly groups: readonly Group[];
  readonly chosen: Subject | undefined;
  readonly onChoose: (subject: Subject) => void;
}

function Choices({ kind, groups, chosen, onChoose }: ChoicesProps): ReactNode {
  const Chip = kind === 'label' ? Label : EdgeType;
  return (
    <div className="flex flex-wrap gap-1.5 empty:hidden">
      {groups.map(({ name, count }) => (
        <button
          key={name}
          type="button"
          aria-pressed={chosen?.kind === kind && chosen.name === name}
          className="flex max-w-full rounded-full ring-accent hover:ring-1 aria-pressed:ring-2"
          onClick={() => onChoose({ kind, name })}
        >
          <Chip name={name}>
            <span className="text-muted">{whole(count)}</span>
          </Chip>
        </button>
      ))}
    </div>
  );
}
