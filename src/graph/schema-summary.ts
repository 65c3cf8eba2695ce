/**
 * The shape of a graph: its labels and edge types, their properties, and which labels each type
 * joins. It is made from the store's counts and from samples, so its cost does not grow with the
 * graph.
 */
import type { Pacer } from '../base/pacer.js';
import type { Task } from '../base/task.js';
import type { GraphReader } from '../storage/graph/graph-reader.js';
import type { IdCursor } from '../storage/graph/id-set.js';
import { typeOf } from '../values/value.js';
import type { ValueMap } from '../values/value.js';

/** `names` bounds the labels and the types each. `sample` and `keys` are for one label or type. */
export const SUMMARY_LIMITS = { names: 100, sample: 500, keys: 200, links: 1000 } as const;
/** A sample is this many runs of records, spread over the IDs, so that it has old ones and new. */
const SAMPLE_RUNS = 10;

/** The nodes with a label, or the edges of a type. */
export type Group = Readonly<{
  name: string;
  count: number;
  sampled: number;
  /** Each count is of the sampled records that have the key. */
  properties: { key: string; types: string[]; count: number }[];
}>;

/** The edges of a type from one label to another. Null stands for the nodes with no label. */
export type Link = Readonly<{ from: End; type: string; to: End }> & Bounds;

export type SchemaSummary = Readonly<{
  labels: Group[];
  types: Group[];
  links: Link[];
  truncated: boolean;
}>;

type End = string | null;
type Bounds = Readonly<{ least: number; most: number }>;
type Counted = Pick<Group, 'name' | 'count'>;
/** How many sampled edges were seen, by the label at their start and then by that at their end. */
type Sightings = Map<End, Map<End, number>>;

export function summarizeSchema(graph: GraphReader, pacer: Pacer): Task<SchemaSummary> {
  return new Summarizer(graph, pacer).summary();
}

class Summarizer {
  private isTruncated = false;

  constructor(
    private readonly graph: GraphReader,
    private readonly pacer: Pacer,
  ) {}

  *summary(): Task<SchemaSummary> {
    const { graph } = this;
    const counted = yield* this.commonest((name) => graph.nodeCount(name));
    const hasAllLabels = !this.isTruncated;
    const labels: Group[] = [];
    for (const label of counted) {
      const ids = this.sample('node', label);
      labels.push(yield* this.group(label, ids, (id) => graph.storedNode(id).props));
    }
    const types: Group[] = [];
    let links: Link[] = [];
    for (const type of yield* this.commonest((name) => graph.edgeCount(name))) {
      const ids = this.sample('edge', type);
      types.push(yield* this.group(type, ids, (id) => graph.storedEdge(id).props));
      const all = links.concat(yield* this.links(type, ids, labels, hasAllLabels));
      links = this.first(
        SUMMARY_LIMITS.links,
        all.sort((a, b) => b.least - a.least),
      );
    }
    return { labels, types, links, truncated: this.isTruncated };
  }

  private *commonest(countOf: (name: string) => number): Task<Counted[]> {
    let kept: Counted[] = [];
    for (const name of this.graph.tokenNames()) {
      const count = countOf(name);
      if (count > 0)
        kept.splice(kept.findLastIndex((other) => other.count >= count) + 1, 0, { name, count });
      kept = this.first(SUMMARY_LIMITS.names, kept);
      if (this.pacer.due(8)) yield;
    }
    return kept;
  }

  private first<Item>(most: number, items: Item[]): Item[] {
    if (items.length <= most) return items;
    this.isTruncated = true;
    return items.slice(0, most);
  }

  /** A group that is no larger than a sample is taken whole. */
  private sample(kind: 'node' | 'edge', { name, count }: Counted): number[] {
    const { graph } = this;
    const after = (id: number): IdCursor =>
      kind === 'node' ? graph.nodeIds(name, id) : graph.edgeIds(name, id);
    const runs = count > SUMMARY_LIMITS.sample ? SAMPLE_RUNS : 1;
    const ids: number[] = [];
    for (let run = 0; run < runs; run++) {
      const left = graph.lastUsed(kind) - (ids.at(-1) ?? 0);
      const cursor = after(run === 0 ? 0 : ids.at(-1)! + Math.floor(left / (runs - run + 1)));
      const goal = (SUMMARY_LIMITS.sample * (run + 1)) / runs;
      while (ids.length < goal && cursor.next()) ids.push(cursor.id);
    }
    // A group whose IDs lie close together is missed by the later runs.
    const taken = new Set(ids);
    for (const cursor = after(0); taken.size < SUMMARY_LIMITS.sample && cursor.next();)
      taken.add(cursor.id);
    return [...taken];
  }

  private *group(
    counted: Counted,
    ids: readonly number[],
    propsOf: (id: number) => ValueMap,
  ): Task<Group> {
    const properties = new Map<string, Group['properties'][number]>();
    for (const id of ids) {
      for (const [key, value] of propsOf(id)) {
        if (!properties.has(key) && properties.size < SUMMARY_LIMITS.keys)
          properties.set(key, { key, types: [], count: 0 });
        const property = properties.get(key);
        if (property && !property.types.includes(typeOf(value))) property.types.push(typeOf(value));
        if (property) property.count++;
        else this.isTruncated = true;
        if (this.pacer.due()) yield;
      }
      if (this.pacer.due(8)) yield;
    }
    return { ...counted, sampled: ids.length, properties: [...properties.values()] };
  }

  /**
   * The store counts a type's edges by the label at either end, but not by the pair. So a link has
   * bounds, which meet if the sample is the whole type, or if one of its labels is at every edge.
   */
  private *links(
    type: Counted,
    ids: readonly number[],
    labels: readonly Counted[],
    hasAllLabels: boolean,
  ): Task<Link[]> {
    const seen = yield* this.sightings(ids, new Set(labels.map(({ name }) => name)));
    const starts = this.ends(type, 'out', labels, hasAllLabels);
    const ends = this.ends(type, 'in', labels, hasAllLabels);
    const links: Link[] = [];
    for (const [from, leaving] of starts) {
      for (const [to, entering] of ends) {
        const sighted = seen.get(from)?.get(to) ?? 0;
        const least = Math.max(sighted, leaving.least + entering.least - type.count);
        const most = Math.min(leaving.most, entering.most, sighted + type.count - ids.length);
        // That some nodes may have no label is no reason to draw them.
        const isLikely = most > 0 && leaving.least > 0 && entering.least > 0;
        if (least > 0 || isLikely) links.push({ from, type: type.name, to, least, most });
      }
      if (this.pacer.due(ends.size)) yield;
    }
    return links;
  }

  private *sightings(ids: readonly number[], listed: ReadonlySet<string>): Task<Sightings> {
    const labelsOf = (node: number): End[] => {
      const labels = this.graph.labelsOf(node)!;
      return labels.length === 0 ? [null] : labels.filter((label) => listed.has(label));
    };
    const seen: Sightings = new Map();
    for (const id of ids) {
      const edge = this.graph.storedEdge(id);
      const ends = labelsOf(edge.to);
      for (const from of labelsOf(edge.from)) {
        const counts = seen.get(from) ?? new Map<End, number>();
        seen.set(from, counts);
        for (const to of ends) counts.set(to, (counts.get(to) ?? 0) + 1);
        if (this.pacer.due(ends.length)) yield;
      }
      if (this.pacer.due(16)) yield;
    }
    return seen;
  }

  /** How many of a type's edges leave, or enter, the nodes with each label and those with none. */
  private ends(
    type: Counted,
    direction: 'out' | 'in',
    labels: readonly Counted[],
    hasAllLabels: boolean,
  ): Map<End, Bounds> {
    const ends = new Map<End, Bounds>();
    let [sum, greatest] = [0, 0];
    for (const { name } of labels) {
      const count = this.graph.edgeCountAt(name, type.name, direction);
      if (count > 0) ends.set(name, { least: count, most: count });
      [sum, greatest] = [sum + count, Math.max(greatest, count)];
    }
    const least = hasAllLabels ? Math.max(type.count - sum, 0) : 0;
    return ends.set(null, { least, most: type.count - greatest });
  }
}
