/**
 * `graphdb import`. A file becomes text (`source-file.ts`) and then nodes and edges (`csv/`, `json/`, `xml/`, `edge-list/`, `parquet/`)
 * or statements (`script.ts`). All files are read twice: to check them (`check.ts`), then to load them
 * (`load.ts`). Those two know nothing of the format. Rows are loaded in batches of columns
 * (`batch.ts`), which `sender.ts` takes to the server.
 */
import type { Command } from 'commander';
import { locationIn, serverCommand } from '../options.js';
import type { ServerOptions } from '../options.js';
import { takeBoltSource } from './bolt/source.js';
import { addFileFlags } from './flags.js';

export interface ImportOptions extends ServerOptions {
  readonly skipBadRows?: boolean;
}

export function addImportCommand(program: Command): void {
  const command = serverCommand(program, 'import')
    .description(
      'load tables, edge lists, GraphML, GEXF, Parquet, JSON and scripts, or copy a database with --from neo4j://…',
    )
    .argument('[files...]', 'files in any order, folders, or s3:// URLs of either')
    .option('--skip-bad-rows', 'list the rows and statements that fail, and go on without them');
  addFileFlags(command).action(async (paths: string[], options: ImportOptions) => {
    const database = takeBoltSource(command);
    if (paths.length === 0 && !database) command.error("error: missing required argument 'files'");
    for (const path of paths) locationIn(command)(path);
    const { runImport } = await import('./run.js');
    await runImport({ paths, database }, options, command);
  });
}
