import { chargeSteps } from '../../base/pacer.js';
import type { Value } from '../../values/value.js';
import { ByteWriter } from '../encoding.js';
import { writeColumn } from './column.js';
import { RECORD_KINDS, ROW_STATES } from './record-chunk.js';
import type { RecordKind, Shape } from './record-chunk.js';

interface GrowingColumn {
  readonly rows: number[];
  readonly values: Value[];
}

interface KnownShape {
  readonly number: number;
  readonly shape: Shape;
  /** One for each of its keys. */
  readonly columns: readonly GrowingColumn[];
}

/** Collects rows in rising order of ID, and gives the bytes of a `RecordChunk`. */
export class ChunkBuilder {
  private readonly ids: number[] = [];
  private readonly shapeNumbers: number[] = [];
  private readonly sources: number[] = [];
  private readonly targets: number[] = [];
  private readonly columns = new Map<string, GrowingColumn>();
  private readonly shapes = new Map<string, KnownShape>();
  /** Callers pass the same few objects again and again, which saves comparing their contents. */
  private readonly shapesByIdentity = new Map<Shape, KnownShape>();
  private last: KnownShape | undefined;

  constructor(readonly kind: RecordKind) {}

  get size(): number {
    return this.ids.length;
  }

  /** `values` go with the shape's keys, and none is null. The list is not kept. */
  add(id: number, shape: Shape, values: readonly Value[], from = 0, to = 0): void {
    const { number, columns } = this.know(shape);
    const row = this.ids.push(id) - 1;
    this.shapeNumbers.push(number);
    if (this.kind === 'edge') {
      this.sources.push(from);
      this.targets.push(to);
    }
    for (let i = 0; i < columns.length; i++) {
      columns[i]!.rows.push(row);
      columns[i]!.values.push(values[i]!);
    }
  }

  finish(): Buffer {
    const { size, shapes, columns } = this;
    const names = new Map<string, number>();
    for (const { shape } of shapes.values()) {
      for (const name of [...shape.labels, ...shape.keys]) {
        if (!names.has(name)) names.set(name, names.size);
      }
    }
    const writer = new ByteWriter();
    const writeNames = (some: readonly string[]): void => {
      writer.count(some.length);
      for (const name of some) writer.count(names.get(name)!);
    };
    writer.count(RECORD_KINDS.indexOf(this.kind));
    writer.count(size);
    writer.value([...names.keys()]);
    writer.count(shapes.size);
    for (const { shape } of shapes.values()) {
      writer.count(ROW_STATES.indexOf(shape.state));
      writeNames(shape.labels);
      writeNames(shape.keys);
    }
    writer.integers(this.ids);
    writer.integers(this.shapeNumbers);
    if (this.kind === 'edge')
      for (const ends of [this.sources, this.targets]) writer.integers(ends);
    writeNames([...columns.keys()]);
    for (const { rows, values } of columns.values()) writeColumn(writer, size, rows, values);
    const bytes = writer.finish();
    chargeSteps(bytes.length >> 6);
    return bytes;
  }

  private know(shape: Shape): KnownShape {
    if (this.last && isSameShape(this.last.shape, shape)) return this.last;
    let known = this.shapesByIdentity.get(shape);
    if (!known) {
      const name = JSON.stringify([shape.state, shape.labels, shape.keys]);
      known = this.shapes.get(name) ?? {
        number: this.shapes.size,
        shape,
        columns: shape.keys.map((key) => this.columnOf(key)),
      };
      this.shapes.set(name, known);
      this.shapesByIdentity.set(shape, known);
    }
    return (this.last = known);
  }

  private columnOf(key: string): GrowingColumn {
    if (!this.columns.has(key)) this.columns.set(key, { rows: [], values: [] });
    return this.columns.get(key)!;
  }
}

function isSameShape(a: Shape, b: Shape): boolean {
  if (a === b) return true;
  return a.state === b.state && isSameList(a.labels, b.labels) && isSameList(a.keys, b.keys);
}

function isSameList(a: readonly string[], b: readonly string[]): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}
