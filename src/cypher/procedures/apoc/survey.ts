/** What a sample shows of each label and type: its properties, and the labels that its edges join. */
import { forEach, type Task } from '../../../base/task.js';
import type { Edge, ValueMap } from '../../../values/value.js';
import { metaTypeOf } from '../../functions/apoc/meta.js';
import { checkLimit } from '../../limits.js';
import type { Sample } from './sample.js';

/** By key. Where a key's values differ in type, the first that was seen counts. */
export type PropertyTypes = Map<string, string>;

/** The edges of one type that leave the nodes with one label. */
export interface Link {
  readonly label: string;
  readonly type: string;
  readonly targets: Set<string>;
  /** How many of the sampled nodes have such edges, and how many edges of the type leave and enter those. */
  nodes: number;
  leaving: number;
  entering: number;
}

export class Survey {
  readonly labels = new Map<string, PropertyTypes>();
  readonly types = new Map<string, PropertyTypes>();
  private readonly linksByLabel = new Map<string, Map<string, Link>>();
  private size = 0;

  private constructor(private readonly sample: Sample) {}

  /** Nodes and edges are both sampled, so that neither a rare label nor a rare type is missed. */
  static *of(sample: Sample): Task<Survey> {
    const survey = new Survey(sample);
    for (const type of yield* sample.names('types')) survey.types.set(type, new Map());
    for (const label of yield* sample.names('labels')) yield* survey.visitLabel(label);
    for (const type of survey.types.keys())
      yield* forEach(sample.edges(type), (edge) => survey.noteEdge(edge));
    return survey;
  }

  linksFrom(label: string): Link[] {
    return [...(this.linksByLabel.get(label)?.values() ?? [])];
  }

  links(): Link[] {
    return [...this.labels.keys()].flatMap((label) => this.linksFrom(label));
  }

  private *visitLabel(label: string): Task {
    const { sample } = this;
    const { graph } = sample.environment;
    const properties: PropertyTypes = new Map();
    this.labels.set(label, properties);
    for (const node of sample.nodes(label)) {
      if (!node) {
        yield;
        continue;
      }
      this.noteProperties(properties, node.props);
      for (const type of graph.edgeTypesOf(node.id, 'out')) {
        if (!this.types.has(type)) continue;
        const link = this.link(label, type);
        link.nodes++;
        link.leaving += graph.degree(node.id, 'out', type);
        link.entering += graph.degree(node.id, 'in', type);
        yield* forEach(sample.edgesFrom(node.id, type), (edge) => this.noteEdge(edge));
      }
    }
  }

  private noteEdge({ from, to, type, props }: Edge): void {
    const { sample } = this;
    const { graph, pacer } = sample.environment;
    const labelsOf = (node: number): string[] =>
      (graph.labelsOf(node) ?? []).filter((label) => sample.admits('labels', label));
    this.noteProperties(this.types.get(type)!, props);
    const ends = labelsOf(to);
    for (const label of labelsOf(from)) {
      const { targets } = this.link(label, type);
      for (const end of ends) if (!targets.has(end)) this.grew(targets.add(end));
      pacer.due(ends.length / 8);
    }
  }

  private noteProperties(known: PropertyTypes, properties: ValueMap): void {
    for (const [key, value] of properties)
      if (!known.has(key)) this.grew(known.set(key, metaTypeOf(value)));
    this.sample.environment.pacer.due(properties.size / 8);
  }

  private link(label: string, type: string): Link {
    const links = entryOf(this.linksByLabel, label, () => new Map<string, Link>());
    return entryOf(links, type, () =>
      this.grew({ label, type, targets: new Set(), nodes: 0, leaving: 0, entering: 0 }),
    );
  }

  private grew<Added>(added: Added): Added {
    checkLimit('surveyed', ++this.size);
    return added;
  }
}

export function entryOf<Key, Entry>(map: Map<Key, Entry>, key: Key, make: () => Entry): Entry {
  let entry = map.get(key);
  if (entry === undefined) map.set(key, (entry = make()));
  return entry;
}
