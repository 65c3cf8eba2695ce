import { LIMITS } from '../../base/limits.js';
import type { FileId, GraphRecord, Kind } from '../../interchange/records.js';
import { ChunkBuilder } from '../../storage/columns/chunk-builder.js';
import { RecordChunk } from '../../storage/columns/record-chunk.js';
import type { Shape } from '../../storage/columns/record-chunk.js';
import { encodeValue } from '../../values/binary.js';
import { WholeFloat } from '../../values/value.js';
import type { Value } from '../../values/value.js';

/** This covers a number, or a string's code and length. It also keeps a batch within `bulkValues`. */
const VALUE_BYTES = 8;

export interface BatchRoom {
  readonly rows: number;
  readonly bytes: number;
}

export const FULL_ROOM = { rows: LIMITS.importBatchRows, bytes: LIMITS.importBatchBytes };
/** Other writes wait while a batch commits, and a search index of format 1 would make a full one take minutes. */
export const SEARCH_ROOM = { rows: LIMITS.importSearchRows, bytes: LIMITS.importSearchBytes };

/** Rows that are loaded in one transaction. */
export class Batch {
  constructor(
    readonly kind: Kind,
    /** The bytes of a `RecordChunk` whose IDs count from 0. */
    readonly columns: Buffer,
    readonly lines: readonly number[],
    /** The files' IDs of its nodes, in two lists so that there is no object for each. */
    readonly spaces: readonly string[],
    readonly keys: readonly (FileId['key'] | undefined)[],
    /** False only for one row that is too much for a bulk request. */
    readonly fitsBulk: boolean,
  ) {}

  get size(): number {
    return this.lines.length;
  }

  /** Splits it before each of these rows, which are rising. */
  splitAt(rows: readonly number[]): Batch[] {
    const chunk = new RecordChunk(this.columns);
    return [0, ...rows].map((start, i) => {
      const end = rows[i] ?? this.size;
      const part = new ChunkBuilder(chunk.kind);
      for (let row = start; row < end; row++) {
        const [from, to] = [chunk.sources[row], chunk.targets[row]];
        part.add(row - start, chunk.shapeAt(row), chunk.valuesAt(row), from, to);
      }
      const cut = <T>(list: readonly T[]): T[] => list.slice(start, end);
      const { kind, lines, spaces, keys, fitsBulk } = this;
      return new Batch(kind, part.finish(), cut(lines), cut(spaces), cut(keys), fitsBulk);
    });
  }
}

/** Gathers the rows of one batch. */
export class BatchBuilder {
  private readonly chunk: ChunkBuilder;
  private readonly lines: number[] = [];
  private readonly spaces: string[] = [];
  private readonly keys: (FileId['key'] | undefined)[] = [];
  /** The characters in each shape's names. */
  private readonly shapes = new Map<Shape, number>();
  private names = 0;
  /** Characters count as bytes here. A request has room for three times as many. */
  private bytes = 0;

  constructor(
    private readonly kind: Kind,
    private readonly room: BatchRoom,
  ) {
    this.chunk = new ChunkBuilder(kind === 'nodes' ? 'node' : 'edge');
  }

  get isEmpty(): boolean {
    return this.lines.length === 0;
  }

  /** Gives false if there is no room. An empty batch takes any row. */
  add({ line, id, shape, values }: GraphRecord, from: number, to: number): boolean {
    const known = this.shapes.get(shape);
    const nameBytes = known ?? [...shape.labels, ...shape.keys].join().length;
    const isNew = known === undefined;
    const names = this.names + (isNew ? 1 + shape.labels.length + shape.keys.length : 0);
    let bytes = this.bytes + nameBytes;
    for (const value of values) bytes += VALUE_BYTES + extraBytes(value);
    const isFull =
      this.lines.length === this.room.rows || bytes > this.room.bytes || names > LIMITS.bulkNames;
    if (isFull && !this.isEmpty) return false;

    if (isNew) this.shapes.set(shape, nameBytes);
    this.names = names;
    this.bytes = bytes;
    this.chunk.add(this.lines.push(line) - 1, shape, values, from, to);
    if (this.kind === 'nodes') {
      this.spaces.push(id?.space ?? '');
      this.keys.push(id?.key);
    }
    return true;
  }

  finish(): Batch {
    const columns = this.chunk.finish();
    const fitsBulk = columns.length <= LIMITS.bulkRowBytes && this.names <= LIMITS.bulkNames;
    return new Batch(this.kind, columns, this.lines, this.spaces, this.keys, fitsBulk);
  }
}

function extraBytes(value: Value): number {
  if (typeof value === 'string') return value.length;
  return typeof value === 'object' && !(value instanceof WholeFloat)
    ? encodeValue(value).length
    : 0;
}
