/** What records and the sets that list them must say of each other, checked from either side. */
import { quote } from '../../base/errors.js';
import type { Edge, Node } from '../../values/value.js';
import type { GraphReader } from '../graph/graph-reader.js';
import { indexedValues, indexKey, isSeekable } from '../indexes/index-key.js';
import * as keys from '../cells/keys.js';
import type { Bitmap } from '../cells/cell.js';
import type { PageKey } from '../cells/parse-key.js';
import { bitmapOf, hasId } from '../graph/id-set.js';
import { readLabels } from '../graph/records.js';
import { faultAgainst } from '../graph/constraint-violations.js';
import { awaitsBuild, isOrdered, isReady, isSearchIndex, recordKindOf } from '../graph/schema.js';
import type { Constraint, Schema } from '../graph/schema.js';
import type { Tuple } from '../graph/set-cursor.js';
import { AdjacencyCheck } from './adjacency.js';
import type { FaultKind, Faults } from './faults.js';
import { SearchAgreement } from './searches.js';
import { hasEntry } from './sets.js';
import type { SetRule } from './sets.js';
import { Tallies } from './tallies.js';

/** A set of IDs, and which records belong in it. */
interface IdSetRule {
  readonly set: keys.IdSetAddress;
  readonly name: string;
  readonly fault: FaultKind;
  readonly kind: 'node' | 'edge';
  /** That of the label or type. 0 takes every record. */
  readonly token: number;
}

export class Agreement {
  readonly adjacency: AdjacencyCheck;
  readonly tallies: Tallies;
  readonly searches: SearchAgreement;

  constructor(
    private readonly graph: GraphReader,
    private readonly faults: Faults,
  ) {
    this.tallies = new Tallies(graph, faults);
    this.adjacency = new AdjacencyCheck(graph, faults, this.tallies);
    this.searches = new SearchAgreement(graph, faults, this.tallies);
  }

  checkNode(node: Node): void {
    const { id } = node;
    this.checkIdSets('node', id, node.labels);
    this.checkIndexes('node', node);
    for (const label of node.labels)
      this.checkConstraints(this.graph.schema.nodeConstraints.get(label), node);
  }

  checkEdge(edge: Edge): void {
    const { id, from, to, type } = edge;
    this.checkIdSets('edge', id, [type]);
    this.checkIndexes('edge', edge);
    this.adjacency.addEdge(edge);
    for (const end of new Set([from, to])) {
      if (!this.graph.hasNode(end) && !this.graph.node(end))
        this.faults.add('adjacency', `edge ${id} lacks its node ${end}`);
    }
    this.checkConstraints(this.graph.schema.edgeConstraints.get(type), edge);
  }

  checkBitmap(groups: PageKey, group: number, { words }: Bitmap): void {
    const { graph } = this;
    const { set, name, fault, kind, token } = this.idSetOf(groups);
    if (!hasEntry(graph.cells, set.groups, [group])) {
      this.faults.add(fault, `${name} does not list its group ${group}`);
    }
    for (let offset = 0; offset < keys.GROUP_SIZE; offset++) {
      if ((words[offset >> 5]! & (1 << (offset & 31))) === 0) continue;
      const id = group * keys.GROUP_SIZE + offset;
      const labels = readLabels(graph.cells, keys.recordKey(kind, id));
      if (labels && (token === 0 || labels.some((each) => graph.tokenOf(each) === token))) continue;
      this.faults.add(fault, `${name} wrongly lists ID ${id}`);
    }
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

  ruleOf(key: PageKey): SetRule {
    const { of, id, set } = key;
    if (of === 'index' || of === 'wideIndex' || of === 'receipts' || of === 'propertyKeys') {
      return this[of](id);
    }
    const rule = this.idSetOf(key);
    const checkEntry = ([group]: Tuple): void => {
      if (bitmapOf(this.graph.cells, rule.set, group as number)) return;
      this.faults.add(rule.fault, `${rule.name} lacks its group ${group!}`);
    };
    return { set, name: rule.name, checkEntry };
  }

  private checkIndexes(kind: 'node' | 'edge', record: Node | Edge): void {
    const { id } = record;
    for (const index of this.graph.schema.maintained[kind]) {
      if (awaitsBuild(index, id)) continue;
      if (isSearchIndex(index)) this.searches.checkRecord(index, record);
      const values = isOrdered(index) && indexedValues(index, record);
      if (!values) continue;
      const { set, name } = this.index(index.id);
      if (hasEntry(this.graph.cells, set, [indexKey(values), id])) continue;
      this.faults.add('index', `${name} lacks ${kind} ${id}`);
    }
  }

  private index(indexId: number): SetRule {
    const index = this.graph.schema.indexes.find(({ id }) => id === indexId);
    const name = `the index ${index ? quote(index.name) : `${indexId}, which was dropped,`}`;
    if (index && !isOrdered(index))
      return this.searches.setRule(keys.indexEntries(indexId), indexId);
    const kind = index ? recordKindOf(index) : 'node';
    let previous: Tuple | undefined;
    const checkEntry = (entry: Tuple): void => {
      const [key, id] = entry as [string, number];
      const record = readLabels(this.graph.cells, keys.recordKey(kind, id)) && this.graph[kind](id);
      const values = index && record && indexedValues(index, record);
      if (!values || indexKey(values) !== key) {
        return this.faults.add('index', `${name} lists ${kind} ${id} under a value that it lacks`);
      }
      // NaN equals nothing, so it may repeat. A build that meets a duplicate is given up.
      if (previous?.[0] === key && index.unique && isReady(index) && values.every(isSeekable)) {
        this.faults.add(
          'uniqueness',
          `${kind}s ${previous[1]!} and ${id} have one value in ${name}`,
        );
      }
      if (previous?.[0] !== key) this.tallies.add(keys.distinctTallyKey(indexId), 1);
      previous = entry;
    };
    return { set: keys.indexEntries(indexId), name, checkEntry };
  }

  private wideIndex(indexId: number): SetRule {
    return this.searches.setRule(keys.wideEntries(indexId), indexId);
  }

  private propertyKeys(): SetRule {
    return {
      set: keys.PROPERTY_KEYS,
      name: 'the set of property keys',
      checkEntry: () => undefined,
    };
  }

  private receipts(): SetRule {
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

  private checkIdSets(kind: 'node' | 'edge', id: number, labels: readonly string[]): void {
    this.checkCounter(kind, id);
    const tokens = labels.flatMap((label) => this.tokenOf(label, `${kind} ${id}`) ?? []);
    for (const token of [0, ...tokens]) {
      const set = idSetFor(kind, token);
      this.tallies.add(set.sizeKey, 1);
      if (hasId(this.graph.cells, set, id)) continue;
      const { fault, name } = this.idSet(kind, token);
      this.faults.add(fault, `${name} lacks ${kind} ${id}`);
    }
  }

  private idSetOf({ of, id }: PageKey): IdSetRule {
    return this.idSet(of === 'allNodes' || of === 'labelSet' ? 'node' : 'edge', id);
  }

  private idSet(kind: 'node' | 'edge', token: number): IdSetRule {
    const rule = { set: idSetFor(kind, token), kind, token };
    if (token === 0) return { ...rule, name: `the set of ${kind}s`, fault: 'id-set' };
    const word = kind === 'node' ? 'label' : 'type';
    return { ...rule, name: `the set of ${word} ${this.nameOf(token)}`, fault: `${word}-set` };
  }

  private checkCounter(counter: keyof typeof keys.COUNTER_KEYS, id: number): void {
    const last = this.graph.lastUsed(counter);
    if (id > last) this.faults.add('counter', `${counter} ${id} is above its counter, ${last}`);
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

function idSetFor(kind: 'node' | 'edge', token: number): keys.IdSetAddress {
  if (kind === 'node') return token === 0 ? keys.ALL_NODES : keys.nodesWithLabel(token);
  return token === 0 ? keys.ALL_EDGES : keys.edgesOfType(token);
}
