/**
 * The Parquet files of archived changes. Each covers a range of LSNs, and has a row for each change in it:
 *
 *   changes/history=<history>/date=<day>/<time of its first change>-<first LSN>-<last LSN>.parquet
 */
import { parquetMetadata, parquetReadObjects } from 'hyparquet';
import type { Change } from '../../engine/changes/change-feed.js';
import { PARSERS } from '../../interchange/parquet/cells.js';
import { parquetBytes } from '../../interchange/parquet/writer.js';
import type { ParquetColumn, ParquetRow } from '../../interchange/parquet/writer.js';
import { toTagged } from '../../interchange/tagged.js';
import { readWhole } from '../../object-store/object-store.js';
import type { ObjectStore } from '../../object-store/object-store.js';
import { paddedLsn } from '../../storage/backup/repository.js';
import { toJson } from '../../values/json/writer.js';
import type { Entry } from '../../wal/entry.js';

export const CHANGES = 'changes/';
const NAME = /\/date=([\d-]{10})\/(\d\d)(\d\d)(\d\d)-(\d{16})-(\d{16})\.parquet$/;
const COLUMNS: readonly ParquetColumn[] = [
  { name: 'lsn', type: 'integer' },
  { name: 'position', type: 'integer' },
  { name: 'time', type: 'instantMs' },
  { name: 'op', type: 'string' },
  { name: 'id', type: 'integer' },
  { name: 'labels', type: 'string', isList: true },
  { name: 'label', type: 'string' },
  { name: 'from', type: 'integer' },
  { name: 'to', type: 'integer' },
  { name: 'props', type: 'string' },
];

export interface ChangeRange {
  readonly firstLsn: number;
  readonly lastLsn: number;
  readonly startMs: number;
}

export interface ChangeFile extends ChangeRange {
  readonly key: string;
  readonly size: number;
}

export class ChangeFiles {
  private readonly prefix: string;

  constructor(
    private readonly store: ObjectStore,
    historyId: string,
  ) {
    this.prefix = `${CHANGES}history=${historyId}/`;
  }

  /** In order of their first LSN, and of two that begin alike the longer first. */
  async list(): Promise<ChangeFile[]> {
    const files: ChangeFile[] = [];
    for await (const { key, size } of this.store.list(this.prefix)) {
      const [, day, hour, minute, second, first, last] = NAME.exec(key) ?? [];
      if (day === undefined) continue;
      const startMs = Date.parse(`${day}T${hour!}:${minute!}:${second!}Z`);
      files.push({ key, size, startMs, firstLsn: Number(first), lastLsn: Number(last) });
    }
    return files.sort((a, b) => a.firstLsn - b.firstLsn || b.lastLsn - a.lastLsn);
  }

  write(
    { firstLsn, lastLsn, startMs }: ChangeRange,
    rows: AsyncIterable<ParquetRow[]>,
  ): Promise<void> {
    const [day, clock] = new Date(startMs).toISOString().slice(0, 19).split('T');
    const name = `${clock!.replaceAll(':', '')}-${paddedLsn(firstLsn)}-${paddedLsn(lastLsn)}.parquet`;
    return this.store.write(`${this.prefix}date=${day!}/${name}`, parquetBytes(COLUMNS, rows));
  }

  /** The files must follow one another. They are deleted once the one that replaces them is written. */
  async merge(files: readonly ChangeFile[]): Promise<void> {
    await this.write({ ...files[0]!, lastLsn: files.at(-1)!.lastLsn }, this.rowsOf(files));
    await this.delete(files);
  }

  async delete(files: readonly ChangeFile[]): Promise<void> {
    for (const { key } of files) await this.store.delete(key);
  }

  private async *rowsOf(files: readonly ChangeFile[]): AsyncGenerator<ParquetRow[], void> {
    for (const { key } of files) {
      const file = new Uint8Array(await readWhole(this.store, key)).buffer;
      const metadata = parquetMetadata(file);
      let rowStart = 0;
      for (const group of metadata.row_groups) {
        const rowEnd = rowStart + Number(group.num_rows);
        const rows = await parquetReadObjects({
          file,
          metadata,
          rowStart,
          rowEnd,
          parsers: PARSERS,
        });
        yield rows.map((row) =>
          COLUMNS.map(({ name }) => (row[name] ?? null) as ParquetRow[number]),
        );
        rowStart = rowEnd;
      }
    }
  }
}

/** `props` is tagged JSON. For a change of the schema it holds the index's fields. */
export function rowOf({ lsn, timestampMs }: Entry, position: number, change: Change): ParquetRow {
  const { op, id = null, labels = null, label = null, from = null, to = null, ...rest } = change;
  const props = id === null ? new Map(Object.entries(rest)) : rest.props;
  const json = props === undefined ? null : toJson(toTagged(props));
  return [lsn, position, timestampMs, op, id, labels, label, from, to, json] as ParquetRow;
}
