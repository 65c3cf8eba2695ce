/** What records and the segments of their full-text and vector indexes must say of each other. */
import type { Task } from '../../base/task.js';
import type { Edge, Node } from '../../values/value.js';
import type { GraphReader } from '../graph/graph-reader.js';
import { recordKindOf } from '../graph/schema.js';
import type { IndexDefinition } from '../graph/schema.js';
import { codecOf } from '../indexes/search/codecs.js';
import { covers } from '../indexes/search/coverage.js';
import type { Document, SegmentCodec } from '../indexes/segments/codec.js';
import { isDeleted, PART, segmentsOf } from '../indexes/segments/segment.js';
import type { Segment } from '../indexes/segments/segment.js';

/** Checks one index. `report` is given the end of a sentence about it. */
export class SegmentCheck {
  private readonly codec: SegmentCodec;
  private readonly segments: Map<number, Segment>;

  constructor(
    private readonly graph: GraphReader,
    private readonly index: IndexDefinition,
    private readonly report: (fault: string) => void,
  ) {
    this.codec = codecOf(index);
    const segments = segmentsOf(graph.cells, index.id);
    this.segments = new Map(segments.map((segment) => [segment.info.number, segment]));
  }

  /** The index must cover the record. */
  checkRecord(record: Node | Edge): void {
    const document = this.codec.documentOf(record);
    if (!document) return;
    let count = 0;
    for (const segment of this.segments.values()) if (segment.documentOf(record.id) >= 0) count++;
    if (count === 1 || (count === 0 && this.isEmpty(document))) return;
    const subject = `${recordKindOf(this.index)} ${record.id}`;
    this.report(count === 0 ? `lacks ${subject}` : `has ${subject} ${count} times`);
  }

  hasPart(segment: number, part: number): boolean {
    return part < (this.segments.get(segment)?.info.parts ?? 0);
  }

  *checkSegments(): Task {
    for (const segment of this.segments.values()) {
      const documents = yield* this.liveDocumentsOf(segment);
      const { number, size, parts } = segment.info;
      for (let part = 0; part < parts - PART.codec; part++) yield void segment.part(part);
      // What a deleted document held is no longer known, so only a whole segment can be made again.
      if (documents.length < size) continue;
      const wanted = (yield* this.codec.encode(documents)).parts;
      const isSame = wanted.every(({ bytes }, part) => bytes.equals(segment.part(part).bytes));
      if (!isSame) this.report(`has a segment ${number} that its records do not give`);
    }
  }

  private *liveDocumentsOf(segment: Segment): Task<Document[]> {
    const { index, codec } = this;
    const { ids, lengths, fingerprints } = segment.documents;
    const documents: Document[] = [];
    let [live, words] = [0, 0];
    for (const [i, id] of ids.entries()) {
      if (isDeleted(segment.deleted, i)) continue;
      live++;
      words += lengths[i]!;
      const record = this.graph[recordKindOf(index)](id);
      const document = record && covers(index, record) && codec.documentOf(record);
      if (document && codec.fingerprintOf(document.content) === fingerprints[i])
        documents.push(document);
      else this.report(`has ${recordKindOf(index)} ${id} with a value that it lacks`);
      yield;
    }
    const { info } = segment;
    if (live !== info.live || words !== info.words)
      this.report(`has the wrong counts for its segment ${info.number}`);
    return documents;
  }

  private isEmpty(document: Document): boolean {
    const encoding = this.codec.encode([document]);
    let step = encoding.next();
    while (!step.done) step = encoding.next();
    return step.value.documents.length === 0;
  }
}
