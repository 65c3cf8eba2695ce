/** Nodes as entities: `{$id, $type, ...properties}`, in which an edge to another entity is `{$id}`. */
import { GraphDbError, quote } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import type { Pacer } from '../base/pacer.js';
import type { Task } from '../base/task.js';
import type { GraphReader } from '../storage/graph/graph-reader.js';
import type { Direction } from '../storage/cells/keys.js';
import { isReady } from '../storage/graph/schema.js';
import { equals } from '../values/compare.js';
import { stepsOf } from '../values/slicing.js';
import type { Edge, Node, Value, ValueMap } from '../values/value.js';
import { ENTITY_LABEL, ID_CONSTRAINT, ID_KEY, idOf, withoutId } from './identity.js';

/** On an edge that came from a list: its place there. */
export const POSITION_KEY = '_position';

export interface Walk {
  readonly direction: Direction;
  readonly types: readonly string[];
  readonly limit: number;
  /** What the entities at the end must have. */
  readonly filter: ValueMap;
}

export class EntityReader {
  /** The size of all that this reader has given. */
  private steps = 0;

  constructor(
    readonly graph: GraphReader,
    private readonly pacer: Pacer,
  ) {}

  *find(id: string): Task<Node | undefined> {
    const { graph } = this;
    const index = graph.schema.matching(ID_CONSTRAINT);
    const nodes = index && isReady(index) ? graph.seek(index, [id]) : graph.nodeIds(ENTITY_LABEL);
    while (nodes.next()) {
      const node = graph.storedNode(nodes.id);
      if (node.props.get(ID_KEY) === id) return node;
      if (this.pacer.due()) yield;
    }
    return undefined;
  }

  *get(id: string): Task<ValueMap | null> {
    const node = yield* this.find(id);
    return node ? this.counted(yield* this.entityOf(node)) : null;
  }

  /** The edges of a type from a node to entities, each with that entity's ID. */
  *references(node: number, type: string): Task<[Edge, string][]> {
    const { graph } = this;
    const found: [Edge, string][] = [];
    for (const edges = graph.edgesOf(node, 'out', type); edges.next();) {
      const id = idOf(graph.storedNode(edges.neighbour));
      if (
        id !== undefined &&
        found.push([graph.storedEdge(edges.id), id]) > LIMITS.entityReferences
      )
        throw new GraphDbError(
          'LimitExceeded',
          `An entity's ${quote(type)} has more than ${LIMITS.entityReferences} references. Use query.`,
        );
      if (this.pacer.due(2)) yield;
    }
    return found;
  }

  /** The entities at the end of one edge of each type in turn, each once. */
  *walk(start: string, { direction, types, limit, filter }: Walk): Task<ValueMap[]> {
    const { graph, pacer } = this;
    const first = yield* this.find(start);
    const found: ValueMap[] = [];
    // Depth first, so that it can stop at the limit. No node is entered twice at one depth.
    const entered = new Set<string>();
    const open: { next(): boolean; readonly neighbour: number }[] = [];
    for (let id = first?.id; found.length < limit && (id !== undefined || open.length > 0);) {
      const place = `${open.length} ${id ?? 0}`;
      if (id !== undefined && !entered.has(place)) {
        if (entered.add(place).size > LIMITS.entityWalkNodes)
          throw new GraphDbError(
            'LimitExceeded',
            `The walk meets more than ${LIMITS.entityWalkNodes} nodes.`,
          );
        if (open.length < types.length) open.push(graph.edgesOf(id, direction, types[open.length]));
        else found.push(...(yield* this.ifWanted(graph.storedNode(id), filter)));
      }
      const edges = open.at(-1);
      id = edges?.next() ? edges.neighbour : void open.pop();
      if (pacer.due(2)) yield;
    }
    return found;
  }

  private *ifWanted(node: Node, filter: ValueMap): Task<ValueMap[]> {
    if (idOf(node) === undefined) return [];
    const entity = yield* this.entityOf(node);
    const isWanted = [...filter].every(([key, value]) =>
      key === '$type' && typeof value === 'string'
        ? node.labels.includes(value)
        : value === null
          ? !entity.has(key)
          : equals(entity.get(key) ?? null, value),
    );
    return isWanted ? [this.counted(entity)] : [];
  }

  *entityOf(node: Node): Task<ValueMap> {
    const types = node.labels.filter((label) => label !== ENTITY_LABEL);
    const entity = withoutId(node.props).set('$id', idOf(node)!);
    if (types.length > 0) entity.set('$type', types.length > 1 ? types : types[0]!);
    for (const type of this.graph
      .edgeTypesOf(node.id, 'out')
      .filter((each) => each !== '$id' && each !== '$type')) {
      const references = yield* this.references(node.id, type);
      const placeOf = ([{ props }]: [Edge, string]): number =>
        Number(props.get(POSITION_KEY) ?? Infinity);
      const list = references
        .sort((a, b) => placeOf(a) - placeOf(b) || 0)
        .map(([, id]): Value => new Map([['$id', id]]));
      const isOne = list.length === 1 && !references[0]![0].props.has(POSITION_KEY);
      if (list.length > 0) entity.set(type, isOne ? list[0]! : list);
    }
    return entity;
  }

  /** Adds a value to the size of the reply. */
  counted<T extends Value>(value: T): T {
    this.steps += stepsOf(value, LIMITS.entityReplyValues);
    if (this.steps <= LIMITS.entityReplyValues) return value;
    throw new GraphDbError(
      'LimitExceeded',
      `The reply has more than ${LIMITS.entityReplyValues} values. Ask for less.`,
    );
  }
}
