import { Expand, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { captionOf } from '../api/graph.js';
import type { Entity, Subgraph } from '../api/graph.js';
import { Button } from '../ui/button.js';
import { shortened } from '../ui/format.js';
import { explorerLink } from '../ui/route.js';
import { Labels, Properties } from '../ui/values.js';

interface Props {
  readonly entity: Entity;
  readonly scene: Subgraph;
  readonly onExpand: (id: number) => void;
  readonly onChoose: (key: undefined) => void;
}

/**
 * Where there is room, the inspector lies over the picture, which would otherwise move at every
 * click.
 */
export function Inspector({ entity, scene, onExpand, onChoose }: Props): ReactNode {
  const nameOf = (id: number): string => captionOf(scene.nodes.find((node) => node.id === id)!);
  return (
    <aside
      aria-label="Inspector"
      className="grid h-36 shrink-0 grid-cols-1 content-start gap-2 overflow-y-auto border-t bg-surface p-3 @3xl:absolute @3xl:top-2 @3xl:right-2 @3xl:h-auto @3xl:max-h-[calc(100%-1rem)] @3xl:w-72 @3xl:gap-3 @3xl:rounded-lg @3xl:border @3xl:shadow-lg"
    >
      <div className="flex items-start justify-between gap-2">
        <div className="min-w-0 wrap-anywhere">
          <h3 className="font-semibold">
            {entity.kind === 'node' ? captionOf(entity) : shortened(entity.type, 100)}
          </h3>
          <p className="text-xs text-muted">
            {entity.kind === 'node'
              ? `Node ${entity.id}`
              : `Edge ${entity.id}: ${nameOf(entity.from)} → ${nameOf(entity.to)}`}
          </p>
        </div>
        <Button
          look="quiet"
          icon={X}
          label="Close the inspector"
          onClick={() => onChoose(undefined)}
        />
      </div>
      {entity.kind === 'node' && (
        <>
          <Labels names={entity.labels} />
          <div className="flex items-center gap-3">
            <Button icon={Expand} onClick={() => onExpand(entity.id)}>
              Expand
            </Button>
            <a className="link" href={explorerLink(entity.id)}>
              Open in Explorer
            </a>
          </div>
        </>
      )}
      <Properties props={entity.props} />
    </aside>
  );
}
