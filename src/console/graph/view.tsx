import { useMutation } from '@tanstack/react-query';
import { Waypoints } from 'lucide-react';
import { useDeferredValue, useMemo, useState } from 'react';
import type { ReactNode } from 'react';
import { captionOf, neighbourhoodOf, runCypher } from '../api/graph.js';
import type { Entity, Subgraph } from '../api/graph.js';
import { Button } from '../ui/button.js';
import { colourOf } from '../ui/colours.js';
import { shortened } from '../ui/format.js';
import type { Figure } from './figure.js';
import { Inspector } from './inspector.js';
import { Legend } from './legend.js';
import { captionLine, Picture } from './picture.js';
import { connected, expanded, MAX_EDGES } from './scene.js';
import type { Scene } from './scene.js';

const CAPTIONED_EDGES = 30;
const BETWEEN = `MATCH (a)-[r]->(b) WHERE id(a) IN $ids AND id(b) IN $ids RETURN r LIMIT ${2 * MAX_EDGES}`;

/** `initial` is read only once, so a caller must change the `key` to show another scene. */
export function GraphView({ initial }: { initial: Scene }): ReactNode {
  const [scene, setScene] = useState(initial);
  const [chosenKey, setChosenKey] = useState<string>();
  const figure = useMemo(() => figureOf(scene), [scene]);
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

  const find = (key: string | undefined): Entity | undefined =>
    [...scene.nodes, ...scene.edges].find((entity) => keyOf(entity) === key);
  const chosen = find(chosenKey);
  const remark = isPending ? 'Loading…' : (error?.message ?? scene.remark);
  const tools = (
    <>
      <NodePicker
        graph={scene}
        value={chosen?.kind === 'node' ? keyOf(chosen) : ''}
        onChoose={setChosenKey}
      />
      <Button
        look="quiet"
        icon={Waypoints}
        label="Draw all edges between these nodes"
        onClick={() => grow(undefined)}
      />
    </>
  );
  return (
    <div className="flex h-full flex-col">
      <Picture
        figure={figure}
        description={`A graph of ${scene.nodes.length} nodes and ${scene.edges.length} edges`}
        chosenKey={chosenKey}
        onChoose={setChosenKey}
        onOpen={(key) => grow(find(key)!.id)}
        legend={<Legend graph={scene} />}
        tools={tools}
      >
        {chosen && (
          <Inspector entity={chosen} scene={scene} onExpand={grow} onChoose={setChosenKey} />
        )}
      </Picture>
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

interface PickerProps {
  readonly graph: Subgraph;
  readonly value: string;
  readonly onChoose: (key: string | undefined) => void;
}

/** It lets the keyboard do what a click on a node does. */
function NodePicker({ graph, value, onChoose }: PickerProps): ReactNode {
  // React renders what is deferred in slices.
  const nodes = useDeferredValue(graph.nodes, []);
  const options = useMemo(
    () =>
      nodes.map((node) => (
        <option key={node.id} value={keyOf(node)}>
          {shortened(captionOf(node), 40)}
        </option>
      )),
    [nodes],
  );
  return (
    <select
      aria-label="Inspect a node"
      className="field w-36 py-1 text-xs"
      value={value}
      onChange={({ target }) => onChoose(target.value || undefined)}
    >
      <option value="">Inspect a node…</option>
      {options}
    </select>
  );
}

function keyOf({ kind, id }: Pick<Entity, 'kind' | 'id'>): string {
  return `${kind}${id}`;
}

function figureOf({ nodes, edges }: Subgraph): Figure {
  return {
    nodes: nodes.map((node) => ({
      key: keyOf(node),
      caption: captionLine(captionOf(node)),
      colour: colourOf(node.labels[0]),
      radius: 14,
    })),
    edges: edges.map((edge) => ({
      key: keyOf(edge),
      from: keyOf({ kind: 'node', id: edge.from }),
      to: keyOf({ kind: 'node', id: edge.to }),
      caption: captionLine(edge.type),
    })),
    edgeLength: edges.length <= CAPTIONED_EDGES ? 120 : 90,
    captionedEdges: CAPTIONED_EDGES,
  };
}
