import type { ReactNode } from 'react';
import type { Subgraph } from '../api/graph.js';
import { whole } from '../ui/format.js';
import { EdgeType, Label } from '../ui/values.js';

const ENTRIES = 10;

/** A node has the colour of its first label. */
export function Legend({ graph }: { graph: Subgraph }): ReactNode {
  const labels = tally(graph.nodes.map((node) => node.labels[0]));
  const types = tally(graph.edges.map(({ type }) => type));
  const more = Math.max(labels.length - ENTRIES, 0) + Math.max(types.length - ENTRIES, 0);
  return (
    <ul aria-label="Legend" className="mr-auto flex min-w-0 flex-wrap items-center gap-1.5 text-xs">
      {labels.slice(0, ENTRIES).map(([name, count]) => (
        <li key={`:${name ?? ''}`} className="flex max-w-full">
          <Label name={name}>
            <span className="text-muted">{whole(count)}</span>
          </Label>
        </li>
      ))}
      {types.slice(0, ENTRIES).map(([name, count]) => (
        <li key={`-${name}`} className="flex max-w-full">
          <EdgeType name={name}>
            <span className="text-muted">{whole(count)}</span>
          </EdgeType>
        </li>
      ))}
      {more > 0 && <li className="text-muted">and {more} more</li>}
    </ul>
  );
}

/** The commonest first. */
function tally<Name>(names: readonly Name[]): [Name, number][] {
  const counts = new Map<Name, number>();
  for (const name of names) counts.set(name, (counts.get(name) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1]);
}
