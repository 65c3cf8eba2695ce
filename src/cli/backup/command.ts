/** `graphdb backup`, with `list` and `verify`, and `graphdb restore`. */
import { InvalidArgumentError } from 'commander';
import type { Command } from 'commander';
import { checkedBy, parseShards } from '../../base/flag-values.js';
import type { RestoreTarget } from '../../storage/backup/sources.js';
import { locationIn, offlineCommand, serverCommand, staleOption } from '../options.js';
import type { SnapshotOptions } from '../options.js';
import { note } from '../terminal.js';

const TIME = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d:?\d\d)?$/;
const TIME_EXAMPLE = '2031-05-17T14:30:00Z or 2031-05-17T16:30:00+02:00';
const VERBS = ['list', 'verify'];
const VERBS_HELP = `
Instead of saving one:
  graphdb backup list <location>    the backups there, and how far the archive brings each
  graphdb backup verify <location>  restore the newest in a temporary folder, and check all of it`;

/** Which state of a backup, or of a repository, is meant. */
export interface SourceOptions {
  readonly walArchive?: string;
  readonly until?: RestoreTarget;
  readonly history?: string;
}

export interface RestoreOptions extends SourceOptions {
  readonly db: string;
  readonly shards?: number;
}

export function addBackupCommands(program: Command): void {
  const backup = serverCommand(program, 'backup');
  backup
    .description('save a running database, as of one LSN, or list or verify backups')
    .argument(
      '<file>',
      'or s3://bucket/prefix. It gets only a backup that is whole and checked.',
      locationIn(backup),
    )
    .argument('[location]', 'after list or verify', locationIn(backup))
    .addOption(staleOption())
    .addHelpText('after', VERBS_HELP);
  addSourceOptions(backup.optionsGroup('For verify, as for restore:')).action(runBackup);

  const restore = offlineCommand(program, 'restore');
  restore
    .description('make a new data directory from a backup')
    .argument(
      '<file>',
      'a backup, or the s3://bucket/prefix or folder that holds some',
      locationIn(restore),
    )
    .option(
      '--shards <n>',
      'the number of stores in the new directory; by default 1',
      checkedBy(parseShards),
    );
  addSourceOptions(restore).action(async (location: string, options: RestoreOptions) => {
    const { runRestore } = await import('./restore.js');
    await runRestore(location, options, restore);
  });
}

function addSourceOptions(command: Command): Command {
  return command
    .option(
      '--wal-archive <location>',
      'then apply the entries that are archived here',
      locationIn(command),
    )
    .option('--until <time|lsn>', 'and none after this LSN, or this time with its zone', parseUntil)
    .option(
      '--history <id>',
      'of those that `graphdb backup list` shows; by default the one that ran then',
    );
}

/** `list` and `verify` are verbs only before a location, since either has always been a name for a file. */
async function runBackup(
  first: string,
  location: string | undefined,
  options: SnapshotOptions & SourceOptions,
  command: Command,
): Promise<void> {
  if (location !== undefined && !VERBS.includes(first))
    command.error('error: too many arguments. Write a file, or list or verify and a location.');
  const isVerifying = location !== undefined && first === 'verify';
  if (!isVerifying && (options.walArchive ?? options.until ?? options.history) !== undefined)
    command.error('error: --wal-archive, --until and --history are only for verify.');
  if (isVerifying) return (await import('./restore.js')).runVerify(location, options, command);
  if (location !== undefined) return (await import('./list.js')).runList(location);
  if (VERBS.includes(first))
    note(`Saving to a file named ${first}. To ${first} backups, add their location.`);
  return (await import('./save.js')).runSave(first, options);
}

function parseUntil(text: string): RestoreTarget {
  if (/^\d{1,15}$/.test(text)) return { lsn: Number(text) };
  const [, day, clock, zone] = TIME.exec(text.toUpperCase()) ?? [];
  if (!day) throw new InvalidArgumentError(`Write an LSN, or a time such as ${TIME_EXAMPLE}.`);
  if (!zone) throw new InvalidArgumentError(`The time needs a zone, as in ${TIME_EXAMPLE}.`);
  const timestampMs = Date.parse(`${day}T${clock!}${zone}`);
  // Date.parse takes 30 February to mean a day in March.
  if (Number.isNaN(timestampMs) || !new Date(day).toISOString().startsWith(day)) {
    throw new InvalidArgumentError('There is no such date or time.');
  }
  return { timestampMs };
}
