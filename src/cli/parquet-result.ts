/** `graphdb query --format parquet`. */
import { Readable } from 'node:stream';
import { quote } from '../base/errors.js';
import { cellOf, isExact, TypeTally } from '../interchange/parquet/typed-columns.js';
import { parquetBytes } from '../interchange/parquet/writer.js';
import type { ParquetColumn } from '../interchange/parquet/writer.js';
import { fromTagged } from '../interchange/tagged.js';
import { withObjectStore } from '../object-store/open.js';
import type { Fields } from '../values/fields.js';
import { toStandardOutput } from './output-file.js';
import { remarksOn, rowsOf } from './result-formats.js';
import { note } from './terminal.js';

/** The reply's values must be tagged. Without `out` it goes to standard output. */
export async function writeParquet(result: Fields, out: string | undefined): Promise<void> {
  const rows = rowsOf(result).map((row) => row.map(fromTagged));
  const columns = result.strings('columns').map((name, i): ParquetColumn => {
    const tally = new TypeTally();
    for (const row of rows) tally.add(row[i]!);
    const column: ParquetColumn = tally.isMixed ? { name, type: 'json' } : tally.columnNamed(name);
    if (!rows.every((row) => isExact(row[i]!, column)))
      note(
        `${quote(name)} holds its values as ${column.type === 'float' ? 'floats, integers too' : 'microseconds, with no offset or zone'}.`,
      );
    return column;
  });
  for (const line of remarksOn(result)) note(line);
  if (columns.length === 0) {
    note('The statement has no columns, so no Parquet was written.');
    return;
  }
  const cells = rows.map((row) => columns.map((column, i) => cellOf(row[i]!, column)));
  const bytes = parquetBytes(columns, Readable.from([cells]));
  if (out === undefined || out === '-') await toStandardOutput(bytes);
  else await withObjectStore(out, undefined, (store) => store.write('', bytes));
}
