import { useQuery } from '@tanstack/react-query';
import { ArrowLeft, ArrowRight, Pencil, Tag, Trash2 } from 'lucide-react';
import { useState } from 'react';
import type { ReactNode } from 'react';
import { counted } from '../../base/text.js';
import { captionOf, neighbourhoodOf } from '../api/graph.js';
import type { Entity, GraphEdge, Neighbourhood } from '../api/graph.js';
import { ApiError, requestJson } from '../api/request.js';
import { useRefusal } from '../api/resources.js';
import { expanded } from '../graph/scene.js';
import { GraphView } from '../graph/view.js';
import { Button } from '../ui/button.js';
import { Confirm } from '../ui/dialog.js';
import { shortened, whole } from '../ui/format.js';
import { Card, Table } from '../ui/layout.js';
import { Paged } from '../ui/paged.js';
import { explorerLink, go } from '../ui/route.js';
import { Empty, Loaded } from '../ui/states.js';
import { Labels, preview, Properties } from '../ui/values.js';
import { PropertyEditor } from './editor.js';
import { LabelEditor } from './labels.js';

const EDGES_PER_PAGE = 15;

type Ask = (verb: 'Edit' | 'Relabel' | 'Delete', entity: Entity) => void;

/** `label` is the list's filter, which the links keep. */
export function NodeDetail({ id, label }: { id: number; label: string }): ReactNode {
  // The neighbourhood is refetched only after a change, because each fetch lays the picture out
  // again.
  const around = useQuery({
    queryKey: ['neighbourhood', id],
    queryFn: () => neighbourhoodOf(id),
    gcTime: 0,
    refetchOnWindowFocus: false,
    refetchOnReconnect: false,
    structuralSharing: false,
  });
  const [asked, setAsked] = useState<Parameters<Ask>>();
  const ask: Ask = (...question) => setAsked(question);
  const close = (): void => setAsked(undefined);
  const isMissing = around.error instanceof ApiError && around.error.status === 404;
  return (
    <div ref={takeFocus} tabIndex={-1} className="grid grid-cols-1 gap-4 outline-none">
      <a className="link flex items-center gap-1 lg:hidden" href={explorerLink(undefined, label)}>
        <ArrowLeft size={14} aria-hidden /> Back to the list
      </a>
      {isMissing && (
        <Empty title={`There is no node ${id}`}>
          It may have been deleted. Choose another from the list.
        </Empty>
      )}
      {!isMissing && (
        <Loaded from={around}>
          {(found) => (
            <>
              <div className="grid grid-cols-1 gap-4 xl:grid-cols-[19rem_minmax(0,1fr)]">
                <Card
                  title={captionOf(found.center)}
                  aside={<Actions entity={found.center} ask={ask} />}
                >
                  <div
                    tabIndex={0}
                    role="group"
                    aria-label="Properties"
                    className="grid max-h-[27rem] grid-cols-1 gap-3 overflow-y-auto p-4 -outline-offset-2"
                  >
                    <p className="flex flex-wrap items-center gap-2 text-xs text-muted">
                      Node {id}{' '}
                      <span className="contents text-ink">
                        <Labels names={found.center.labels} />
                      </span>
                    </p>
                    <Properties props={found.center.props} />
                  </div>
                </Card>
                <section
                  aria-label="Neighbourhood"
                  className="h-[30rem] overflow-hidden rounded-lg border bg-surface"
                >
                  <GraphView
                    key={around.dataUpdatedAt}
                    initial={expanded(
                      { nodes: [found.center], edges: [], remark: undefined },
                      found,
                    )}
                  />
                </section>
              </div>
              <Edges around={found} label={label} ask={ask} />
              {asked?.[0] === 'Edit' && <PropertyEditor entity={asked[1]} onClose={close} />}
              {asked?.[0] === 'Relabel' && <LabelEditor node={found.center} onClose={close} />}
              {asked?.[0] === 'Delete' && (
                <Deletion entity={asked[1]} label={label} onClose={close} />
              )}
            </>
          )}
        </Loaded>
      )}
    </div>
  );
}

/** The next Tab then goes to this node, and not through the rest of the list. */
function takeFocus(element: HTMLElement | null): void {
  element?.focus({ preventScroll: true });
}

function Actions({ entity, ask }: { entity: Entity; ask: Ask }): ReactNode {
  const refusal = useRefusal('writer');
  return (
    <span className="inline-flex">
      {entity.kind === 'node' && (
        <Button
          look="quiet"
          icon={Tag}
          label={`Edit the labels of node ${entity.id}`}
          refusal={refusal}
          onClick={() => ask('Relabel', entity)}
        />
      )}
      <Button
        look="quiet"
        icon={Pencil}
        label={`Edit ${entity.kind} ${entity.id}`}
        refusal={refusal}
        onClick={() => ask('Edit', entity)}
      />
      <Button
        look="quiet"
        icon={Trash2}
        label={`Delete ${entity.kind} ${entity.id}`}
        refusal={refusal}
        onClick={() => ask('Delete', entity)}
      />
    </span>
  );
}

function Edges({
  around,
  label,
  ask,
}: {
  around: Neighbourhood;
  label: string;
  ask: Ask;
}): ReactNode {
  const { center, nodes, edges, isTruncated } = around;
  const rowOf = (edge: GraphEdge): ReactNode => {
    const isOut = edge.from === center.id;
    const other = nodes.find(({ id }) => id === (isOut ? edge.to : edge.from)) ?? center;
    const Arrow = isOut ? ArrowRight : ArrowLeft;
    return (
      <tr key={edge.id} className="*:py-1!">
        <td className="whitespace-nowrap">
          <Arrow
            size={14}
            role="img"
            aria-label={isOut ? 'Outgoing' : 'Incoming'}
            className="mr-2 inline text-muted"
          />
          {shortened(edge.type, 40)}
        </td>
        <td className="whitespace-nowrap">
          <a className="link mr-2 font-medium" href={explorerLink(other.id, label)}>
            {shortened(captionOf(other), 40)}
          </a>
          <Labels names={other.labels.slice(0, 1)} />
        </td>
        <td className="min-w-40 font-mono text-xs text-muted wrap-anywhere">
          {edge.props.size > 0 && preview(edge.props, 80)}
        </td>
        <td className="actions">
          <Actions entity={edge} ask={ask} />
        </td>
      </tr>
    );
  };
  return (
    <Card title="Edges" aside={`${isTruncated ? 'More than ' : ''}${whole(edges.length)}`}>
      {edges.length === 0 ? (
        <Empty title="This node has no edges">Add one with CREATE on the Query page.</Empty>
      ) : (
        <Paged
          items={edges}
          perPage={EDGES_PER_PAGE}
          noun="Edges"
          remark={
            isTruncated ? 'It has more, which are left out. A query can find them.' : undefined
          }
        >
          {(page) => <Table headings={['Type', 'Node', 'Properties', '']}>{page.map(rowOf)}</Table>}
        </Paged>
      )}
    </Card>
  );
}

function Deletion({
  entity,
  label,
  onClose,
}: {
  entity: Entity;
  label: string;
  onClose: () => void;
}): ReactNode {
  const isNode = entity.kind === 'node';
  // Others may have added edges since the page was read.
  const { data: around } = useQuery({
    queryKey: ['deletion', entity.id],
    queryFn: () => neighbourhoodOf(entity.id),
    enabled: isNode,
    gcTime: 0,
  });
  const edges = around
    ? `${around.isTruncated ? 'more than ' : ''}${counted(around.edges.length, 'edge')}`
    : 'edges';
  return (
    <Confirm
      title={`Delete ${isNode ? captionOf(entity) : `this ${shortened(entity.type, 40)} edge`}?`}
      verb="Delete"
      isDangerous
      action={() => requestJson(`${entity.kind}s/${entity.id}`, { method: 'DELETE' })}
      onClose={onClose}
      onDone={isNode ? () => go(explorerLink(undefined, label)) : onClose}
    >
      <p>
        {isNode
          ? `Node ${entity.id} is deleted with its ${edges}.`
          : `Edge ${entity.id} is deleted, and its nodes stay.`}{' '}
        This cannot be undone.
      </p>
    </Confirm>
  );
}
