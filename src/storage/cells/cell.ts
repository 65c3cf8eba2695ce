import { Bytes } from '../../values/bytes.js';
import { CompactMap } from '../../values/compact-map.js';
import { Edge, isAtom, isList, isMap, Node } from '../../values/value.js';
import type { Value, ValueMap } from '../../values/value.js';
import type { CellKey, SetAddress } from './keys.js';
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
    /** In the root of a node's edges: the tokens of its labels, so that linking an edge need not read the node. */
    readonly labels: readonly number[] | null = null,
  ) {}
}

/** What a key holds. Once its transaction has finished a cell never changes, so views and the cache share it. */
export type Cell = Page | Schema | Float32Array | NonNullable<Value>;

/** New contents by key. Null removes the cell. */
export type Changes = ReadonlyMap<CellKey, Cell | null>;

export interface CellReader {
  get(key: CellKey): Cell | undefined;
  /** Tells the store of damage that only its reader can see. A reader over another passes it on. */
  reportDamage?(error: Error): void;
  /** Present where reads must be validated later. */
  readonly watcher?: SetWatcher;
}

/** Is told what is read of paged sets. Their pages are then read from `unwatched`. */
export interface SetWatcher {
  readonly unwatched: CellReader;
  sawSize(set: SetAddress): void;
  sawRange(range: SetRange): void;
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

/** Changes that lie over another reader and are seen by nobody else. */
export class WriteBuffer implements CellReader {
  readonly changes = new Map<CellKey, Cell | null>();
  /** By the key of its root: each set whose root and last leaf were made here, and so can grow in place. */
  readonly growing = new Map<CellKey, { readonly root: Page; readonly lastLeaf: Part[] }>();

  constructor(private readonly base: CellReader) {}

  get(key: CellKey): Cell | undefined {
    const cell = this.changes.get(key);
    return cell === undefined ? this.base.get(key) : (cell ?? undefined);
  }

  reportDamage(error: Error): void {
    this.base.reportDamage?.(error);
  }

  set(key: CellKey, cell: Cell | null): void {
    this.changes.set(key, cell);
  }

  /** Changes a tally, which is absent at 0. */
  count(key: CellKey, change: number): void {
    if (change !== 0) this.set(key, ((this.get(key) as number | undefined) ?? 0) + change || null);
  }
}

/** What a cell's place in a map or in the cache costs. */
const SLOT_BYTES = 96;

/** Estimates the heap bytes that holding a cell takes. */
export function weigh(cell: Cell | null): number {
  if (cell instanceof Node) return SLOT_BYTES + weighValue(cell.labels) + weighValue(cell.props);
  if (cell instanceof Edge) return SLOT_BYTES + 80 + weighValue(cell.props);
  if (cell instanceof Schema) return SLOT_BYTES + 512 * cell.all.length;
  if (cell instanceof Float32Array) return SLOT_BYTES + 200 + cell.byteLength;
  if (!(cell instanceof Page)) return SLOT_BYTES + weighValue(cell);
  const { parts, children, labels } = cell;
  const hasText = typeof parts[0] === 'string' || typeof parts[1] === 'string';
  const partsBytes = hasText ? weighValue(parts) : 8 * parts.length;
  const lists = 8 * (children?.length ?? 0) + (labels ? 48 + 8 * labels.length : 0);
  return SLOT_BYTES + 112 + partsBytes + lists;
}

function weighValue(value: Value): number {
  if (typeof value === 'string') return 24 + value.length;
  if (isAtom(value)) return 64 + (value instanceof Bytes ? value.latin1.length : 0);
  let bytes = 16;
  if (isList(value)) {
    bytes = 56;
    for (const item of value) bytes += weighValue(item);
  } else if (value instanceof CompactMap) {
    bytes = 96;
    for (const item of (value as ValueMap).values()) bytes += weighValue(item);
  } else if (isMap(value)) {
    bytes = 192;
    for (const [key, item] of value) bytes += 48 + key.length + weighValue(item);
  }
  return bytes;
}
