import { csvText } from '../../interchange/export/csv.js';
import { dumpText } from '../../interchange/export/dump.js';
import { graphMlText } from '../../interchange/export/graphml.js';
import { countedJsonLines, jsonDocument, jsonLines } from '../../interchange/export/json.js';
import type { Spool } from '../../interchange/export/spool.js';
import { MANIFEST_FILE, manifestText } from '../../interchange/parquet/graph-tables.js';
import type { ScratchFolder } from '../scratch-folder.js';
import type { ExportFormat } from './formats.js';
import { INDEXES_FILE } from './outdated.js';

/** The files of an export, by their paths within its folder. An export that is one file has the empty path. */
export type Contents = Map<string, AsyncIterable<string | Buffer> | Iterable<string>>;

const SINGLE_FILES = {
  json: jsonDocument,
  dump: dumpText,
  jsonl: countedJsonLines,
  graphml: graphMlText,
};

export async function contentsOf(
  spool: Spool,
  format: ExportFormat,
  scratch: ScratchFolder,
  signal: AbortSignal,
): Promise<Contents> {
  if (format !== 'csv' && format !== 'parquet') return new Map([['', SINGLE_FILES[format](spool)]]);
  const contents: Contents = new Map();
  if (format === 'csv')
    contents.set('nodes.csv', csvText(spool, 'node')).set('edges.csv', csvText(spool, 'edge'));
  else {
    const { parquetFiles } = await import('../../interchange/export/parquet.js');
    for (const [path, bytes] of await parquetFiles(spool, scratch(), signal))
      contents.set(path, bytes);
  }
  if (spool.indexes > 0) contents.set(INDEXES_FILE, jsonLines(spool, 'index'));
  return format === 'csv'
    ? contents
    : contents.set(MANIFEST_FILE, [manifestText([...contents.keys()], spool.lsn)]);
}
