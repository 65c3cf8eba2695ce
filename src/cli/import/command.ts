/**
 * `graphdb import`. A file becomes text (`text.ts`), rows (`csv.ts`), and nodes or edges
 * (`graph-file.ts`). All files are read twice: to check them (`check.ts`), then to load them
 * (`load.ts`). Those two know nothing of the format.
 */
import { readdirSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import { GraphDbError, messageOf } from '../../base/errors.js';
import { interruption, serverCommand, withTransport } from '../options.js';
import type { ServerOptions } from '../options.js';
import { print } from '../terminal.js';
import { checkFiles } from './check.js';
import { openGraphFile } from './graph-file.js';
import { Loader } from './load.js';
import { describeTotals } from './records.js';
import type { GraphFile, Totals } from './records.js';

export function addImportCommand(program: Command): void {
  serverCommand(program, 'import')
    .description('load nodes and edges from CSV files')
    .argument('<files...>', 'files in any order, or folders of .csv files')
    .action(runImport);
}

async function runImport(paths: string[], options: ServerOptions): Promise<void> {
  const startMs = performance.now();
  const signal = interruption();
  const files: GraphFile[] = [];
  let totals: Totals;
  try {
    for (const path of listFiles(paths)) files.push(await openGraphFile(path));
    files.sort((a, b) => Number(a.holds === 'edges') - Number(b.holds === 'edges'));
    totals = await checkFiles(files, signal);
  } catch (error) {
    throw new GraphDbError('BadRequest', `${messageOf(error)} Nothing was loaded.`);
  }
  await withTransport(options, (transport) => new Loader(transport, totals, signal).load(files));
  const seconds = (performance.now() - startMs) / 1000;
  print(`Imported ${describeTotals(totals)} in ${seconds.toFixed(1)} s.`);
}

/** A file that is named twice, as by itself and by its folder, is listed once. */
function listFiles(paths: readonly string[]): string[] {
  const files = paths.flatMap((path) => {
    const found = statSync(path, { throwIfNoEntry: false });
    if (!found) throw new Error(`There is no file or folder ${path}.`);
    if (found.isFile()) return [path];
    if (!found.isDirectory()) throw new Error(`${path} is no regular file, which can be reread.`);
    const names = readdirSync(path).filter((name) => /^[^.].*\.csv$/i.test(name));
    if (names.length === 0) throw new Error(`The folder ${path} has no .csv file.`);
    return names.sort().map((name) => join(path, name));
  });
  return [...new Map(files.map((path) => [realpathSync(path), path])).values()];
}
