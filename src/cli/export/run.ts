import { createReadStream } from 'node:fs';
import { dirname, join } from 'node:path';
import { pipeline, Readable } from 'node:stream';
import { createGzip } from 'node:zlib';
import { GraphDbError, messageOf } from '../../base/errors.js';
import { makeDirectoryDurably } from '../../base/files.js';
import { MIB } from '../../base/limits.js';
import { isUrl, parseS3Url } from '../../base/locations.js';
import { counted } from '../../base/text.js';
import type { Transport } from '../../client/transport.js';
import { Spool } from '../../interchange/export/spool.js';
import { describeTotals, MAX_ROW_BYTES } from '../../interchange/records.js';
import type { ObjectStore } from '../../object-store/object-store.js';
import { withObjectStore } from '../../object-store/open.js';
import { downloadSnapshot, interruption, withTransport } from '../options.js';
import { OutputFile, toStandardOutput } from '../output-file.js';
import { withScratchFolder } from '../scratch-folder.js';
import type { ScratchFolder } from '../scratch-folder.js';
import { note, print } from '../terminal.js';
import type { ExportOptions } from './command.js';
import { contentsOf } from './contents.js';
import type { Contents } from './contents.js';
import { isFolderFormat } from './formats.js';
import { replaceExport } from './outdated.js';

/** A summary names at most this many files. */
const NAMED_FILES = 3;

export function runExport(options: ExportOptions): Promise<void> {
  const { out } = options;
  return withTransport(options, async (transport) => {
    const signal = interruption();
    try {
      await withScratchFolder((scratch) =>
        exportTo(locationOf(options), transport, options, scratch, signal),
      );
    } catch (error) {
      const outcome = isUrl(out)
        ? `The export to ${out} is not whole`
        : `Nothing was exported to ${out}`;
      throw new GraphDbError(
        'Unavailable',
        `${outcome}. ${messageOf(signal.aborted ? signal.reason : error)}`,
      );
    }
  });
}

/** One file that is sent to a bucket, or to a prefix that ends in a slash, needs a name. */
function locationOf({ out, format }: ExportOptions): string {
  const needsName =
    isUrl(out) && !isFolderFormat(format) && (out.endsWith('/') || parseS3Url(out).key === '');
  return needsName
    ? `${out.replace(/\/+$/, '')}/graph.${format === 'dump' ? 'json' : format}`
    : out;
}

async function exportTo(
  location: string,
  transport: Transport,
  options: ExportOptions,
  scratch: ScratchFolder,
  signal: AbortSignal,
): Promise<void> {
  const [isFolder, isLocal] = [
    isFolderFormat(options.format),
    location !== '-' && !isUrl(location),
  ];
  if (isFolder && isLocal) makeDirectoryDurably(location);
  const download = new OutputFile(
    !isLocal ? join(scratch(), 'lines') : isFolder ? join(location, 'nodes.csv') : location,
  );
  try {
    await downloadSnapshot(transport, '/api/export', download, options, signal);
    const spool = await Spool.open(download.temporary);
    if (spool.oversized > 0)
      note(
        `${spool.oversized} of the records are over the ${MAX_ROW_BYTES / MIB} MiB of JSON that an import takes. A backup has no such limit.`,
      );
    const contents = await contentsOf(spool, options.format, scratch, signal);
    const summary = `Exported ${describeTotals(spool.totals)} as of LSN ${spool.lsn}`;
    const history = spool.history === undefined ? '' : ` Its history is ${spool.history}.`;
    if (location === '-') {
      await toStandardOutput(Readable.from(contents.get('')!, { signal }));
      note(`${summary}.${history}`);
      return;
    }
    await withObjectStore(location, signal, async (store) => {
      await save(contents, store, isLocal ? undefined : scratch(), signal);
      const places = [...contents.keys()].map((key) => store.locationOf(key));
      const where =
        places.length > NAMED_FILES
          ? `${counted(places.length, 'file')} in ${location}`
          : places.join(', ');
      print(`${summary} to ${where}.${history}`);
    });
  } finally {
    download.discard();
  }
}

/** No file takes its place before all are whole. Those for object storage wait in `staging`. */
async function save(
  contents: Contents,
  store: ObjectStore,
  staging: string | undefined,
  signal: AbortSignal,
): Promise<void> {
  const files = new Map<string, OutputFile>();
  const publish = async (): Promise<void> => {
    for (const [key, file] of files) {
      if (staging === undefined) file.publish();
      else await store.write(key, bytesOf(file.temporary));
    }
  };
  try {
    for (const [key, content] of contents) {
      const path =
        staging === undefined ? store.locationOf(key) : join(staging, `file${files.size}`);
      if (key.includes('/')) makeDirectoryDurably(dirname(path));
      const [file, pieces] = [new OutputFile(path), Readable.from(content, { signal })];
      files.set(key, file);
      await file.write(
        store.locationOf(key).endsWith('.gz')
          ? pipeline(pieces, createGzip(), () => undefined)
          : pieces,
      );
    }
    await (files.has('') ? publish() : replaceExport(store, [...files.keys()], publish));
  } finally {
    for (const file of files.values()) file.discard();
  }
}

async function* bytesOf(path: string): AsyncGenerator<Buffer, void> {
  yield* createReadStream(path) as AsyncIterable<Buffer>;
}
