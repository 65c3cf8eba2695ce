import { Bytes } from '../../values/bytes.js';
import { CompactMap } from '../../values/compact-map.js';
import { Edge, isAtom, isList, isMap, Node } from '../../values/value.js';
import type { Value, ValueMap } from '../../values/value.js';
import type { EdgePatch } from '../columns/edge-patch.js';
import type { EdgePlace, EdgeRun } from '../columns/edge-run.js';
import { RecordChunk } from '../columns/record-chunk.js';
import { GROUP_SIZE } from './keys.js';
import type { CellKey, Direction, GroupKey, NumberedKind, SetAddress } from './keys.js';
import type { UnflushedIds } from './unflushed-ids.js';
import type { GroupTables } from '../disk/group-tables.js';
import type { LogPosition } from '../log-position.js';
import { Schema } from '../graph/schema.js';

/** One part of an entry in a paged set. Parts in the same position have the same type. */
export type Part = number | string;

/** A node of a paged set's B+tree. */
export class Page {
  constructor(
    /** A leaf's entries, or the lower bounds of all children but the first, laid end to end. */
    readonly parts: readonly Part[],
    /** Page numbers, or null in a leaf. */
    readonly children: readonly number[] | null,
    /** In the root: how many entries the whole set has. */
    public size = 0,
    /** In the root: the highest page number that was handed out. */
    readonly lastPage = 0,
  ) {}
}

/** The IDs of one group that are in a set: bit `i % 32` of word `i / 32` stands for its `i`th ID. */
export class Bitmap {
  constructor(readonly words: number[] = new Array<number>(GROUP_SIZE / 32).fill(0)) {}
}

/** What the objects of a `ByteCell` take. */
const BYTE_CELL_BYTES = 400;

/** Bytes that only their owner can read, such as a part of an index's segment. */
export class ByteCell {
  readonly bytes: Buffer;
  private value: unknown = undefined;

  /** `decodedBytes` is the memory that the result of `decoded` will take. */
  constructor(
    bytes: Buffer,
    readonly decodedBytes = 0,
  ) {
    // A slice would keep the rest of its buffer in memory, unknown to the cache.
    const isWhole = bytes.length === bytes.buffer.byteLength;
    this.bytes = isWhole ? bytes : Buffer.from(new Uint8Array(bytes).buffer);
  }

  /** The result is kept with the cell, so every caller must decode it in the same way. */
  decoded<T>(decode: (bytes: Buffer) => T): T {
    return (this.value ??= decode(this.bytes)) as T;
  }
}

/**
 * What a key holds. Once its transaction has finished a cell never changes, so views and the cache share
 * it. For a node or an edge it is the record itself, or a chunk that has the record among its rows.
 */
export type Cell =
  Page | Bitmap | ByteCell | Schema | RecordChunk | Float32Array | NonNullable<Value>;

/** The flushed adjacency of a group in one direction. Each partition has the entries up to the next. */
export interface StoredAdjacency {
  /** The least place of each partition. */
  readonly lows: readonly EdgePlace[];
  runAt(partition: number): EdgeRun;
}

/** It must be read before the caller awaits, since a flush may replace what is stored. */
export interface Adjacency {
  readonly stored: StoredAdjacency;
  /** The changes that are not flushed yet. */
  readonly patches: readonly EdgePatch[];
}

export interface CellReader {
  get(key: CellKey): Cell | undefined;
  adjacency(group: GroupKey): Adjacency;
  /** Tells the store of damage that only its reader can see. A reader over another passes it on. */
  reportDamage?(error: Error): void;
  /** Present where reads must be validated later. */
  readonly watcher?: ReadWatcher;
  /** Present where the cells never change, and so can be read a group at a time. */
  readonly columns?: ColumnSource;
}

/** The tables are right for every ID that is not among the unflushed ones. */
export interface ColumnSource {
  readonly tables: GroupTables;
  /** Undefined if there are none. */
  unflushed(kind: NumberedKind): UnflushedIds | undefined;
}

export function withPatch(adjacency: Adjacency, patch: EdgePatch | undefined): Adjacency {
  return patch ? { stored: adjacency.stored, patches: [...adjacency.patches, patch] } : adjacency;
}

/** Is told what is read of paged sets and of adjacency. Their pages are then read from `unwatched`. */
export interface ReadWatcher {
  readonly unwatched: CellReader;
  sawSize(set: SetAddress): void;
  sawRange(range: SetRange): void;
  sawEdges(range: EdgeRange): void;
}

/** A node's edges in one direction: all, those with a type's token, or those that also have a neighbour. */
export interface EdgeRange {
  readonly node: number;
  readonly direction: Direction;
  /** 0 stands for a type that has never been used. */
  readonly onlyToken: number | undefined;
  readonly onlyNeighbour: number | undefined;
}

/** The entries that begin with `prefix`, from one bound up to another, or to the end. */
export interface SetRange {
  readonly set: SetAddress;
  readonly prefix: readonly Part[];
  readonly from: readonly Part[];
  readonly below: readonly Part[] | undefined;
}

/** The store at one LSN. It must be released. */
export interface View extends CellReader {
  readonly position: LogPosition;
  release(): void;
}

/** What a cell's place in a map or in the cache costs. */
const SLOT_BYTES = 96;

/** Estimates the heap bytes that holding a cell takes. */
export function weigh(cell: Cell | null): number {
  if (cell instanceof Node) return SLOT_BYTES + weighValue(cell.labels) + weighValue(cell.props);
  if (cell instanceof Edge) return SLOT_BYTES + 80 + weighValue(cell.props);
  if (cell instanceof Schema) return SLOT_BYTES + 512 * cell.all.length;
  if (cell instanceof Float32Array) return SLOT_BYTES + 200 + cell.byteLength;
  if (cell instanceof Bitmap) return SLOT_BYTES + 64 + 8 * cell.words.length;
  if (cell instanceof RecordChunk) return cell.weight;
  if (cell instanceof ByteCell) return BYTE_CELL_BYTES + cell.bytes.length + cell.decodedBytes;
  if (!(cell instanceof Page)) return SLOT_BYTES + weighValue(cell);
  const { parts, children } = cell;
  const hasText = typeof parts[0] === 'string' || typeof parts[1] === 'string';
  const partsBytes = hasText ? weighValue(parts) : 8 * parts.length;
  return SLOT_BYTES + 112 + partsBytes + 8 * (children?.length ?? 0);
}

export function weighValue(value: Value): number {
  if (typeof value === 'string') return 24 + value.length;
  if (isAtom(value)) return 64 + (value instanceof Bytes ? value.latin1.length : 0);
  let bytes = 16;
  if (isList(value)) {
    bytes = 56;
    // A vector has hundreds of numbers, which are not worth a call each.
    for (const item of value) bytes += typeof item === 'number' ? 16 : weighValue(item);
  } else if (value instanceof CompactMap) {
    bytes = 96;
    for (const item of (value as ValueMap).values()) bytes += weighValue(item);
  } else if (isMap(value)) {
    bytes = 192;
    for (const [key, item] of value) bytes += 48 + key.length + weighValue(item);
  }
  return bytes;
}
