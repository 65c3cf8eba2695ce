/**
 * A full-text or vector index is a list of _segments_, as in Lucene. A segment holds some records as
 * _documents_, numbered from 0 in order of ID, and is written once. A change to a record marks its document
 * as deleted, and puts a new one into a new segment. So a record has at most one live document.
 *
 * Segments are cells, and so are part of every transaction, snapshot and backup. This file reads them,
 * `segment-editor.ts` writes and merges them, and a `SegmentCodec` says what their parts hold.
 */
import { ByteCell } from '../../cells/cell.js';
import type { CellReader } from '../../cells/cell.js';
import { missingCell } from '../../cells/cell-codec.js';
import * as keys from '../../cells/keys.js';
import { ByteReader, lowerBound } from '../../encoding.js';
import type { Numbers } from '../../encoding.js';

/** Every segment has the first two parts. Those of its codec follow. */
export const PART = { documents: 0, deleted: 1, codec: 2 } as const;

/** The order in which the list of segments stores what it knows of each. */
const FIELDS = [
  'number',
  'parts',
  'space',
  'size',
  'live',
  'weight',
  'words',
  'firstId',
  'lastId',
] as const;

/** `size` and `weight` count all documents, and `live` and `words` those that are not deleted. */
export type SegmentInfo = Record<(typeof FIELDS)[number], number>;

export interface SegmentList {
  /** The highest number that a segment has been given. */
  lastNumber: number;
  infos: SegmentInfo[];
}

/** Each has a number for each document. */
export interface DocumentTable {
  readonly ids: Numbers;
  readonly lengths: Numbers;
  readonly fingerprints: Numbers;
}

export function readSegmentList(cells: CellReader, indexId: number): SegmentList {
  const stored = (cells.get(keys.segmentListKey(indexId)) as number[] | undefined) ?? [0];
  const infos: SegmentInfo[] = [];
  for (let at = 1; at < stored.length;) {
    const info = {} as SegmentInfo;
    for (const field of FIELDS) info[field] = stored[at++]!;
    infos.push(info);
  }
  return { lastNumber: stored[0]!, infos };
}

export function segmentListCell({ lastNumber, infos }: SegmentList): number[] {
  const stored = [lastNumber];
  for (const info of infos) for (const field of FIELDS) stored.push(info[field]);
  return stored;
}

/** Any change to an index changes its list, so a transaction need note no read but that one. */
export function segmentsOf(cells: CellReader, indexId: number): Segment[] {
  const unwatched = cells.watcher?.unwatched ?? cells;
  return readSegmentList(cells, indexId).infos.map((info) => new Segment(unwatched, indexId, info));
}

export class Segment {
  private table: DocumentTable | undefined;
  private bitmap: Buffer | undefined;

  constructor(
    private readonly cells: CellReader,
    private readonly indexId: number,
    readonly info: Readonly<SegmentInfo>,
  ) {}

  get documents(): DocumentTable {
    return (this.table ??= this.cell(PART.documents).decoded((bytes) => {
      const reader = new ByteReader(bytes);
      const next = (): Numbers => reader.integers(this.info.size);
      return { ids: next(), lengths: next(), fingerprints: next() };
    }));
  }

  /** Bit `i % 8` of byte `i / 8` is set if document `i` is deleted. Undefined if none is. */
  get deleted(): Buffer | undefined {
    if (this.info.live === this.info.size) return undefined;
    return (this.bitmap ??= this.cell(PART.deleted).bytes);
  }

  /** One of the parts that its codec made, counted from 0. */
  part(number: number): ByteCell {
    return this.cell(PART.codec + number);
  }

  /** The number of a record's live document, or -1 if it has none here. */
  documentOf(id: number): number {
    if (id < this.info.firstId || id > this.info.lastId) return -1;
    const { ids } = this.documents;
    const document = lowerBound(ids, id);
    return ids[document] === id && !isDeleted(this.deleted, document) ? document : -1;
  }

  liveIds(): number[] {
    const { deleted } = this;
    return Array.from(this.documents.ids).filter((_, document) => !isDeleted(deleted, document));
  }

  private cell(part: number): ByteCell {
    const { cells, indexId, info } = this;
    const cell = cells.get(keys.segmentPartKey(indexId, info.number, part));
    if (cell instanceof ByteCell) return cell;
    throw missingCell(
      cells,
      `part ${part} of segment ${info.number} of index ${indexId} is missing`,
    );
  }
}

export function isDeleted(deleted: Buffer | undefined, document: number): boolean {
  return deleted !== undefined && (deleted[document >> 3]! & (1 << (document & 7))) !== 0;
}
