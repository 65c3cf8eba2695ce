/** `graphdb export`. It saves the lines of `/api/export` (`spool.ts`), and then writes them in a format. */
import { Option } from 'commander';
import type { Command } from 'commander';
import { locationIn, serverCommand, staleOption } from '../options.js';
import type { SnapshotOptions } from '../options.js';
import { formatOf, FORMATS, isFolderFormat } from './formats.js';
import type { ExportFormat } from './formats.js';

export interface ExportOptions extends SnapshotOptions {
  readonly out: string;
  readonly format: ExportFormat;
}

export function addExportCommand(program: Command): void {
  const formatOption = new Option('--format <format>', 'by default, as --out ends, or else csv');
  const exporting = serverCommand(program, 'export');
  exporting
    .description('save the graph and its indexes, as of one LSN, in a form that other tools read')
    .requiredOption(
      '--out <path>',
      'a folder for csv and parquet; else a file, which may end in .gz, or - for standard output. Either may be an s3:// URL.',
      locationIn(exporting),
    )
    .addOption(formatOption.choices(FORMATS))
    .addOption(staleOption())
    .action(
      async (given: Omit<ExportOptions, 'format'> & Partial<ExportOptions>, command: Command) => {
        const { out, format = formatOf(out) } = given;
        if (isFolderFormat(format) && (out === '-' || out.endsWith('.gz'))) {
          command.error(
            `error: ${format === 'csv' ? 'CSV' : 'Parquet'} is a folder of files. For one file, pass --format jsonl.`,
          );
        }
        const { runExport } = await import('./run.js');
        await runExport({ ...given, format });
      },
    );
}
