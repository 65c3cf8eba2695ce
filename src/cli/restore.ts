import { InvalidArgumentError } from 'commander';
import type { Command } from 'commander';
import { checkedBy, parsePath, parseShards } from '../base/flag-values.js';
import { counted } from '../base/text.js';
import type { RestoreTarget } from '../storage/backup/restore.js';
import { offlineCommand } from './options.js';
import { note, print } from './terminal.js';

const TIME = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d:?\d\d)?$/;
const TIME_EXAMPLE = '2031-05-17T14:30:00Z or 2031-05-17T16:30:00+02:00';

interface RestoreOptions {
  readonly db: string;
  readonly walArchive?: string;
  readonly until?: RestoreTarget;
  readonly shards?: number;
}

export function addRestoreCommand(program: Command): void {
  offlineCommand(program, 'restore')
    .description('make a new data directory from a backup')
    .argument('<file>', 'a file that `graphdb backup` wrote', parsePath)
    .option('--wal-archive <dir>', 'then apply the entries that are archived here', parsePath)
    .option('--until <time|lsn>', 'and none after this LSN, or this time with its zone', parseUntil)
    .option(
      '--shards <n>',
      'the number of stores in the new directory; by default 1',
      checkedBy(parseShards),
    )
    .action(runRestore);
}

async function runRestore(file: string, options: RestoreOptions, command: Command): Promise<void> {
  const { db, walArchive, until } = options;
  if (until && walArchive === undefined) command.error('error: --until needs --wal-archive.');
  const { restoreBackup } = await import('../storage/backup/restore.js');
  const archive = walArchive === undefined ? undefined : { directory: walArchive, until };
  const { position, backupLsn, archiveEndedEarly } = await restoreBackup(
    file,
    db,
    archive,
    options.shards,
  );

  const time = new Date(position.timestampMs).toISOString();
  print(`Restored ${db} to LSN ${position.lsn}${position.lsn > 0 ? `, written at ${time}` : ''}.`);
  if (archive) {
    const entries = counted(position.lsn - backupLsn, 'entry', 'entries');
    print(`The backup is of LSN ${backupLsn}, and the archive added ${entries}.`);
  }
  if (archiveEndedEarly) {
    note(
      'The archive ends before the time asked for. ' +
        `If anything was written after LSN ${position.lsn}, it is not restored.`,
    );
  } else if (archive && !until && position.lsn === backupLsn) {
    note('No entry after the backup could be read from the archive. Check it if there were any.');
  }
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
