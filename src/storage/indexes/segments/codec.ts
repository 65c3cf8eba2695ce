import type { Task } from '../../../base/task.js';
import type { Edge, Node } from '../../../values/value.js';
import type { ByteCell } from '../../cells/cell.js';

/** What an index takes of one record. */
export interface Document<Content = unknown> {
  readonly id: number;
  /** Only documents of one space share a segment. For a vector it is the number of dimensions. */
  readonly space: number;
  /** Stands for the work of indexing it. */
  readonly weight: number;
  readonly content: Content;
}

export interface EncodedSegment<Content = unknown> {
  /** The documents that it holds, which are those that had anything to index. */
  readonly documents: readonly Document<Content>[];
  /** How many words each of them has. */
  readonly lengths: readonly number[];
  readonly parts: readonly ByteCell[];
}

/** How one kind of index writes its segments. The same documents must give the same bytes on any machine. */
export interface SegmentCodec<Content = unknown> {
  /** A segment takes no more documents once they weigh this much. That bounds how long a merge takes. */
  readonly fullWeight: number;
  /** The index must cover the record. It throws if the record must not be written. */
  documentOf(record: Node | Edge): Document<Content> | undefined;
  /** A checksum of a document's content. */
  fingerprintOf(content: Content): number;
  encode(documents: readonly Document<Content>[]): Task<EncodedSegment<Content>>;
}
