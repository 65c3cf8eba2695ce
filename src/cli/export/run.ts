import { rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline, Readable } from 'node:stream';
import { createGzip } from 'node:zlib';
import { GraphDbError, messageOf } from '../../base/errors.js';
import { makeDirectoryDurably } from '../../base/files.js';
import { MIB } from '../../base/limits.js';
import { csvText } from '../../interchange/export/csv.js';
import { dumpText } from '../../interchange/export/dump.js';
import { jsonDocument, jsonLines } from '../../interchange/export/json.js';
import { Spool } from '../../interchange/export/spool.js';
import { describeTotals, MAX_ROW_BYTES } from '../../interchange/records.js';
import { downloadSnapshot, interruption, withTransport } from '../options.js';
import { OutputFile } from '../output-file.js';
import { note, print } from '../terminal.js';
import type { ExportOptions } from './command.js';

const INDEXES_FILE = 'indexes.jsonl';

export function runExport(options: ExportOptions): Promise<void> {
  const { out, format } = options;
  return withTransport(options, async (transport) => {
    const signal = interruption();
    const files: OutputFile[] = [];
    try {
      if (format === 'csv') makeDirectoryDurably(out);
      const beside =
        out === '-'
          ? join(tmpdir(), 'graphdb-export')
          : format === 'csv'
            ? join(out, 'nodes.csv')
            : out;
      const download = new OutputFile(beside);
      files.push(download);
      await downloadSnapshot(transport, '/api/export', download, options, signal);
      const spool = await Spool.open(download.temporary);
      if (spool.oversized > 0) {
        note(
          `${spool.oversized} of the records are over the ${MAX_ROW_BYTES / MIB} MiB that an import takes. A backup has no such limit.`,
        );
      }

      const contents = contentsOf(spool, options);
      for (const [path, text] of contents) {
        const pieces = Readable.from(text, { signal });
        if (path === '-') await toStandardOutput(pieces);
        else {
          files.push(new OutputFile(path));
          await files
            .at(-1)!
            .write(path.endsWith('.gz') ? pipeline(pieces, createGzip(), () => undefined) : pieces);
        }
      }
      // An index file that an earlier export left here would be imported together with the new
      // files.
      if (format === 'csv' && spool.indexes === 0) rmSync(join(out, INDEXES_FILE), { force: true });
      for (const file of files.slice(1)) file.publish();
      const summary = `Exported ${describeTotals(spool.totals)} as of LSN ${spool.lsn}`;
      const history = spool.history === undefined ? '' : ` Its history is ${spool.history}.`;
      if (out === '-') note(`${summary}.${history}`);
      else print(`${summary} to ${[...contents.keys()].join(', ')}.${history}`);
    } catch (error) {
      throw new GraphDbError(
        'Unavailable',
        `Nothing was exported to ${out}. ${messageOf(signal.aborted ? signal.reason : error)}`,
      );
    } finally {
      for (const file of files) file.discard();
    }
  });
}

/** Gives the text of each file of the export, by the file's path. */
function contentsOf(
  spool: Spool,
  { out, format }: ExportOptions,
): Map<string, AsyncIterable<string>> {
  if (format === 'json') return new Map([[out, jsonDocument(spool)]]);
  if (format === 'dump') return new Map([[out, dumpText(spool)]]);
  if (format === 'jsonl') return new Map([[out, jsonLines(spool, 'index', 'node', 'edge')]]);
  const contents = new Map([
    [join(out, 'nodes.csv'), csvText(spool, 'node')],
    [join(out, 'edges.csv'), csvText(spool, 'edge')],
  ]);
  return spool.indexes > 0
    ? contents.set(join(out, INDEXES_FILE), jsonLines(spool, 'index'))
    : contents;
}

/**
 * Writing stops at the first failure. `runCli` reports that, unless the reader merely closed the
 * pipe.
 */
async function toStandardOutput(pieces: AsyncIterable<string>): Promise<void> {
  for await (const piece of pieces) {
    if (await new Promise((done) => process.stdout.write(piece, done))) return;
  }
}
