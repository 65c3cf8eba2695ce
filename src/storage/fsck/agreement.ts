/** What records and the sets that list them must say of each other, checked from either side. */
import { quote } from '../../base/errors.js';
import type { Edge, Node } from '../../values/value.js';
import type { GraphReader } from '../graph/graph-reader.js';
import { indexedValues, indexKey, isSeekable } from '../indexes/index-key.js';
import * as keys from '../cells/keys.js';
import type { Direction, SetAddress } from '../cells/keys.js';
import { faultAgainst } from '../graph/constraint-violations.js';
import { awaitsBuild, isReady } from '../graph/schema.js';
import type { Constraint, Schema } from '../graph/schema.js';
import type { Tuple } from '../graph/set-cursor.js';
import { readPage } from '../graph/set-cursor.js';
import type { FaultKind, Faults } from './faults.js';
import { SearchAgreement } from './searches.js';
import { hasEntry } from './sets.js';
import type { SetRule } from './sets.js';
import { Tallies } from './tallies.js';

export class Agreement {
  readonly tallies: Tallies;
  readonly searches: SearchAgreement;

  constructor(
    private readonly graph: GraphReader,
    private readonly faults: Faults,
  ) {
    this.tallies = new Tallies(graph, faults);
    this.searches = new SearchAgreement(graph, faults, this.tallies);
  }

  checkNode(node: Node): void {
    const { id } = node;
    const subject = `node ${id}`;
    this.checkCounter('node', id);
    this.expectIn(this.allNodes(), [id], 'id-set', subject);
    for (const label of node.labels) {
      const token = this.tokenOf(label, subject);
      if (token !== undefined) this.expectIn(this.labelSet(token), [id], 'label-set', subject);
    }
    const tokens = node.labels.map((label) => this.graph.tokenOf(label)).join();
    for (const side of keys.SIDES.both) {
      const { size, labels } = readPage(this.graph.cells, keys.adjacency(id, side), 0);
      if (size === 0 || labels?.join() === tokens) continue;
      this.faults.add('adjacency', `${this.adjacency(id, side).name} has the wrong labels`);
    }
    for (const index of this.graph.schema.indexes) {
      const values = index.form ? undefined : indexedValues(index, node);
      if (!values || awaitsBuild(index, id)) continue;
      this.expectIn(this.index(index.id), [indexKey(values), id], 'index', subject);
    }
    this.searches.checkNode(node);
    for (const label of node.labels)
      this.checkConstraints(this.graph.schema.nodeConstraints.get(label), node);
  }

  checkEdge(edge: Edge): void {
    const { id, from, to, type } = edge;
    this.tallies.addEdge(edge);
    const subject = `edge ${id}`;
    this.checkCounter('edge', id);
    this.expectIn(this.allEdges(), [id], 'id-set', subject);
    for (const end of new Set([from, to])) {
      if (!this.graph.node(end)) this.faults.add('adjacency', `${subject} lacks its node ${end}`);
    }
    this.checkConstraints(this.graph.schema.edgeConstraints.get(type), edge);
    const token = this.tokenOf(type, subject);
    if (token === undefined) return;
    this.expectIn(this.typeSet(token), [id], 'type-set', subject);
    this.expectIn(this.adjacency(from, 'out'), [token, to, id], 'adjacency', subject);
    this.expectIn(this.adjacency(to, 'in'), [token, from, id], 'adjacency', subject);
  }

  /** Called for both of a token's cells, the one by name and the one by number. */
  checkToken(name: string, token: number): void {
    this.checkCounter('token', token);
    const { cells } = this.graph;
    if (cells.get(keys.tokenKey(name)) !== token || cells.get(keys.tokenNameKey(token)) !== name) {
      this.faults.add('token', `token ${token} and ${quote(name)} do not name each other`);
    }
  }

  checkSchema({ all }: Schema): void {
    for (const { id } of all) this.checkCounter('index', id);
  }

  allNodes(): SetRule {
    return this.idSet(keys.ALL_NODES, 'the set of nodes', 'id-set', (id) => !!this.graph.node(id));
  }

  allEdges(): SetRule {
    return this.idSet(keys.ALL_EDGES, 'the set of edges', 'id-set', (id) => !!this.graph.edge(id));
  }

  labelSet(token: number): SetRule {
    const belongs = (id: number): boolean =>
      this.graph.node(id)?.labels.some((label) => this.graph.tokenOf(label) === token) ?? false;
    const name = `the set of label ${this.nameOf(token)}`;
    return this.idSet(keys.nodesWithLabel(token), name, 'label-set', belongs);
  }

  typeSet(token: number): SetRule {
    const belongs = (id: number): boolean => this.edgeOfType(id, token) !== undefined;
    const name = `the set of type ${this.nameOf(token)}`;
    return this.idSet(keys.edgesOfType(token), name, 'type-set', belongs);
  }

  adjacency(node: number, direction: Direction): SetRule {
    const name = `the ${direction === 'out' ? 'outgoing' : 'incoming'} adjacency of node ${node}`;
    const checkEntry = (entry: Tuple): void => {
      const [token, neighbour, id] = entry as [number, number, number];
      const [from, to] = direction === 'out' ? [node, neighbour] : [neighbour, node];
      const edge = this.edgeOfType(id, token);
      if (edge?.from === from && edge.to === to) return;
      this.faults.add('adjacency', `${name} lists edge ${id}, which is missing or differs`);
    };
    return { set: keys.adjacency(node, direction), name, checkEntry };
  }

  index(indexId: number): SetRule {
    const index = this.graph.schema.indexes.find(({ id }) => id === indexId);
    const name = `the index ${index ? quote(index.name) : `${indexId}, which was dropped,`}`;
    if (index?.form) return this.searches.setRule(keys.indexEntries(indexId), indexId);
    let previous: Tuple | undefined;
    const checkEntry = (entry: Tuple): void => {
      const [key, id] = entry as [string, number];
      const node = this.graph.node(id);
      const values = index && node && indexedValues(index, node);
      if (!values || indexKey(values) !== key) {
        return this.faults.add('index', `${name} lists node ${id} under a value that it lacks`);
      }
      // NaN equals nothing, so it may repeat. A build that meets a duplicate is given up.
      if (previous?.[0] === key && index.unique && isReady(index) && values.every(isSeekable)) {
        this.faults.add('uniqueness', `nodes ${previous[1]!} and ${id} have one value in ${name}`);
      }
      if (previous?.[0] !== key) this.tallies.add(keys.distinctTallyKey(indexId), 1);
      previous = entry;
    };
    return { set: keys.indexEntries(indexId), name, checkEntry };
  }

  wideIndex(indexId: number): SetRule {
    return this.searches.setRule(keys.wideEntries(indexId), indexId);
  }

  propertyKeys(): SetRule {
    return {
      set: keys.PROPERTY_KEYS,
      name: 'the set of property keys',
      checkEntry: () => undefined,
    };
  }

  receipts(): SetRule {
    const name = 'the set of receipts';
    const checkEntry = ([, key]: Tuple): void => {
      if (!this.graph.receipt(String(key))) this.faults.add('id-set', `${name} lists a lost one`);
    };
    return { set: keys.RECEIPTS_BY_EXPIRY, name, checkEntry };
  }

  private checkConstraints(constraints: readonly Constraint[] = [], record: Node | Edge): void {
    for (const constraint of constraints.filter((each) => !awaitsBuild(each, record.id))) {
      const fault = faultAgainst(this.graph, constraint, record);
      if (fault) this.faults.add('constraint', `${fault}, by ${quote(constraint.name)}`);
    }
  }

  private idSet(
    set: SetAddress,
    name: string,
    kind: FaultKind,
    belongs: (id: number) => boolean,
  ): SetRule {
    const checkEntry = ([id]: Tuple): void => {
      if (!belongs(id as number)) this.faults.add(kind, `${name} wrongly lists ID ${id!}`);
    };
    return { set, name, checkEntry };
  }

  private expectIn({ set, name }: SetRule, entry: Tuple, kind: FaultKind, subject: string): void {
    if (!hasEntry(this.graph.cells, set, entry)) this.faults.add(kind, `${name} lacks ${subject}`);
  }

  private checkCounter(counter: keyof typeof keys.COUNTER_KEYS, id: number): void {
    const last = this.graph.lastUsed(counter);
    if (id > last) this.faults.add('counter', `${counter} ${id} is above its counter, ${last}`);
  }

  private edgeOfType(id: number, token: number): Edge | undefined {
    const edge = this.graph.edge(id);
    return edge && this.graph.tokenOf(edge.type) === token ? edge : undefined;
  }

  private tokenOf(name: string, subject: string): number | undefined {
    const token = this.graph.tokenOf(name);
    if (token === undefined) this.faults.add('token', `${quote(name)} of ${subject} has no token`);
    return token;
  }

  private nameOf(token: number): string {
    const name = this.graph.cells.get(keys.tokenNameKey(token));
    return typeof name === 'string' ? quote(name) : `token ${token}`;
  }
}
