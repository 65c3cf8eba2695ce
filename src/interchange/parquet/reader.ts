/** Reads a Parquet file, some rows at a time. */
import { open } from 'node:fs/promises';
import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import { decompress } from 'fzstd';
import { parquetMetadataAsync, parquetRead, parquetSchema } from 'hyparquet';
import type { AsyncBuffer, Compressors, FileMetaData } from 'hyparquet';
import { LIMITS, MIB } from '../../base/limits.js';
import { cellReaderOf, PARSERS, withoutConversions } from './cells.js';
import type { CellReader } from './cells.js';

/** The cells that are decoded at one time, however large a row group is. */
const CELLS_AT_ONCE = 2 ** 20;
const CODECS = ['UNCOMPRESSED', 'SNAPPY', 'GZIP', 'ZSTD', 'BROTLI'];
const COMPRESSORS: Compressors = {
  GZIP: (bytes, size) => gunzipSync(bytes, { maxOutputLength: pageSize(size) || 1 }),
  BROTLI: (bytes, size) => brotliDecompressSync(bytes, { maxOutputLength: pageSize(size) || 1 }),
  ZSTD: (bytes, size) => decompress(bytes, new Uint8Array(pageSize(size))),
};

/** Faults are thrown as bare reasons. */
export class ParquetTable {
  readonly titles: readonly string[];
  private readonly physical: FileMetaData;

  private constructor(
    private readonly file: AsyncBuffer,
    private readonly metadata: FileMetaData,
  ) {
    this.titles = parquetSchema(metadata).children.map(({ element }) => element.name);
    this.physical = { ...metadata, schema: metadata.schema.map(withoutConversions) };
  }

  static async open(path: string, byteLength: number): Promise<ParquetTable> {
    const file = {
      byteLength,
      slice: (start: number, end = byteLength) => readRange(path, start, Math.min(end, byteLength)),
    };
    const metadata = await parquetMetadataAsync(file, { geoparquet: false });
    checkGroups(metadata);
    return new ParquetTable(file, metadata);
  }

  /** What makes a value of a cell of this column. */
  readerOf(position: number, options: Parameters<typeof cellReaderOf>[1]): CellReader {
    return cellReaderOf(parquetSchema(this.metadata).children[position]!, options);
  }

  /** Each row has a cell for each of these titles. */
  async *rows(columns: string[], most = Infinity): AsyncGenerator<unknown[][], void> {
    const step = Math.ceil(CELLS_AT_ONCE / columns.length);
    const options = {
      file: this.file,
      metadata: this.physical,
      columns,
      compressors: COMPRESSORS,
      parsers: PARSERS,
      utf8: false,
    };
    let rowStart = 0;
    for (const group of this.metadata.row_groups) {
      for (
        const groupEnd = Math.min(rowStart + Number(group.num_rows), most);
        rowStart < groupEnd;
      ) {
        const rowEnd = Math.min(rowStart + step, groupEnd);
        let rows: unknown[][] = [];
        await parquetRead({
          ...options,
          rowStart,
          rowEnd,
          onComplete: (all: unknown[][]) => (rows = all),
        });
        yield rows;
        rowStart = rowEnd;
      }
    }
  }
}

function checkGroups({ row_groups: groups, num_rows: count, schema }: FileMetaData): void {
  const leaves = schema.slice(1).filter((element) => !element.num_children);
  if (groups.reduce((sum, group) => sum + group.num_rows, 0n) !== count)
    throw new Error('its row groups do not add up to its count of rows');
  for (const [i, { meta_data: chunk }] of groups.flatMap(({ columns }) => [...columns.entries()])) {
    if (!chunk) throw new Error('it is encrypted, or a column is not described');
    if (!CODECS.includes(chunk.codec))
      throw new Error(
        `it is compressed with ${chunk.codec}. Write it with Snappy, gzip, zstd or Brotli`,
      );
    if (chunk.total_uncompressed_size > LIMITS.parquetChunkBytes) throw tooLarge();
    // DuckDB stores the differences of such numbers in 33 bits, of which the library would drop one.
    const most = Number(chunk.statistics?.max_value ?? 0);
    if (
      leaves[i]?.converted_type === 'UINT_32' &&
      chunk.encodings.includes('DELTA_BINARY_PACKED') &&
      most !== (most & 0x7fffffff)
    )
      throw new Error(
        'it has unsigned integers of 32 bits in an encoding of version 2. Write it as version 1, or with BIGINT',
      );
  }
}

function pageSize(size: number): number {
  if (size > LIMITS.parquetChunkBytes) throw tooLarge();
  return size;
}

function tooLarge(): Error {
  return new Error(
    `a column of one row group unpacks to over ${LIMITS.parquetChunkBytes / MIB} MiB. Write it with smaller row groups`,
  );
}

async function readRange(path: string, start: number, end: number): Promise<ArrayBuffer> {
  const [file, bytes] = [await open(path), new Uint8Array(end - start)];
  try {
    const { bytesRead } = await file.read(bytes, 0, bytes.length, start);
    if (bytesRead < bytes.length) throw new Error('it ends early');
    return bytes.buffer;
  } finally {
    await file.close();
  }
}
