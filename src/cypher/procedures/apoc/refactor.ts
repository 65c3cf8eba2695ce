/** `apoc.refactor.mergeNodes`, which folds some nodes into the first of them. */
import { checkArgument, oneOf } from '../../../base/options.js';
import type { Pacer } from '../../../base/pacer.js';
import type { Task } from '../../../base/task.js';
import { checkNodeCount } from '../../../graph/algorithms/scope.js';
import { IncidentEdgeCursor } from '../../../graph/incident-edges.js';
import type { Transaction } from '../../../graph/transaction.js';
import { NodeRef, type EdgeRef, type Value, type ValueMap } from '../../../values/value.js';
import { distinct } from '../../functions/apoc/collections.js';
import { either, MAP, nullable, STRING } from '../../functions/builtin.js';
import { matchesWhole } from '../../functions/regex.js';
import { WRITE_WORK } from '../../runtime/changes.js';
import { workFor } from '../../value-size.js';
import type { Procedure } from '../procedure.js';
import { Config, CONFIG, nodesIn, writing } from './declare.js';
import { entryOf } from './survey.js';

const POLICY = oneOf('overwrite', 'override', 'discard', 'combine');
type Policy = 'overwrite' | 'override' | 'discard' | 'combine';

const ALL_EDGES = { direction: 'both', types: [] } as const;

class NodeMerger {
  private readonly target: number;
  /** By key, or by a regular expression for keys. */
  private readonly policies: ReadonlyMap<string, Policy> | undefined;
  private readonly mergesEdges: boolean;

  constructor(
    private readonly ids: ReadonlySet<number>,
    private readonly config: Config,
    private readonly graph: Transaction,
    private readonly pacer: Pacer,
  ) {
    this.target = [...ids][0]!;
    this.mergesEdges = config.flag('mergeRels', false);
    const given = config.get('properties', nullable(either(STRING, MAP)), null);
    const entries = typeof given === 'string' ? [['(?s).*', given] as const] : given;
    const checked = (word: Value): Policy =>
      checkArgument(
        'The policy for properties',
        typeof word === 'string' ? word.toLowerCase() : word,
        POLICY,
        'ArgumentError',
      );
    this.policies = entries
      ? new Map([...entries].map(([key, word]) => [key, checked(word)]))
      : undefined;
  }

  *merge(): Task<NodeRef> {
    const { graph, ids, target } = this;
    const properties = yield* this.mergeProperties(
      ids,
      (id) => graph.storedNode(id).props,
      'overwrite',
    );
    yield* this.moveEdges();
    if (this.mergesEdges) yield* this.mergeParallelEdges();
    for (const id of ids) {
      if (id === target) continue;
      for (const label of graph.labelsOf(id)!) graph.addLabel(target, label);
      graph.deleteNode(id);
      if (this.pacer.due(WRITE_WORK)) yield;
    }
    if (ids.size > 1) graph.updateNode(target, properties);
    return new NodeRef(target);
  }

  /** An edge's ends never change, so one that moves is made anew. */
  private *moveEdges(): Task {
    const { graph, ids, target, config } = this;
    const keepsNewLoops = config.flag('produceSelfRel', true);
    const keepsOldLoops = config.flag('preserveExistingSelfRels', true) || !this.mergesEdges;
    for (const edge of yield* this.edgesAt(ids)) {
      const [from, to] = [edge.from, edge.to].map((end) => (ids.has(end) ? target : end));
      const isKept = from !== to || (edge.from === edge.to ? keepsOldLoops : keepsNewLoops);
      if (this.pacer.due(WRITE_WORK)) yield;
      if (isKept && from === edge.from && to === edge.to) continue;
      if (isKept) graph.createEdge(from!, to!, edge.type, graph.storedEdge(edge.id).props);
      graph.deleteEdge(edge.id);
    }
  }

  private *mergeParallelEdges(): Task {
    const { graph } = this;
    const groups = new Map<string, number[]>();
    for (const { id, from, to, type } of yield* this.edgesAt([this.target])) {
      entryOf(groups, `${from} ${to} ${type}`, () => []).push(id);
      if (this.pacer.due()) yield;
    }
    for (const ids of groups.values()) {
      if (ids.length === 1) continue;
      graph.updateEdge(
        ids[0]!,
        yield* this.mergeProperties(ids, (id) => graph.storedEdge(id).props, 'combine'),
      );
      for (const id of ids.slice(1)) {
        graph.deleteEdge(id);
        if (this.pacer.due(WRITE_WORK)) yield;
      }
    }
  }

  /** They are gathered before any is changed, so that none is met twice. */
  private *edgesAt(nodes: Iterable<number>): Task<Iterable<EdgeRef>> {
    const found = new Map<number, EdgeRef>();
    for (const node of nodes) {
      const edges = new IncidentEdgeCursor(this.graph, node, ALL_EDGES);
      for (let edge = edges.next(); edge; edge = edges.next()) {
        checkNodeCount(found.set(edge.id, edge.ref()));
        if (this.pacer.due()) yield;
      }
      if (this.pacer.due(2)) yield;
    }
    return found.values();
  }

  private *mergeProperties(
    ids: Iterable<number>,
    read: (id: number) => ValueMap,
    byDefault: Policy,
  ): Task<ValueMap> {
    const byKey = new Map<string, Value[]>();
    for (const id of ids) {
      const properties = read(id);
      for (const [key, value] of properties) entryOf(byKey, key, () => []).push(value);
      if (this.pacer.due(2 + workFor(properties))) yield;
    }
    const merged = new Map<string, Value>();
    for (const [key, values] of byKey) {
      merged.set(key, this.resolve(values, this.policies ? yield* this.policyFor(key) : byDefault));
      if (this.pacer.due(workFor(values))) yield;
    }
    return merged;
  }

  private *policyFor(key: string): Task<Policy> {
    const policies = this.policies!;
    if (policies.has(key)) return policies.get(key)!;
    for (const [pattern, policy] of policies) {
      if (matchesWhole(key, pattern, this.pacer)) return policy;
      if (this.pacer.due()) yield;
    }
    return 'overwrite';
  }

  private resolve(values: readonly Value[], policy: Policy): Value {
    if (policy === 'discard' || values.length === 1) return values[0]!;
    if (policy !== 'combine') return values.at(-1)!;
    const items = distinct(values.flat());
    return items.length === 1 && !this.config.flag('singleElementAsArray', false)
      ? items[0]!
      : items;
  }
}

export const MERGE_NODES: Procedure = writing(
  'apoc.refactor.mergeNodes',
  [['nodes', 'LIST'], CONFIG],
  { node: 'NODE' },
  function* ([nodes, config], graph, { pacer }) {
    const ids = new Set<number>();
    for (const { id } of nodesIn(nodes, graph)) {
      ids.add(id);
      yield;
    }
    if (ids.size > 0) yield [yield* new NodeMerger(ids, new Config(config), graph, pacer).merge()];
  },
);
