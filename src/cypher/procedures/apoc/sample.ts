/** The nodes and edges that `apoc.meta.*` looks at. A sample is spread evenly, and the same each time. */
import type { Series, Task } from '../../../base/task.js';
import type { IdCursor } from '../../../storage/graph/id-set.js';
import { compareStrings } from '../../../values/compare.js';
import type { Edge, Node, ValueMap } from '../../../values/value.js';
import type { Environment } from '../../functions/builtin.js';
import { Config } from './declare.js';

const DEFAULT_SAMPLE = 1000;
const DEFAULT_EDGES_PER_NODE = 100;
const RECORD_WORK = 8;

export class Sample {
  private readonly size: number;
  private readonly edgesPerNode: number;
  private readonly included: Record<'labels' | 'types', ReadonlySet<string>>;
  private readonly excluded: Record<'labels' | 'types', ReadonlySet<string>>;

  constructor(
    settings: ValueMap,
    readonly environment: Environment,
  ) {
    const config = new Config(settings);
    this.size = config.bound('sample', DEFAULT_SAMPLE) || Infinity;
    this.edgesPerNode = config.bound('maxRels', DEFAULT_EDGES_PER_NODE);
    this.included = {
      labels: config.names('includeLabels', 'labels'),
      types: config.names('includeRels', 'rels'),
    };
    this.excluded = {
      labels: config.names('excludeLabels', 'excludes'),
      types: config.names('excludeRels', 'excludes'),
    };
  }

  admits(kind: 'labels' | 'types', name: string): boolean {
    const included = this.included[kind];
    return (included.size === 0 || included.has(name)) && !this.excluded[kind].has(name);
  }

  excludes(label: string): boolean {
    return this.excluded.labels.has(label);
  }

  /** The labels or types that are in use and admitted, in alphabetical order. */
  *names(kind: 'labels' | 'types'): Task<string[]> {
    const { graph, pacer } = this.environment;
    const names: string[] = [];
    for (const name of graph.tokenNames()) {
      const count = kind === 'labels' ? graph.nodeCount(name) : graph.edgeCount(name);
      if (count > 0 && this.admits(kind, name)) names.push(name);
      if (pacer.due(4)) yield;
    }
    return names.sort(compareStrings);
  }

  nodes(label: string): Series<Node> {
    const { graph } = this.environment;
    return this.spread(graph.nodeIds(label), graph.nodeCount(label), (id) => graph.storedNode(id));
  }

  edges(type: string): Series<Edge> {
    const { graph } = this.environment;
    return this.spread(graph.edgeIds(type), graph.edgeCount(type), (id) => graph.storedEdge(id));
  }

  /** The first few edges of a type that leave a node. */
  *edgesFrom(node: number, type: string): Series<Edge> {
    const { graph, pacer } = this.environment;
    const edges = graph.edgesOf(node, 'out', type);
    for (let count = 0; count < this.edgesPerNode && edges.next(); count++) {
      yield graph.storedEdge(edges.id);
      if (pacer.due(RECORD_WORK)) yield;
    }
  }

  private *spread<Item>(ids: IdCursor, count: number, read: (id: number) => Item): Series<Item> {
    const { pacer } = this.environment;
    const stride = Math.max(1, count / this.size);
    for (let position = 0, next = 0; next < count && ids.next(); position++) {
      const isTaken = position >= next;
      if (isTaken) {
        next += stride;
        yield read(ids.id);
      }
      if (pacer.due(isTaken ? RECORD_WORK : 0.05)) yield;
    }
  }
}
