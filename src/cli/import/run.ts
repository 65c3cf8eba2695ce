import { statSync } from 'node:fs';
import { CommanderError } from 'commander';
import type { Command } from 'commander';
import { GraphDbError, messageOf } from '../../base/errors.js';
import { counted } from '../../base/text.js';
import { Requester } from '../../client/requester.js';
import { describeTotals } from '../../interchange/records.js';
import { interruption, withTransport } from '../options.js';
import { withScratchFolder } from '../scratch-folder.js';
import { print } from '../terminal.js';
import type { BoltSource } from './bolt/source.js';
import { checkFiles } from './check.js';
import type { Checked } from './check.js';
import type { ImportOptions } from './command.js';
import { Downloads } from './downloads.js';
import { ImportFlags } from './flags.js';
import { createIndexes } from './indexes.js';
import { openInputs } from './inputs.js';
import type { Inputs } from './inputs.js';
import { listFiles } from './listing.js';
import { Loader } from './load.js';
import { Outcome } from './outcome.js';

interface Sources {
  readonly paths: readonly string[];
  readonly database: BoltSource | undefined;
}

export async function runImport(
  sources: Sources,
  options: ImportOptions,
  command: Command,
): Promise<void> {
  const startMs = performance.now();
  const outcome = new Outcome(options.skipBadRows ?? false);
  try {
    await withTransport(options, (transport) =>
      withScratchFolder(async (folder) => {
        const signal = interruption();
        const downloads = new Downloads(folder, signal);
        const { inputs, checked } = await prepare(sources, command, { outcome, downloads }, signal);
        const requester = new Requester(transport);
        try {
          for (const script of inputs.before) await script.run(requester, outcome, signal);
          await createIndexes(checked.indexes, transport, outcome);
          await new Loader(transport, checked.totals, outcome, signal).load(inputs.files);
          for (const script of inputs.after) await script.run(requester, outcome, signal);
        } catch (error) {
          const all = [...inputs.before, ...inputs.files, ...inputs.after];
          throw new GraphDbError(
            'Unavailable',
            `${messageOf(error)}\n${outcome.account(all, error)}`,
          );
        }
      }),
    );
  } finally {
    await outcome.close();
  }
  report(outcome, (performance.now() - startMs) / 1000);
}

async function prepare(
  { paths, database }: Sources,
  command: Command,
  { outcome, downloads }: { outcome: Outcome; downloads: Downloads },
  signal: AbortSignal,
): Promise<{ inputs: Inputs; checked: Checked }> {
  try {
    const listed = await listFiles(paths, downloads);
    if (database) {
      const { copyDatabase } = await import('./bolt/copy.js');
      const path = downloads.pathFor(database.name);
      await copyDatabase(database, path, outcome.progress, signal);
      if (statSync(path).size > 0) listed.push(database.name);
    }
    const flags = new ImportFlags(command, listed);
    const inputs = await openInputs(listed, flags, downloads, signal);
    for (const script of [...inputs.before, ...inputs.after]) await script.check(outcome, signal);
    const checked = await checkFiles(inputs.files, outcome, signal);
    flags.checkAllAreUsed();
    return { inputs, checked };
  } catch (error) {
    if (error instanceof CommanderError) throw error;
    throw new GraphDbError('BadRequest', `${messageOf(error)} Nothing was loaded.`);
  }
}

function report({ loaded, rows, statements, indexes, skipped }: Outcome, seconds: number): void {
  print(`Imported ${describeTotals(loaded)} in ${seconds.toFixed(1)} s.`);
  if (statements > 0) print(`Ran ${counted(statements, 'statement')}.`);
  if (indexes > 0)
    print(`${counted(indexes, 'index or constraint is', 'indexes and constraints are')} in place.`);
  const all = counted(
    rows + statements + indexes + skipped,
    statements > 0 && rows === 0 ? 'statement' : 'row',
  );
  if (skipped > 0) print(`Skipped ${skipped.toLocaleString('en-US')} of ${all}.`);
  const isAllSkipped = skipped > 0 && rows + statements === 0;
  if (isAllSkipped)
    throw new GraphDbError('BadRequest', 'Every row was skipped, so no data was loaded.');
}
