import { useMutation } from '@tanstack/react-query';
import { Maximize, Waypoints, ZoomIn, ZoomOut } from 'lucide-react';
import { useEffect, useRef, useState } from 'react';
import type { ReactNode } from 'react';
import { captionOf, neighbourhoodOf, runCypher } from '../api/graph.js';
import { Button } from '../ui/button.js';
import { shortened } from '../ui/format.js';
import { useTheme } from '../ui/theme.js';
import { Drawing, keyOf } from './drawing.js';
import { Inspector } from './inspector.js';
import { Legend } from './legend.js';
import { connected, expanded, MAX_EDGES } from './scene.js';
import type { Scene } from './scene.js';

const ZOOM_STEP = 1.4;
const BETWEEN = `MATCH (a)-[r]->(b) WHERE id(a) IN $ids AND id(b) IN $ids RETURN r LIMIT ${2 * MAX_EDGES}`;

/** `initial` is read only once, so a caller must change the `key` to show another scene. */
export function GraphView({ initial }: { initial: Scene }): ReactNode {
  const [scene, setScene] = useState(initial);
  const [chosenKey, setChosenKey] = useState<string>();
  const container = useRef<HTMLDivElement>(null);
  const drawing = useRef<Drawing>(null);
  const theme = useTheme();
  // Given an ID, this adds that node's neighbours. Without one, it adds the edges between all the
  // nodes shown.
  const {
    mutate: grow,
    isPending,
    error,
  } = useMutation({
    mutationFn: async (id: number | undefined) => {
      if (id !== undefined) {
        const around = await neighbourhoodOf(id);
        setScene((old) => expanded(old, around));
        return;
      }
      const { graph } = await runCypher(
        BETWEEN,
        new Map([['ids', scene.nodes.map((node) => node.id)]]),
      );
      setScene((old) => connected(old, graph.edges));
    },
  });

  useEffect(() => {
    const made = (drawing.current = new Drawing(container.current!, {
      select: setChosenKey,
      expand: grow,
    }));
    return () => made.destroy();
  }, [grow]);
  useEffect(() => drawing.current?.show(scene), [scene]);
  useEffect(() => drawing.current?.highlight(chosenKey), [chosenKey, scene]);
  useEffect(() => drawing.current?.restyle(), [theme]);

  const chosen = [...scene.nodes, ...scene.edges].find((entity) => keyOf(entity) === chosenKey);
  const remark = isPending ? 'Loading…' : (error?.message ?? scene.remark);
  return (
    <div className="flex h-full flex-col">
      <div className="flex flex-wrap items-center gap-1 px-3 pt-2">
        <Legend graph={scene} />
        <div className="flex items-center gap-1">
          <select
            aria-label="Inspect a node"
            className="field w-36 py-1 text-xs"
            value={chosen?.kind === 'node' ? chosenKey : ''}
            onChange={({ target }) => setChosenKey(target.value || undefined)}
          >
            <option value="">Inspect a node…</option>
            {scene.nodes.map((node) => (
              <option key={node.id} value={keyOf(node)}>
                {shortened(captionOf(node), 40)}
              </option>
            ))}
          </select>
          <Button
            look="quiet"
            icon={Waypoints}
            label="Draw all edges between these nodes"
            onClick={() => grow(undefined)}
          />
          <Button
            look="quiet"
            icon={ZoomIn}
            label="Zoom in"
            onClick={() => drawing.current?.zoom(ZOOM_STEP)}
          />
          <Button
            look="quiet"
            icon={ZoomOut}
            label="Zoom out"
            onClick={() => drawing.current?.zoom(1 / ZOOM_STEP)}
          />
          <Button
            look="quiet"
            icon={Maximize}
            label="Fit to view"
            onClick={() => drawing.current?.fit()}
          />
        </div>
      </div>
      <div className="@container relative flex min-h-0 flex-1 flex-col">
        <div
          ref={container}
          role="img"
          aria-label={`A graph of ${scene.nodes.length} nodes and ${scene.edges.length} edges`}
          className="relative min-h-0 flex-1 overflow-hidden"
        />
        {chosen && (
          <Inspector entity={chosen} scene={scene} onExpand={grow} onChoose={setChosenKey} />
        )}
      </div>
      <p
        role="status"
        className={`border-t px-4 py-2 text-xs wrap-anywhere ${error ? 'text-bad' : scene.remark ? 'text-warn' : 'text-muted'}`}
      >
        {remark ??
          (scene.edges.length === 0 && scene.nodes.length > 1
            ? 'The result has no edges. The first button above draws those between these nodes.'
            : 'Click a node or an edge to inspect it. Double-click a node to add its neighbours.')}
      </p>
    </div>
  );
}
