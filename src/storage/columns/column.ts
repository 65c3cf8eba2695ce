/** The values that the rows of a chunk have under one key, in a form that depends on their type. */
import { decodeValue, encodeValue } from '../../values/binary.js';
import { float, WholeFloat } from '../../values/value.js';
import type { Value } from '../../values/value.js';
import { lowerBound, startsOf } from '../encoding.js';
import type { ByteReader, ByteWriter, Numbers } from '../encoding.js';

/** A type's position is stored. A `general` column holds any values, each in its binary form. */
const TYPES = ['integer', 'float', 'boolean', 'string', 'general'] as const;
export type ColumnType = (typeof TYPES)[number];

/** What a column's objects take, and a string beyond its characters. */
const COLUMN_BYTES = 400;
const STRING_BYTES = 32;

/** The different strings of a column, or each of its general values, by their codes. */
export class Dictionary {
  /** Kept only if entries repeat, since otherwise each is seldom read twice. */
  private readonly decoded: (Value | undefined)[] | undefined;

  constructor(
    readonly starts: Int32Array,
    readonly bytes: Buffer,
    private readonly isText: boolean,
    uses: number,
  ) {
    if (2 * this.size <= uses) this.decoded = new Array<undefined>(this.size).fill(undefined);
  }

  get size(): number {
    return this.starts.length - 1;
  }

  get weight(): number {
    const stored = this.starts.byteLength + this.bytes.length;
    return stored + (this.decoded ? this.bytes.length + STRING_BYTES * this.size : 0);
  }

  at(code: number): Value {
    const { decoded } = this;
    return decoded ? (decoded[code] ??= this.decode(code)) : this.decode(code);
  }

  private decode(code: number): Value {
    const start = this.starts[code]!;
    const end = this.starts[code + 1]!;
    return this.isText
      ? this.bytes.toString('utf8', start, end)
      : decodeValue(this.bytes.subarray(start, end));
  }
}

export class Column {
  constructor(
    readonly type: ColumnType,
    /** The rows that have a value, rising. Undefined if all do. */
    readonly rows: Numbers | undefined,
    /** For each of those rows its number, 0 or 1 for a boolean, or its code in the dictionary. */
    readonly numbers: Numbers,
    readonly dictionary: Dictionary | undefined,
  ) {}

  get weight(): number {
    const arrays = this.numbers.byteLength + (this.rows?.byteLength ?? 0);
    return COLUMN_BYTES + arrays + (this.dictionary?.weight ?? 0);
  }

  /** Undefined if the row has no value here. */
  at(row: number): Value | undefined {
    const { rows } = this;
    if (!rows) return this.valueAt(row);
    const position = lowerBound(rows, row);
    return rows[position] === row ? this.valueAt(position) : undefined;
  }

  /** The value at a position in `numbers`. */
  valueAt(position: number): Value {
    const number = this.numbers[position]!;
    if (this.type === 'integer') return number;
    if (this.dictionary) return this.dictionary.at(number);
    return this.type === 'float' ? float(number) : number === 1;
  }
}

export function readColumn(reader: ByteReader, rowCount: number): Column {
  const type = TYPES[reader.count()];
  if (!type) throw new RangeError('a column is of no known type');
  const count = reader.count();
  const rows = count === rowCount ? undefined : reader.integers(count);
  const numbers = type === 'float' ? reader.floats(count) : reader.integers(count);
  if (type !== 'string' && type !== 'general') return new Column(type, rows, numbers, undefined);
  const starts = startsOf(reader.integers(reader.count()));
  // A copy lets go of the block, of which the numbers have been unpacked.
  const bytes = Buffer.from(reader.bytes());
  return new Column(type, rows, numbers, new Dictionary(starts, bytes, type === 'string', count));
}

/** `rows` are rising, and `values` has one value for each. */
export function writeColumn(
  writer: ByteWriter,
  rowCount: number,
  rows: readonly number[],
  values: readonly Value[],
): void {
  const type = typeOfAll(values);
  writer.count(TYPES.indexOf(type));
  writer.count(rows.length);
  if (rows.length < rowCount) writer.integers(rows);
  switch (type) {
    case 'integer':
      return writer.integers(values as readonly number[]);
    case 'float':
      return writer.floats(values.map((v) => (v instanceof WholeFloat ? v.value : (v as number))));
    case 'boolean':
      return writer.integers(values.map(Number));
    case 'string':
      return writeStrings(writer, values as readonly string[]);
    case 'general': {
      const entries = values.map(encodeValue);
      const lengths = entries.map(({ length }) => length);
      return writeCoded(writer, [...entries.keys()], lengths, Buffer.concat(entries));
    }
  }
}

function writeStrings(writer: ByteWriter, strings: readonly string[]): void {
  const known = new Map<string, number>();
  const codes = strings.map((text) => {
    let code = known.get(text);
    if (code === undefined) known.set(text, (code = known.size));
    return code;
  });
  const entries = [...known.keys()];
  const all = entries.join('');
  const bytes = Buffer.from(all);
  const isAscii = bytes.length === all.length;
  const lengths = entries.map((text) => (isAscii ? text.length : Buffer.byteLength(text)));
  writeCoded(writer, codes, lengths, bytes);
}

function writeCoded(writer: ByteWriter, codes: number[], lengths: number[], bytes: Buffer): void {
  writer.integers(codes);
  writer.count(lengths.length);
  writer.integers(lengths);
  writer.bytes(bytes);
}

function typeOfAll(values: readonly Value[]): ColumnType {
  const type = columnTypeOf(values[0]!);
  for (const value of values) if (columnTypeOf(value) !== type) return 'general';
  return type;
}

export function columnTypeOf(value: Value): ColumnType {
  if (typeof value === 'number') return Number.isSafeInteger(value) ? 'integer' : 'float';
  // UTF-8 cannot hold a lone surrogate.
  if (typeof value === 'string') return value.isWellFormed() ? 'string' : 'general';
  if (typeof value === 'boolean') return 'boolean';
  return value instanceof WholeFloat ? 'float' : 'general';
}
