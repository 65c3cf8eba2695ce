import { toJson } from '../../values/json/writer.js';
import { csvLine } from '../../values/spreadsheet.js';
import type { Result } from '../api/graph.js';
import { Slicer } from '../api/slicer.js';

/** Excel takes a file without this to be in a code page. */
const BYTE_ORDER_MARK = '\ufeff';
/** The file's URL is kept this long, so that the browser has begun to save it. */
const KEEP_MS = 60_000;

/** All the rows, as `graphdb query` writes them. */
export async function download({ columns, rows }: Result, format: 'csv' | 'json'): Promise<void> {
  const isCsv = format === 'csv';
  const parts: Blob[] = [];
  let text = isCsv
    ? `${BYTE_ORDER_MARK}${csvLine(columns)}\n`
    : `{"columns":${toJson(columns)},"rows":[`;
  const slicer = new Slicer();
  for (const [i, row] of rows.entries()) {
    text += isCsv
      ? `${csvLine(columns.map((name) => row.get(name) ?? null))}\n`
      : `${i > 0 ? ',' : ''}\n${toJson(row)}`;
    if (!slicer.dueNow()) continue;
    parts.push(new Blob([text]));
    text = '';
    await slicer.pause();
  }
  const file = new Blob([...parts, text, isCsv ? '' : '\n]}\n'], {
    type: isCsv ? 'text/csv' : 'application/json',
  });
  const link = Object.assign(document.createElement('a'), {
    href: URL.createObjectURL(file),
    download: `result.${format}`,
  });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), KEEP_MS);
}
