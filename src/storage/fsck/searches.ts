/** What records and the search indexes must say of each other. */
import { codeOf, messageOf, quote } from '../../base/errors.js';
import type { Task } from '../../base/task.js';
import type { Edge, Node } from '../../values/value.js';
import type { GraphReader } from '../graph/graph-reader.js';
import * as keys from '../cells/keys.js';
import type { SetAddress } from '../cells/keys.js';
import { recordKindOf } from '../graph/schema.js';
import type { IndexDefinition, SearchIndex } from '../graph/schema.js';
import { entriesOf, setOf, spaceOf } from '../indexes/format1/entries.js';
import { packed, squaredDistance } from '../indexes/format1/floats.js';
import { Hnsw, levelOf, memberEntry } from '../indexes/format1/hnsw.js';
import { covers, isOfType, pointEntryOf, vectorOf } from '../indexes/search/coverage.js';
import type { IndexOf } from '../indexes/search/coverage.js';
import type { Faults } from './faults.js';
import { SegmentCheck } from './segments.js';
import { hasEntry } from './sets.js';
import type { SetRule } from './sets.js';
import type { Tallies } from './tallies.js';

export class SearchAgreement {
  /** By index, the entries that it has beyond those that records account for. So no text is read twice. */
  private readonly surplus = new Map<number, number>();
  private readonly segmentChecks = new Map<number, SegmentCheck>();

  constructor(
    private readonly graph: GraphReader,
    private readonly faults: Faults,
    private readonly tallies: Tallies,
  ) {}

  checkRecord(index: SearchIndex, record: Node | Edge): void {
    if (!covers(index, record)) return;
    try {
      if (index.isSegmented) this.segmentsOf(index.id)!.checkRecord(record);
      else this.checkEntries(index, record);
    } catch (error) {
      if (codeOf(error) !== 'ConstraintVerificationFailed') throw error;
      this.faults.add('constraint', messageOf(error));
    }
  }

  *checkSegmentList(indexId: number): Task {
    const check = this.segmentsOf(indexId);
    if (check) yield* check.checkSegments();
    else this.faults.add('index', `${this.nameOf(indexId)} has a list of segments`);
  }

  checkSegmentPart(indexId: number, segment: number, part: number): void {
    if (this.segmentsOf(indexId)?.hasPart(segment, part)) return;
    const fault = `has a part ${part} of segment ${segment}, which it does not list`;
    this.faults.add('index', `${this.nameOf(indexId)} ${fault}`);
  }

  /** For each cell of a vector index of format 1. */
  checkMember(indexId: number, id: number): void {
    const { cells } = this.graph;
    const index = this.indexOf(indexId);
    if (index && isOfType(index, 'VECTOR')) {
      const vector = cells.get(keys.vectorKey(indexId, id));
      const space = spaceOf(index, vector instanceof Float32Array ? vector : []);
      if (hasEntry(cells, setOf(index), memberEntry(space, id))) return;
    }
    this.faults.add(
      'index',
      `${this.nameOf(indexId)} has a cell for ${this.kindOf(indexId)} ${id}, which is not in it`,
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
          `${this.nameOf(indexId)} has ${count} entries that belong to no ${this.kindOf(indexId)}`,
        );
    }
  }

  private segmentsOf(indexId: number): SegmentCheck | undefined {
    const { graph, segmentChecks } = this;
    const index = graph.schema.segmented.find(({ id }) => id === indexId);
    const report = (fault: string): void =>
      this.faults.add('index', `${this.nameOf(indexId)} ${fault}`);
    if (index && !segmentChecks.has(indexId))
      segmentChecks.set(indexId, new SegmentCheck(graph, index, report));
    return segmentChecks.get(indexId);
  }

  /** For an index that is a paged set. */
  private checkEntries(index: SearchIndex, record: Node | Edge): void {
    const entries = isOfType(index, 'POINT')
      ? [pointEntryOf(index, record)].filter((entry) => entry !== undefined)
      : entriesOf(index, record);
    const present = entries.filter((entry) => hasEntry(this.graph.cells, setOf(index), entry));
    this.count(index.id, -present.length);
    if (entries.length === 0) return;
    const isWhole =
      present.length === entries.length &&
      (!isOfType(index, 'VECTOR') || this.hasVector(index, record));
    if (!isWhole)
      this.faults.add(
        'index',
        `${this.nameOf(index.id)} lacks ${recordKindOf(index)} ${record.id}, or has it wrong`,
      );
    if (!isOfType(index, 'FULLTEXT')) return;
    this.tallies.add(keys.distinctTallyKey(index.id), 1);
    this.tallies.add(keys.wordTallyKey(index.id), entries[0]![3] as number);
  }

  private hasVector(index: IndexOf<'VECTOR'>, record: Node | Edge): boolean {
    const wanted = packed(index.form.similarity, vectorOf(index, record)!);
    const hnsw = new Hnsw(this.graph.cells, spaceOf(index, wanted));
    const stored = hnsw.vectorOf(record.id);
    const links = hnsw.linksOf(record.id);
    const areLinksSound =
      links.length === levelOf(record.id) + 1 &&
      links.every((ids, level) => ids.every((id) => levelOf(id) >= level));
    return (
      areLinksSound && stored?.length === wanted.length && squaredDistance(stored, wanted) === 0
    );
  }

  private count(indexId: number, change: number): void {
    this.surplus.set(indexId, (this.surplus.get(indexId) ?? 0) + change);
  }

  private indexOf(indexId: number): IndexDefinition | undefined {
    return this.graph.schema.indexes.find(({ id }) => id === indexId);
  }

  private kindOf(indexId: number): string {
    return recordKindOf(this.indexOf(indexId) ?? {});
  }

  private nameOf(indexId: number): string {
    const index = this.indexOf(indexId);
    return `the index ${index ? quote(index.name) : `${indexId}, which was dropped,`}`;
  }
}
