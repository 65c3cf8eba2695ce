/** The graph's shape as the node sums it up, and as a figure. */
import { useQuery } from '@tanstack/react-query';
import type { UseQueryResult } from '@tanstack/react-query';
import { requestJson } from '../api/request.js';
import type { Counted } from '../api/resources.js';
import type { Figure } from '../graph/figure.js';
import { captionLine } from '../graph/picture.js';
import { colourOf } from '../ui/colours.js';
import { whole } from '../ui/format.js';

const RADIUS = { least: 14, most: 30 };

/** The nodes with a label, or the edges of a type. */
export interface Group extends Counted {
  readonly sampled: number;
  readonly properties: readonly {
    readonly key: string;
    readonly types: readonly string[];
    readonly count: number;
  }[];
}

/** An end is null for the nodes with no label. The number of edges lies between the two bounds. */
export interface Link {
  readonly from: string | null;
  readonly type: string;
  readonly to: string | null;
  readonly least: number;
  readonly most: number;
}

export interface Summary {
  readonly labels: readonly Group[];
  readonly types: readonly Group[];
  readonly links: readonly Link[];
  readonly truncated: boolean;
}

export type Subject =
  | { readonly kind: 'label'; readonly name: string | null }
  | { readonly kind: 'type'; readonly name: string };

/** It is not polled, since the node samples every label and type for it. */
export function useSummary(): UseQueryResult<Summary> {
  return useQuery({ queryKey: ['schema'], queryFn: () => requestJson<Summary>('schema') });
}

export function keyOf({ kind, name }: Subject): string {
  return JSON.stringify([kind, name]);
}

/** The key of a link begins as that of its type does. */
export function subjectOf(key: string): Subject {
  const [kind, name] = JSON.parse(key) as [Subject['kind'], string];
  return { kind, name };
}

export function countOf({ least, most }: Link): string {
  if (least === most) return whole(least);
  return least === 0 ? `up to ${whole(most)}` : `${whole(least)} to ${whole(most)}`;
}

export function figureOf({ labels, links }: Summary): Figure {
  const labelKey = (name: string | null): string => keyOf({ kind: 'label', name });
  const nodes = labels.map(({ name, count }) => ({
    key: labelKey(name),
    caption: `${captionLine(name)}\n${whole(count)}`,
    colour: colourOf(name),
    radius: RADIUS.least + (RADIUS.most - RADIUS.least) * Math.sqrt(count / labels[0]!.count),
  }));
  if (links.some(({ from, to }) => from === null || to === null))
    nodes.push({
      key: labelKey(null),
      caption: 'No label',
      colour: colourOf(undefined),
      radius: RADIUS.least,
    });
  const edges = links.map((link) => ({
    key: JSON.stringify(['type', link.type, link.from, link.to]),
    group: keyOf({ kind: 'type', name: link.type }),
    from: labelKey(link.from),
    to: labelKey(link.to),
    caption: captionLine(link.type) + (link.least === link.most ? ` ${countOf(link)}` : ''),
    isDashed: link.least === 0,
  }));
  return { nodes, edges, edgeLength: 190, captionedEdges: 60 };
}
