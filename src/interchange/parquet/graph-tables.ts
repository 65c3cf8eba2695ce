/** The columns, besides those of properties, and the files that an export to Parquet has. */
import type { Kind } from '../records.js';
import type { ParquetColumn } from './writer.js';

const ID = { name: '_id', type: 'integer' } as const;

export const OWN_COLUMNS: Readonly<Record<Kind, readonly ParquetColumn[]>> = {
  nodes: [ID, { name: '_labels', type: 'string', isList: true }],
  edges: [
    ID,
    { name: '_from', type: 'integer' },
    { name: '_to', type: 'integer' },
    { name: '_type', type: 'string' },
  ],
};

/** The properties that no column holds exactly. They take precedence over the columns. */
export const OTHER_PROPERTIES: ParquetColumn = { name: '_props', type: 'json' };

/** It lists the export's other files, so that a missing one is noticed and an outdated one is removed. */
export const MANIFEST_FILE = '_export.json';
const TABLE_FILE = /^((nodes|edges)\/[^/\\]+\.parquet|indexes\.jsonl)$/;

export function manifestText(files: readonly string[], lsn: number): string {
  return `${JSON.stringify({ lsn, files }, null, 2)}\n`;
}

/** A manifest that is not ours names none. */
export function filesInManifest(text: string): string[] {
  try {
    return (JSON.parse(text) as { files: string[] }).files.filter((file) => TABLE_FILE.test(file));
  } catch {
    return [];
  }
}
