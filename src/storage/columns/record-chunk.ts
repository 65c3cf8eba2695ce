/**
 * Nodes or edges in columns. A chunk is what the store keeps of a stretch of IDs, what it keeps of
 * the changes to them, and what a bulk operation carries. It never changes.
 */
import { interned } from '../../base/interning.js';
import { chargeSteps } from '../../base/pacer.js';
import { CompactMap } from '../../values/compact-map.js';
import { Edge, EMPTY_MAP, Node } from '../../values/value.js';
import type { Value, ValueMap } from '../../values/value.js';
import { ByteReader, lowerBound } from '../encoding.js';
import type { Numbers } from '../encoding.js';
import { readColumn } from './column.js';
import type { Column } from './column.js';

/** The positions in these two lists are stored. */
export const RECORD_KINDS = ['node', 'edge'] as const;
/** A `partial` row has only the small values of a large record. A `removed` one hides an older row. */
export const ROW_STATES = ['whole', 'partial', 'removed'] as const;

export type RecordKind = (typeof RECORD_KINDS)[number];

/** What rows have in common. It keeps the order of their labels and keys. */
export interface Shape {
  /** An edge's type is its one label. */
  readonly labels: readonly string[];
  readonly keys: readonly string[];
  readonly state: (typeof ROW_STATES)[number];
}

/** What a chunk's objects take, and those of a shape and of a name in it. */
const CHUNK_BYTES = 1024;
const SHAPE_BYTES = 160;
const NAME_BYTES = 48;

export class RecordChunk {
  readonly kind: RecordKind;
  /** Rising. Like the three arrays below, it has one number for each row. */
  readonly ids: Numbers;
  readonly shapeNumbers: Numbers;
  /** Both are empty in a chunk of nodes. */
  readonly sources: Numbers;
  readonly targets: Numbers;
  readonly shapes: Shape[] = [];
  readonly columns = new Map<string, Column>();
  /** An estimate of the memory that it takes. */
  readonly weight: number;
  /** The first ID, if the others follow it without a gap, and otherwise 0. */
  private readonly denseFrom: number;
  /** For each shape, the position of each of its keys. The records of that shape share it. */
  private readonly keyPositions: (ReadonlyMap<string, number> | undefined)[] = [];

  /** The IDs of a bulk operation's chunk count from 0, and `firstId` is added to them. */
  constructor(bytes: Buffer, firstId = 0, mostNumbers = Infinity) {
    chargeSteps(bytes.length >> 9);
    const reader = new ByteReader(bytes, mostNumbers);
    const kind = RECORD_KINDS[reader.count()];
    if (!kind) throw new RangeError('it holds neither nodes nor edges');
    this.kind = kind;
    const size = reader.count();
    const names = (reader.value() as string[]).map(interned);
    let weight = CHUNK_BYTES + names.reduce((sum, { length }) => sum + NAME_BYTES + length, 0);
    for (let left = reader.count(); left > 0; left--) {
      const state = ROW_STATES[reader.count()]!;
      const [labels, keys] = [readNames(reader, names), readNames(reader, names)];
      this.shapes.push({ labels, keys, state });
      weight += SHAPE_BYTES + NAME_BYTES * (labels.length + keys.length);
    }
    this.ids = reader.integers(size, firstId);
    this.shapeNumbers = reader.integers(size);
    this.sources = kind === 'edge' ? reader.integers(size) : NO_NUMBERS;
    this.targets = kind === 'edge' ? reader.integers(size) : NO_NUMBERS;
    for (const key of readNames(reader, names)) this.columns.set(key, readColumn(reader, size));
    if (!reader.isDone) throw new RangeError('it goes on after its last column');

    for (const { byteLength } of [this.ids, this.shapeNumbers, this.sources, this.targets]) {
      weight += byteLength;
    }
    for (const column of this.columns.values()) weight += column.weight;
    this.weight = weight;
    this.denseFrom = size - 1 === this.ids[size - 1]! - this.ids[0]! ? this.ids[0]! : 0;
  }

  get size(): number {
    return this.ids.length;
  }

  /** -1 if no row has the ID. */
  rowOf(id: number): number {
    const { ids, denseFrom } = this;
    const row = denseFrom > 0 ? id - denseFrom : lowerBound(ids, id);
    return row >= 0 && row < ids.length && ids[row] === id ? row : -1;
  }

  shapeAt(row: number): Shape {
    return this.shapes[this.shapeNumbers[row]!]!;
  }

  /** Undefined if the row has no such value, though the record of a partial row may. */
  valueAt(row: number, key: string): Value | undefined {
    return this.columns.get(key)?.at(row);
  }

  /** In the order of the keys of the row's shape. */
  valuesAt(row: number): Value[] {
    return this.shapeAt(row).keys.map((key) => this.valueAt(row, key)!);
  }

  /** The caller gives the properties of a partial row. */
  recordAt(row: number, props = this.propsAt(row)): Node | Edge {
    const id = this.ids[row]!;
    const { labels } = this.shapeAt(row);
    return this.kind === 'node'
      ? new Node(id, labels, props)
      : new Edge(id, this.sources[row]!, this.targets[row]!, labels[0]!, props);
  }

  private propsAt(row: number): ValueMap {
    const number = this.shapeNumbers[row]!;
    const { keys } = this.shapes[number]!;
    if (keys.length === 0) return EMPTY_MAP;
    const positions = (this.keyPositions[number] ??= new Map(keys.map((key, i) => [key, i])));
    return new CompactMap(positions, this.valuesAt(row));
  }
}

const NO_NUMBERS = new Int32Array(0);

function readNames(reader: ByteReader, names: readonly string[]): string[] {
  const found: string[] = [];
  for (let left = reader.count(); left > 0; left--) found.push(names[reader.count()]!);
  return found;
}
