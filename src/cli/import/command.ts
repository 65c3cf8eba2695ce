/**
 * `graphdb import`. A file becomes text (`source-file.ts`) and then nodes and edges (`csv/`, `json/`)
 * or statements (`script.ts`). All files are read twice: to check them (`check.ts`), then to load them
 * (`load.ts`). Those two know nothing of the format. Rows are loaded in batches of columns
 * (`batch.ts`), which `sender.ts` takes to the server.
 */
import type { Command } from 'commander';
import { serverCommand } from '../options.js';
import type { ServerOptions } from '../options.js';
import { addFileFlags } from './flags.js';

export interface ImportOptions extends ServerOptions {
  readonly skipBadRows?: boolean;
}

export function addImportCommand(program: Command): void {
  const command = serverCommand(program, 'import')
    .description('load CSV, TSV, JSON Lines, JSON and Cypher scripts, also with gzip')
    .argument('<files...>', 'files in any order, or folders')
    .option('--skip-bad-rows', 'list the rows and statements that fail, and go on without them');
  addFileFlags(command).action(async (paths: string[], options: ImportOptions) => {
    const { runImport } = await import('./run.js');
    await runImport(paths, options, command);
  });
}
