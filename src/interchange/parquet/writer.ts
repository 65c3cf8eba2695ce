/** Writes rows as a Parquet file, a row group at a time. */
import { setImmediate } from 'node:timers/promises';
import { ByteWriter, ParquetWriter } from 'hyparquet-writer';
import type { SchemaElement } from 'hyparquet-writer';
import { MIB } from '../../base/limits.js';

/** A row group ends at either of these. It is encoded without a pause. */
export interface GroupRoom {
  readonly rows: number;
  readonly bytes: number;
}

const SHORT_PAUSES: GroupRoom = { rows: 8192, bytes: 2 * MIB };

/** How each type of column is stored. A time is given as a whole number of its unit. */
const TYPES = {
  boolean: { type: 'BOOLEAN' },
  integer: { type: 'INT64' },
  float: { type: 'DOUBLE' },
  string: { type: 'BYTE_ARRAY', converted_type: 'UTF8', logical_type: { type: 'STRING' } },
  json: { type: 'BYTE_ARRAY', converted_type: 'UTF8', logical_type: { type: 'JSON' } },
  bytes: { type: 'BYTE_ARRAY' },
  date: { type: 'INT32', converted_type: 'DATE', logical_type: { type: 'DATE' } },
  time: { type: 'INT64', logical_type: { type: 'TIME', isAdjustedToUTC: false, unit: 'MICROS' } },
  timestamp: {
    type: 'INT64',
    logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: false, unit: 'MICROS' },
  },
  instant: {
    type: 'INT64',
    converted_type: 'TIMESTAMP_MICROS',
    logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: true, unit: 'MICROS' },
  },
  instantMs: {
    type: 'INT64',
    converted_type: 'TIMESTAMP_MILLIS',
    logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: true, unit: 'MILLIS' },
  },
} as const satisfies Record<string, Omit<SchemaElement, 'name'>>;

export interface ParquetColumn {
  readonly name: string;
  readonly type: keyof typeof TYPES;
  readonly isList?: boolean;
}

type Scalar = null | boolean | number | bigint | string | Uint8Array;
/** It has a cell for each column. */
export type ParquetRow = readonly (Scalar | readonly Scalar[])[];

export async function* parquetBytes(
  columns: readonly ParquetColumn[],
  rows: AsyncIterable<readonly ParquetRow[]>,
  room = SHORT_PAUSES,
): AsyncGenerator<Buffer, void> {
  const sink = new ByteWriter();
  const schema: SchemaElement[] = [
    { name: 'root', num_children: columns.length },
    ...columns.flatMap(schemaOf),
  ];
  const writer = new ParquetWriter({ writer: sink, schema, createdBy: 'graphdb-node' });
  // The sink goes on counting the file's offsets when it is emptied.
  const written = (): Buffer => {
    const bytes = Buffer.from(sink.getBuffer());
    sink.index = 0;
    return bytes;
  };
  for await (const group of groupsOf(rows, room)) {
    const columnData = columns.map(({ name, type }, i) => {
      const isLong = TYPES[type].type === 'INT64';
      return {
        name,
        offsetIndex: false,
        data: group.map((row) => (isLong ? longsOf(row[i]!) : row[i])),
      };
    });
    await writer.write({ columnData, rowGroupSize: group.length });
    yield written();
    await setImmediate();
  }
  // Had the library known these for JSON, it would have put their text in quotes.
  for (const element of schema)
    if (element.logical_type?.type === 'JSON') element.converted_type = 'JSON';
  await writer.finish();
  yield written();
}

function schemaOf({ name, type, isList }: ParquetColumn): SchemaElement[] {
  const leaf = { ...TYPES[type], repetition_type: 'OPTIONAL' } as const;
  if (!isList) return [{ name, ...leaf }];
  return [
    { name, repetition_type: 'OPTIONAL', converted_type: 'LIST', num_children: 1 },
    { name: 'list', repetition_type: 'REPEATED', num_children: 1 },
    { name: 'element', ...leaf },
  ];
}

async function* groupsOf(
  rows: AsyncIterable<readonly ParquetRow[]>,
  room: GroupRoom,
): AsyncGenerator<ParquetRow[], void> {
  const group: ParquetRow[] = [];
  let bytes = 0;
  for await (const some of rows) {
    for (const row of some) {
      for (const cell of row) bytes += sizeOf(cell);
      if (group.push(row) < room.rows && bytes < room.bytes) continue;
      yield group.splice(0);
      bytes = 0;
    }
  }
  if (group.length > 0) yield group;
}

function longsOf(cell: ParquetRow[number]): unknown {
  if (Array.isArray(cell)) return cell.map(longsOf);
  return typeof cell === 'number' ? BigInt(cell) : cell;
}

function sizeOf(cell: ParquetRow[number]): number {
  if (Array.isArray(cell))
    return (cell as Scalar[]).reduce<number>((sum, item) => sum + sizeOf(item), 8);
  return typeof cell === 'string' || cell instanceof Uint8Array ? 8 + cell.length : 8;
}
