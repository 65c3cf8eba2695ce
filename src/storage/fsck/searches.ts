/** What nodes and the search indexes must say of each other. */
import { codeOf, messageOf, quote } from '../../base/errors.js';
import type { Node } from '../../values/value.js';
import { packed, squaredDistance } from '../../values/vectors.js';
import type { GraphReader } from '../graph/graph-reader.js';
import * as keys from '../cells/keys.js';
import type { SetAddress } from '../cells/keys.js';
import { awaitsBuild } from '../graph/schema.js';
import { entriesOf, isOfType, setOf, vectorOf } from '../indexes/search/entries.js';
import type { IndexOf, SearchIndex } from '../indexes/search/entries.js';
import { Hnsw, levelOf, memberEntry } from '../indexes/search/hnsw.js';
import type { Faults } from './faults.js';
import { hasEntry } from './sets.js';
import type { SetRule } from './sets.js';
import type { Tallies } from './tallies.js';

export class SearchAgreement {
  /** By index, the entries that it has beyond those that nodes account for. So no text is read twice. */
  private readonly surplus = new Map<number, number>();

  constructor(
    private readonly graph: GraphReader,
    private readonly faults: Faults,
    private readonly tallies: Tallies,
  ) {}

  checkNode(node: Node): void {
    for (const index of this.graph.schema.indexes) {
      try {
        if (index.form && !awaitsBuild(index, node.id)) this.checkIn(index as SearchIndex, node);
      } catch (error) {
        if (codeOf(error) !== 'ConstraintVerificationFailed') throw error;
        this.faults.add('constraint', messageOf(error));
      }
    }
  }

  /** For each cell of a vector index. */
  checkMember(indexId: number, id: number): void {
    if (hasEntry(this.graph.cells, keys.indexEntries(indexId), memberEntry(id))) return;
    this.faults.add(
      'index',
      `${this.nameOf(indexId)} has a cell for node ${id}, which is not in it`,
    );
  }

  setRule(set: SetAddress, indexId: number): SetRule {
    return { set, name: this.nameOf(indexId), checkEntry: () => this.count(indexId, 1) };
  }

  finish(): void {
    for (const [indexId, count] of this.surplus) {
      if (count > 0)
        this.faults.add(
          'index',
          `${this.nameOf(indexId)} has ${count} entries that belong to no node`,
        );
    }
  }

  private checkIn(index: SearchIndex, node: Node): void {
    const entries = entriesOf(index, node);
    const present = entries.filter((entry) => hasEntry(this.graph.cells, setOf(index), entry));
    this.count(index.id, -present.length);
    if (entries.length === 0) return;
    const isWhole =
      present.length === entries.length &&
      (!isOfType(index, 'VECTOR') || this.hasVector(index, node));
    if (!isWhole)
      this.faults.add('index', `${this.nameOf(index.id)} lacks node ${node.id}, or has it wrong`);
    if (!isOfType(index, 'FULLTEXT')) return;
    this.tallies.add(keys.distinctTallyKey(index.id), 1);
    this.tallies.add(keys.wordTallyKey(index.id), entries[0]![3] as number);
  }

  private hasVector(index: IndexOf<'VECTOR'>, node: Node): boolean {
    const hnsw = new Hnsw(this.graph.cells, index.id);
    const [stored, wanted] = [
      hnsw.vectorOf(node.id),
      packed(index.form.similarity, vectorOf(index, node)!),
    ];
    const links = hnsw.linksOf(node.id);
    const areLinksSound =
      links.length === levelOf(node.id) + 1 &&
      links.every((ids, level) => ids.every((id) => levelOf(id) >= level));
    return (
      areLinksSound && stored?.length === wanted.length && squaredDistance(stored, wanted) === 0
    );
  }

  private count(indexId: number, change: number): void {
    this.surplus.set(indexId, (this.surplus.get(indexId) ?? 0) + change);
  }

  private nameOf(indexId: number): string {
    const index = this.graph.schema.indexes.find(({ id }) => id === indexId);
    return `the index ${index ? quote(index.name) : `${indexId}, which was dropped,`}`;
  }
}
