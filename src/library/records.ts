import { GraphDbError, quote } from '../base/errors.js';
import { DEFAULT_PAGE_ITEMS } from '../base/limits.js';
import {
  CALLBACK,
  checkArgument,
  checkId,
  checkOptions,
  PAGE_RULES,
  TEXT,
} from '../base/options.js';
import { mapSeries } from '../base/task.js';
import type { Series } from '../base/task.js';
import { IncidentEdgeCursor } from '../graph/incident-edges.js';
import type { GraphReader } from '../storage/graph/graph-reader.js';
import { isValidId, SIDES } from '../storage/cells/keys.js';
import { isReady } from '../storage/graph/schema.js';
import { fromProps, toPlainEdge, toPlainNode } from '../values/plain.js';
import type {
  EdgePage,
  NodePage,
  PageOptions,
  PlainEdge,
  PlainNode,
  PlainValue,
  Props,
} from '../values/plain-types.js';
import {
  edgesAt,
  expandSpecOf,
  neighboursOf,
  nodesWith,
  part,
  scanEdges,
  scanNodes,
} from './lookups.js';
import { collect, existingNode, iterate, withGraph } from './reading.js';
import {
  checkLabel,
  checkOptionalLabel,
  checkPropertyNames,
  HOP_RULES,
  LABEL_RULES,
  SCAN_RULES,
  verdictOf,
} from './rules.js';
import type { Source } from './source.js';
import type { HopOptions, IndexInfo, LabelOption, ScanOptions } from './types.js';

/** Reading nodes, edges and indexes. Each call sees one state of the graph. */
export abstract class Records {
  /** @internal */
  protected readonly source: Source;

  /** @internal */
  protected constructor(source: Source) {
    this.source = source;
  }

  async getNode<P = Props>(id: number): Promise<PlainNode<P> | undefined> {
    const node = await withGraph(this.source, (graph) => graph.node(checkId(id)));
    return node && toPlainNode<P>(node);
  }

  async nodeExists(id: number): Promise<boolean> {
    return withGraph(this.source, (graph) => graph.node(checkId(id)) !== undefined);
  }

  async nodeCount(label?: string): Promise<number> {
    return withGraph(this.source, (graph) => graph.nodeCount(checkOptionalLabel(label)));
  }

  async getLabels(id: number): Promise<string[]> {
    return withGraph(this.source, (graph) => [...existingNode(graph, checkId(id)).labels]);
  }

  async hasLabel(id: number, label: string): Promise<boolean> {
    return (await this.getLabels(id)).includes(checkLabel(label));
  }

  /** Every node, or those with a label, in order of ID. */
  async *scanNodes<P = Props>(options: ScanOptions = {}): AsyncGenerator<PlainNode<P>, void> {
    const { label } = checkOptions(options, SCAN_RULES);
    yield* iterate(this.source, options, (graph) => scanNodes<P>(graph, label));
  }

  async findNodes<P = Props>(
    accepts: (node: PlainNode<P>) => boolean,
    options: ScanOptions = {},
  ): Promise<PlainNode<P>[]> {
    checkArgument('The filter', accepts, CALLBACK);
    const { label } = checkOptions(options, SCAN_RULES);
    return collect(this.source, options, (graph) =>
      mapSeries(scanNodes<P>(graph, label), (node) =>
        verdictOf(accepts, node) ? node : undefined,
      ),
    );
  }

  async findByLabel<P = Props>(label: string): Promise<PlainNode<P>[]> {
    return this.findNodes<P>(() => true, { label: checkLabel(label) });
  }

  /** Uses an index if there is one. */
  async findByProperty<P = Props>(
    property: string,
    value: PlainValue,
    options: ScanOptions = {},
  ): Promise<PlainNode<P>[]> {
    return this.findByProperties<P>(
      { [checkArgument('The property', property, TEXT)]: value },
      options,
    );
  }

  /** The nodes that have all of these values. Uses an index, composite or not, if there is one. */
  async findByProperties<P = Props>(
    props: object,
    options: ScanOptions = {},
  ): Promise<PlainNode<P>[]> {
    const { label } = checkOptions(options, SCAN_RULES);
    const wanted = fromProps(props);
    if (wanted.size < Object.keys(props).length) {
      throw new GraphDbError('BadRequest', 'A value to look for is undefined.');
    }
    const { metrics } = this.source.engine;
    return collect(this.source, options, function* (graph) {
      const before = graph.indexLookups;
      yield* nodesWith<P>(graph, wanted, label);
      metrics.indexLookups += graph.indexLookups - before;
    });
  }

  async findByUniqueConstraint<P = Props>(
    label: string,
    property: string,
    value: PlainValue,
  ): Promise<PlainNode<P> | undefined> {
    const coverage = {
      label: checkLabel(label),
      properties: [checkArgument('The property', property, TEXT)],
      unique: true,
    };
    if (!(await withGraph(this.source, ({ schema }) => schema.matching(coverage)))) {
      throw new GraphDbError(
        'NotFound',
        `There is no unique constraint on ${quote(label)} and ${quote(property)}.`,
      );
    }
    return (await this.findByProperty<P>(property, value, { label }))[0];
  }

  /** A page of the nodes whose IDs are above `cursor`. */
  async listNodes<P = Props>(options: PageOptions = {}): Promise<NodePage<P>> {
    const { items, ...rest } = await this.#page(options, scanNodes<P>);
    return { nodes: items, ...rest };
  }

  async getEdge<P = Props>(id: number): Promise<PlainEdge<P> | undefined> {
    const edge = await withGraph(this.source, (graph) => graph.edge(checkId(id)));
    return edge && toPlainEdge<P>(edge);
  }

  async edgeCount(label?: string): Promise<number> {
    return withGraph(this.source, (graph) => graph.edgeCount(checkOptionalLabel(label)));
  }

  /** Every edge, or those with a label, in order of ID. */
  async *scanEdges<P = Props>(options: ScanOptions = {}): AsyncGenerator<PlainEdge<P>, void> {
    const { label } = checkOptions(options, SCAN_RULES);
    yield* iterate(this.source, options, (graph) => scanEdges<P>(graph, label));
  }

  async edgesByLabel(label: string): Promise<PlainEdge[]> {
    return collect(this.source, {}, (graph) => scanEdges(graph, checkLabel(label)));
  }

  async listEdges<P = Props>(options: PageOptions = {}): Promise<EdgePage<P>> {
    const { items, ...rest } = await this.#page(options, scanEdges<P>);
    return { edges: items, ...rest };
  }

  /** A node's edges, by default in both directions. A self-loop comes once. */
  async edges(id: number, options: HopOptions = {}): Promise<PlainEdge[]> {
    const { direction = 'both', label } = checkOptions(options, HOP_RULES);
    return collect(this.source, options, (graph) =>
      edgesAt(graph, checkId(id), expandSpecOf({ direction, label })),
    );
  }

  async outEdges(id: number, label?: string): Promise<PlainEdge[]> {
    return this.edges(id, { direction: 'out', label });
  }

  async inEdges(id: number, label?: string): Promise<PlainEdge[]> {
    return this.edges(id, { direction: 'in', label });
  }

  /** The nodes that a node's edges lead to, each once. */
  async neighbors<P = Props>(id: number, options: HopOptions = {}): Promise<PlainNode<P>[]> {
    const spec = expandSpecOf(checkOptions(options, HOP_RULES));
    return collect(this.source, options, (graph) => neighboursOf<P>(graph, checkId(id), spec));
  }

  /** The number of a node's edges, by default in both directions. There a self-loop counts twice. */
  async degree(id: number, options: Pick<HopOptions, 'direction' | 'label'> = {}): Promise<number> {
    const { direction = 'both', label } = checkOptions(options, HOP_RULES);
    const { types } = expandSpecOf({ label });
    return withGraph(this.source, (graph) => {
      existingNode(graph, checkId(id));
      const degrees = SIDES[direction].flatMap((side) =>
        (types.length > 0 ? types : [undefined]).map((type) => graph.degree(id, side, type)),
      );
      return degrees.reduce((sum, degree) => sum + degree);
    });
  }

  /** Whether an edge leads from one node to the other. A Bloom filter answers for most pairs that have none. */
  async hasEdge(from: number, to: number, label?: string): Promise<boolean> {
    const spec = expandSpecOf({ label: checkOptionalLabel(label) });
    checkId(from);
    checkId(to);
    const { storage, metrics } = this.source.engine;
    return withGraph(this.source, async (graph, { lsn }) => {
      const { edgeFilter } = storage.store;
      if (lsn !== undefined) {
        await edgeFilter.refresh();
        if (edgeFilter.rulesOut(from, to, lsn)) {
          metrics.bloomNegatives++;
          return false;
        }
      }
      return isValidId(from) && new IncidentEdgeCursor(graph, from, spec, to).next() !== undefined;
    });
  }

  async listIndexes(): Promise<IndexInfo[]> {
    return this.#indexes(false);
  }

  async listUniqueConstraints(): Promise<IndexInfo[]> {
    return this.#indexes(true);
  }

  async hasIndex(
    properties: string | readonly string[],
    options: LabelOption = {},
  ): Promise<boolean> {
    const { label = null } = checkOptions(options, LABEL_RULES);
    const coverage = { label, properties: checkPropertyNames(properties), unique: false };
    return withGraph(this.source, ({ schema }) => {
      const index = schema.matching(coverage);
      return index !== undefined && isReady(index);
    });
  }

  #indexes(unique: boolean): Promise<IndexInfo[]> {
    return withGraph(this.source, ({ schema }) =>
      schema.ready
        .filter((index) => index.unique === unique && !index.form)
        .map(({ name, label, properties }) => ({ name, label, properties: [...properties] })),
    );
  }

  async #page<T extends { id: number }>(
    options: PageOptions,
    scan: (graph: GraphReader, label: string | undefined, afterId: number) => Series<T>,
  ): Promise<{ items: T[]; nextCursor: number; hasMore: boolean }> {
    const { cursor = 0, limit = DEFAULT_PAGE_ITEMS, label } = checkOptions(options, PAGE_RULES);
    const items = await collect(this.source, options, (graph) =>
      part(scan(graph, label, cursor), 0, limit + 1),
    );
    const hasMore = items.splice(limit).length > 0;
    return { items, nextCursor: items.at(-1)?.id ?? cursor, hasMore };
  }
}
