/** Reads files as an import does, with no server. */
import { join } from 'node:path';
import { Command } from 'commander';
import { checkFiles, passesOver } from '../../src/cli/import/check.js';
import { Downloads } from '../../src/cli/import/downloads.js';
import { addFileFlags, ImportFlags } from '../../src/cli/import/flags.js';
import { openInputs } from '../../src/cli/import/inputs.js';
import { listFiles } from '../../src/cli/import/listing.js';
import { Outcome } from '../../src/cli/import/outcome.js';
import { propsOf } from '../../src/interchange/records.js';
import { toTagged } from '../../src/interchange/tagged.js';
import { toJson } from '../../src/values/json/writer.js';
import { folderWith } from '../cli/support.js';
import { scratchDirectory } from '../support/scratch.js';

export type Contents = string | Buffer;
export const SIGNAL = new AbortController().signal;

export async function open(given: Contents | Record<string, Contents>, line = '') {
  const contents = typeof given === 'string' || Buffer.isBuffer(given) ? { 'f.csv': given } : given;
  const folder = folderWith(contents);
  const args = line
    .split(' ')
    .filter(Boolean)
    .map((arg) => arg.replace('./', `${folder}/`));
  const command = addFileFlags(new Command().exitOverride()).parse(args, { from: 'user' });
  const downloads = new Downloads(scratchDirectory, SIGNAL);
  const paths = await listFiles(
    Object.keys(contents).map((name) => join(folder, name)),
    downloads,
  );
  const flags = new ImportFlags(command, paths);
  return { files: (await openInputs(paths, flags, downloads, SIGNAL)).files, flags };
}

const shown = (id) => id && (id.space ? `${id.key}@${id.space}` : id.key);

/** The records of files that pass the check, one on each line. */
export async function graphIn(...call: Parameters<typeof open>) {
  const { files, flags } = await open(...call);
  await checkFiles(files, new Outcome(false), SIGNAL);
  flags.checkAllAreUsed();
  const lines: string[] = [];
  for (const { file, kind } of passesOver(files)) {
    for await (const entries of file.entries(kind)) {
      for (const record of entries) {
        const { id, from, to } = record;
        const labels = record.shape.labels.join(':');
        const start = from ? `${shown(from)}-${labels}->${shown(to)}` : `${shown(id)}:${labels}`;
        lines.push(`${start} ${toJson(toTagged(propsOf(record)))}`);
      }
    }
  }
  return lines;
}
