/** `graphdb export`. It saves the lines of `/api/export` (`spool.ts`), and then writes them in a format. */
import { Option } from 'commander';
import type { Command } from 'commander';
import { parsePath } from '../../base/flag-values.js';
import { serverCommand, staleOption } from '../options.js';
import type { SnapshotOptions } from '../options.js';

const FORMATS = ['csv', 'jsonl', 'json', 'dump'] as const;

export interface ExportOptions extends SnapshotOptions {
  readonly out: string;
  readonly format: (typeof FORMATS)[number];
}

export function addExportCommand(program: Command): void {
  const formatOption = new Option('--format <format>', 'by default, as --out ends, or else csv');
  serverCommand(program, 'export')
    .description('save the graph and its indexes, as of one LSN, in a form that other tools read')
    .requiredOption(
      '--out <path>',
      'a folder for csv; else a file, which may end in .gz, or - for standard output',
      parsePath,
    )
    .addOption(formatOption.choices(FORMATS))
    .addOption(staleOption())
    .action(
      async (given: Omit<ExportOptions, 'format'> & Partial<ExportOptions>, command: Command) => {
        const { out, format = formatOf(out) } = given;
        if (format === 'csv' && (out === '-' || out.endsWith('.gz'))) {
          command.error('error: CSV is a folder of files. For one file, pass --format jsonl.');
        }
        const { runExport } = await import('./run.js');
        await runExport({ ...given, format });
      },
    );
}

function formatOf(out: string): ExportOptions['format'] {
  if (/^-$|\.(jsonl|ndjson)(\.gz)?$/i.test(out)) return 'jsonl';
  return /\.json(\.gz)?$/i.test(out) ? 'json' : 'csv';
}
