/**
 * Decodes the chunk of a bulk request, and checks how its parts fit together. The store trusts a
 * chunk, and one that is unsound would stop every replica that finds it in the log.
 */
import { GraphDbError, messageOf } from '../base/errors.js';
import { LIMITS, MIB } from '../base/limits.js';
import type { Pacer } from '../base/pacer.js';
import type { Task } from '../base/task.js';
import type { Column } from '../storage/columns/column.js';
import { RECORD_KINDS, RecordChunk } from '../storage/columns/record-chunk.js';
import type { Shape } from '../storage/columns/record-chunk.js';
import { ByteReader } from '../storage/encoding.js';
import type { Numbers } from '../storage/encoding.js';
import { checkOutline } from '../values/binary-outline.js';
import { decodeValue } from '../values/binary.js';
import { isList } from '../values/value.js';

/** A row has an ID, a shape and two ends. A value has a row, a code and a length. */
const MOST_NUMBERS = 4 * LIMITS.bulkRows + 3 * LIMITS.bulkValues;
/** IDs that are stored as floats, or that overflow, may count from 0 and still not take a shift. */
const TRIAL_SHIFT = 2 ** 52;

export interface Layout {
  /** Its IDs count from 0. */
  readonly chunk: RecordChunk;
  /** For each shape, how many rows have it. */
  readonly shapeUses: Int32Array;
}

export function malformed(reason: string): GraphDbError {
  return new GraphDbError('BadRequest', `The columns are malformed: ${reason.replace(/\.$/, '')}.`);
}

export function overBulkLimit(limit: string): GraphDbError {
  return new GraphDbError('TooLarge', `A bulk request holds at most ${limit}. Split it.`);
}

export function isIndexBelow(number: number, end: number): boolean {
  return number >= 0 && number < end && Number.isInteger(number);
}

/** Afterwards each row has a sound shape, and a place in just the columns of its keys. */
export function* checkLayout(bytes: Buffer, pacer: Pacer): Task<Layout> {
  const chunk = decode(bytes);
  if (pacer.dueNow()) yield;
  const shapeUses = countUses(chunk.shapeNumbers, chunk.shapes.length);
  const shapesByKey = new Map<string, number[]>();
  for (const [number, shape] of chunk.shapes.entries()) {
    if (shapeUses[number] === 0) throw malformed('no row has one of the shapes');
    checkShape(shape, chunk.kind === 'edge');
    for (const key of shape.keys) {
      if (!shapesByKey.has(key)) shapesByKey.set(key, []);
      shapesByKey.get(key)!.push(number);
    }
    if (pacer.due(1 + shape.keys.length)) yield;
  }
  if (shapesByKey.size !== chunk.columns.size) throw malformed('keys and columns differ');

  const hasKey = new Uint8Array(chunk.shapes.length);
  let values = 0;
  for (const [key, numbers] of shapesByKey) {
    const column = chunk.columns.get(key);
    const count = numbers.reduce((sum, number) => sum + shapeUses[number]!, 0);
    if (column?.numbers.length !== count)
      throw malformed('a column has too many or too few values');
    if ((values += count) > LIMITS.bulkValues) throw overBulkLimit(`${LIMITS.bulkValues} values`);
    for (const number of numbers) hasKey[number] = 1;
    checkRows(column, chunk.shapeNumbers, hasKey);
    for (const number of numbers) hasKey[number] = 0;
    if (pacer.due(1 + (count >> 6))) yield;
  }
  return { chunk, shapeUses };
}

function decode(bytes: Buffer): RecordChunk {
  try {
    const columnCount = checkHead(new ByteReader(bytes, MOST_NUMBERS), bytes.length);
    const chunk = new RecordChunk(bytes, 0, MOST_NUMBERS);
    if (chunk.columns.size !== columnCount) throw new RangeError('a key has two columns');
    return chunk;
  } catch (error) {
    throw error instanceof GraphDbError && error.code === 'TooLarge'
      ? error
      : malformed(messageOf(error));
  }
}

/**
 * Reads up to the columns, and gives their count. `RecordChunk` makes objects for all that it is
 * told of without a pause, so the counts are bounded first.
 */
function checkHead(reader: ByteReader, byteLength: number): number {
  const kind = RECORD_KINDS[reader.count()];
  if (!kind) throw new RangeError('it holds neither nodes nor edges');
  const size = reader.count();
  if (size === 0) throw new RangeError('there are no rows');
  if (size > LIMITS.bulkRows) throw overBulkLimit(`${LIMITS.bulkRows} rows`);
  const mostBytes = size === 1 ? LIMITS.bulkRowBytes : LIMITS.bodyBytes;
  if (byteLength > mostBytes) throw overBulkLimit(`${mostBytes / MIB} MiB`);

  const encodedNames = reader.bytes();
  checkOutline(encodedNames, LIMITS.bulkNames);
  const names = decodeValue(encodedNames);
  if (!isList(names) || names.some((name) => typeof name !== 'string'))
    throw new RangeError('the names are not a list of strings');
  let listed = 0;
  const countListed = (): number => {
    const count = reader.count();
    if ((listed += count) <= LIMITS.bulkNames) return count;
    throw overBulkLimit(`${LIMITS.bulkNames} shapes, labels and keys`);
  };
  const passNames = (count: number): void => {
    for (let i = 0; i < count; i++)
      if (reader.count() >= names.length) throw new RangeError('a name is not in the list');
  };
  for (let shapes = countListed(); shapes > 0; shapes--) {
    reader.count();
    passNames(countListed());
    passNames(countListed());
  }

  const ids = reader.integers(size, TRIAL_SHIFT);
  for (let row = 0; row < size; row++)
    if (ids[row] !== TRIAL_SHIFT + row) throw new RangeError('the IDs do not count from 0');
  for (let lists = kind === 'edge' ? 3 : 1; lists > 0; lists--) reader.integers(size);
  const columnCount = reader.count();
  if (columnCount > names.length) throw new RangeError('there are more columns than names');
  passNames(columnCount);
  return columnCount;
}

function countUses(shapeNumbers: Numbers, shapeCount: number): Int32Array {
  const uses = new Int32Array(shapeCount);
  for (const number of shapeNumbers) {
    if (!isIndexBelow(number, shapeCount)) throw malformed('a row has no known shape');
    uses[number]!++;
  }
  return uses;
}

function checkShape({ state, labels, keys }: Shape, isEdge: boolean): void {
  if (state !== 'whole') throw malformed('a row is not whole');
  if (isEdge && labels.length !== 1) throw malformed('an edge must have one type');
  if (new Set(labels).size < labels.length || new Set(keys).size < keys.length)
    throw malformed('a shape has a label or a key twice');
}

/** The count is right, so rising rows that all have the key are exactly those that do. */
function checkRows({ rows }: Column, shapeNumbers: Numbers, hasKey: Uint8Array): void {
  if (!rows) return;
  for (let position = 0, before = -1; position < rows.length; position++) {
    const row = rows[position]!;
    if (row <= before || !isIndexBelow(row, shapeNumbers.length) || !hasKey[shapeNumbers[row]!])
      throw malformed("a column's rows are not those that have its key");
    before = row;
  }
}
