import type { Task } from '../../../base/task.js';
import { ByteCell } from '../../cells/cell.js';
import type { WriteBuffer } from '../../cells/changes.js';
import * as keys from '../../cells/keys.js';
import { ByteWriter, lowerBound } from '../../encoding.js';
import { readRecord } from '../../graph/records.js';
import { recordKindOf } from '../../graph/schema.js';
import type { IndexDefinition } from '../../graph/schema.js';
import { covers } from '../search/coverage.js';
import type { Document, EncodedSegment, SegmentCodec } from './codec.js';
import { nextMerge } from './merge-policy.js';
import { PART, readSegmentList, Segment, segmentListCell } from './segment.js';
import type { SegmentInfo, SegmentList } from './segment.js';

/** What a document takes in the decoded table of its segment. */
const DOCUMENT_BYTES = 16;

/**
 * Changes the segments of one index. A merge builds its segment from the records again, so a codec has
 * one way to write, and none to merge.
 */
export class SegmentEditor {
  private readonly list: SegmentList;

  constructor(
    private readonly buffer: WriteBuffer,
    private readonly index: IndexDefinition,
    private readonly codec: SegmentCodec,
  ) {
    this.list = readSegmentList(buffer, index.id);
  }

  /** Brings the documents of some records up to date. The IDs are rising, and a record may be gone. */
  *update(ids: readonly number[]): Task {
    const { list } = this;
    const sought = new Float64Array(ids);
    for (const info of list.infos) yield* this.deleteFrom(info, sought);
    yield* this.add(ids);
    for (let merged; (merged = nextMerge(list.infos, this.codec.fullWeight));) {
      const live = merged.flatMap((info) => (info.live > 0 ? this.segment(info).liveIds() : []));
      for (const info of merged) this.remove(info);
      yield* this.add(Array.from(new Float64Array(live).sort()));
    }
    this.buffer.set(keys.segmentListKey(this.index.id), segmentListCell(list));
  }

  drop(): void {
    for (const info of this.list.infos) this.remove(info);
    this.buffer.set(keys.segmentListKey(this.index.id), null);
  }

  private *deleteFrom(info: SegmentInfo, ids: Float64Array): Task {
    let at = lowerBound(ids, info.firstId);
    if (at === ids.length || ids[at]! > info.lastId) return;
    const segment = this.segment(info);
    let deleted: Buffer | undefined;
    for (; at < ids.length && ids[at]! <= info.lastId; at++) {
      const document = segment.documentOf(ids[at]!);
      if (at % 16 === 0) yield;
      if (document < 0) continue;
      deleted ??= segment.deleted
        ? Buffer.from(segment.deleted)
        : Buffer.alloc((info.size + 7) >> 3);
      deleted[document >> 3]! |= 1 << (document & 7);
      info.live--;
      info.words -= segment.documents.lengths[document]!;
    }
    if (deleted) this.setPart(info, PART.deleted, new ByteCell(deleted));
  }

  private *add(ids: readonly number[]): Task {
    const { buffer, index, codec } = this;
    const kind = recordKindOf(index);
    const bySpace = new Map<number, { documents: Document[]; weight: number }>();
    for (const id of ids) {
      const record = readRecord(buffer, keys.recordKey(kind, id));
      const document = record && covers(index, record) && codec.documentOf(record);
      yield;
      if (!document) continue;
      const batch = bySpace.get(document.space) ?? { documents: [], weight: 0 };
      bySpace.set(document.space, batch);
      batch.documents.push(document);
      if ((batch.weight += document.weight) < codec.fullWeight) continue;
      bySpace.delete(document.space);
      yield* this.store(yield* codec.encode(batch.documents));
    }
    for (const { documents } of bySpace.values()) yield* this.store(yield* codec.encode(documents));
  }

  private *store({ documents, lengths, parts }: EncodedSegment): Task {
    if (documents.length === 0) return;
    const fingerprints: number[] = [];
    for (const { content } of documents) {
      fingerprints.push(this.codec.fingerprintOf(content));
      yield;
    }
    const info: SegmentInfo = {
      number: ++this.list.lastNumber,
      parts: PART.codec + parts.length,
      space: documents[0]!.space,
      size: documents.length,
      live: documents.length,
      weight: documents.reduce((sum, { weight }) => sum + weight, 0),
      words: lengths.reduce((sum, length) => sum + length, 0),
      firstId: documents[0]!.id,
      lastId: documents.at(-1)!.id,
    };
    const writer = new ByteWriter();
    for (const column of [documents.map(({ id }) => id), lengths, fingerprints])
      writer.integers(column);
    this.setPart(info, PART.documents, new ByteCell(writer.finish(), DOCUMENT_BYTES * info.size));
    parts.forEach((part, i) => this.setPart(info, PART.codec + i, part));
    this.list.infos.push(info);
  }

  private remove(info: SegmentInfo): void {
    for (let part = 0; part < info.parts; part++) this.setPart(info, part, null);
    this.list.infos = this.list.infos.filter((other) => other !== info);
  }

  /** It shows the segment as it is now, whatever is deleted from it later. */
  private segment(info: SegmentInfo): Segment {
    return new Segment(this.buffer, this.index.id, { ...info });
  }

  private setPart({ number }: SegmentInfo, part: number, cell: ByteCell | null): void {
    this.buffer.set(keys.segmentPartKey(this.index.id, number, part), cell);
  }
}
